"""Hold every bound, verdict and dispatch against a second checker, on small random problems.

    python benchmarks/false_bounds.py [--cases 1000] [--jobs 2] [--write]
    python benchmarks/false_bounds.py --families [2]
    python benchmarks/false_bounds.py --cases 100 --break-bounds     # must report faults
    python benchmarks/false_bounds.py --first 17 --cases 1 --only minlp --show

The problems mix every feature. Some are in extreme units, and some miss an edge by 1e-9 to 1e-5 MW.
Each bound of our own must also have a certificate that verifies. Exits 1 on any fault.
"""

import argparse
import json
import math
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import common
import numpy as np
import random_schedules
from awkward_cases import draw_scale, rescaled, with_near_miss
from plain_check import TOLERANCE_MW, Plain, is_feasible, objective, steepest_slopes
from plain_schedules import parted, switched
from random_cases import Dice, random_plain_problem
from random_families import families_of, random_family_problem
from textbook import solve_textbook

import ceedkit
from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.hybrid.certificates import Certificate, unverifiable
from ceedkit.hybrid.options import Options
from ceedkit.hybrid.proofs import run_branch_and_bound, run_day_bound
from ceedkit.hybrid.solve_log import SolveLog
from ceedkit.hybrid.solving import solve_problem, solve_recorded
from ceedkit.models.branch_and_bound import views
from ceedkit.problem import Clock, Floats, Problem, UnsupportedError
from ceedkit.verifier.verify import verify

GAP = 1e-6
# By --families: none; one or two of the first; or some of areas, storage, heat and commitment.
DRAWS = (random_plain_problem, random_family_problem, random_schedules.random_schedule_problem)
ALWAYS_BOUND = ("auto", "branch-and-bound", "day bound")
EXACT = ("qp", "nlp", "miqp", "minlp", "lambda-iteration", "piecewise-milp")
SOURCES = (*ALWAYS_BOUND, *EXACT, "check")
# An output may pass its own edge and its neighbour's ramp, and another must make up for it and the balance.
TOLERANCES_PER_OUTPUT = 4
ROUNDING = 1e-9
# SCIP's points, feasible to 1e-9, may be this much cheaper than any exactly feasible one.
PEER_SLACK = 1e-7


@dataclass
class Drawn:
    """A problem with dispatches that may be feasible. No bound may pass `ceiling`, its twin's optimum."""

    problem: Plain
    dispatches: list[Floats]
    kind: str = "ordinary"
    is_extreme: bool = False
    ceiling: float = math.inf


@dataclass
class Said:
    """What one source said of a problem."""

    bound: float | None = None
    dispatch: Floats | None = None
    objective: float | None = None
    infeasible: bool = False
    is_verified: bool = False
    fault: str = ""


@dataclass
class Trial:
    kind: str
    feasible: bool = False
    bounded: list[str] = field(default_factory=list)
    proved: list[str] = field(default_factory=list)
    verified: list[str] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)


def draw(seed: int, seconds: float, *, awkward: bool = True, families: int = 0) -> Drawn:
    """SCIP solves the problem in ordinary units, before it is scaled and an edge is moved."""
    twin, planted = DRAWS[families](seed)
    twin, dice = _with_factors(twin), Dice(seed, 1)
    peer = solve_textbook(twin, seconds, 1e-8, feasibility=1e-9).dispatch
    mw = money = 1.0
    if awkward and dice.chance(0.4):
        mw, money = dice.pick(
            (draw_scale(dice), 1.0), (1.0, draw_scale(dice)), (draw_scale(dice), draw_scale(dice))
        )
    known = [each for each in (peer, planted) if each is not None]
    drawn = Drawn(_with_factors(rescaled(twin, mw, money)), [in_units(twin, each, mw) for each in known])
    if (mw, money) != (1, 1):
        drawn.kind, drawn.is_extreme = "scaled", not (0.01 <= mw <= 100 and 0.01 <= money <= 1e4)
    anchors = [each for each in drawn.dispatches if is_feasible(drawn.problem, each, surely=True)]
    if awkward and anchors and dice.chance(0.5):
        anchor = dice.pick(anchors[0], anchors[0], anchors[-1])
        if families == 2:
            problem, nearby = random_schedules.with_near_miss(dice, drawn.problem, anchor), []
        else:
            problem, nearby = with_near_miss(dice, drawn.problem, anchor, mw, money)
        with suppress(ceedkit.CeedkitError):  # the moved edge may leave a penalty factor's rule no ratio
            kind = "near miss" if drawn.kind == "ordinary" else "scaled near miss"
            return Drawn(_with_factors(problem), drawn.dispatches + nearby, kind, drawn.is_extreme)
    if peer is not None and is_feasible(twin, peer, surely=True):
        least = objective(twin, peer)
        drawn.ceiling = money * (least + PEER_SLACK * (abs(least) + 1))
    return drawn


def in_units(problem: Plain, dispatch: Floats, mw: float) -> Floats:
    return dispatch * np.where(np.arange(dispatch.shape[1])[::-1] < len(switched(problem["case"])), 1.0, mw)


def _keywords(problem: Plain) -> Plain:
    return {key: value for key, value in problem.items() if key != "factors" and value != {}}


def _posed(problem: Plain) -> Problem:
    keywords = _keywords(problem)
    return pose(keywords.pop("case"), **keywords)


def _with_factors(problem: Plain) -> Plain:
    return problem | {
        "factors": {
            name: each[:, : len(problem["case"]["units"])].tolist()
            for name, each in _posed(problem).factors.items()
        }
    }


def _ask_engine(source: str, problem: Plain, seconds: float) -> Said:
    """What no public call reaches: branch and bound on tied periods, and the day bound alone."""
    run, share = (run_day_bound, 0.25) if source == "day bound" else (run_branch_and_bound, 1.0)
    posed = _posed(problem)
    log = SolveLog(posed, Options(gap=GAP), Clock(share * seconds), compile_form(posed, is_recorded=True))
    if not log.screen():
        run(log, log.clock)
    outcome = log.outcome()
    said = Said(outcome.lower_bound, infeasible=outcome.infeasible)
    if not log.best.proof or unverifiable(posed):  # `auto` certifies what a simple test ends
        return said
    return _verified(said, Certificate(posed, None, log.best.lower_bound, log.best.proof))


def _verified(said: Said, certificate: Certificate) -> Said:
    with tempfile.TemporaryDirectory() as folder:
        verdict = verify(certificate.save(Path(folder, "bound.proof")) or "")
    said.is_verified = verdict["verified"]
    said.fault = "" if said.is_verified else f"has a certificate that fails: {verdict['message']}"
    return said


def _ask_method(source: str, problem: Plain, seconds: float) -> Said | None:
    if source == "day bound":
        return _ask_engine(source, problem, seconds)
    try:
        options = Options(method=source, gap=GAP, time_limit=seconds)
        result = solve_problem(_posed(problem), options)
    except UnsupportedError:
        if source == "auto":
            raise
        return _ask_engine(source, problem, seconds) if source == "branch-and-bound" else None
    said = Said(result.lower_bound, result.joined, result.objective, result.status == "infeasible")
    if result.bound_source != "own" or unverifiable(result.problem):
        return said
    # Asking for a certificate adds a bound of our own to a solver's, so it is a run of its own.
    result, certificate = solve_recorded(result.problem, options)
    claimed = math.inf if result.status == "infeasible" else result.lower_bound
    case = result.problem.case  # the day bound is not recorded with areas or heat
    is_relaxed = (case.periods > 1 or case.storage) and {"areas", "heat"} & set(case.families)
    if result.bound_source == "own" and certificate.bound != claimed and not is_relaxed:
        return Said(fault=f"certified {certificate.bound!r} in place of its own bound, {claimed!r}")
    return _verified(said, certificate)


def _as_tables(problem: Plain, dispatch: Floats) -> Any:
    parts, keys = parted(problem["case"], dispatch), ("dispatch", "heat", "storage", "flows", "on")
    is_plain = parts.power.shape == dispatch.shape
    return dispatch if is_plain else {key: part.tolist() for key, part in zip(keys, parts, strict=True)}


def _ask_check(dispatch: Floats, problem: Plain, seconds: float) -> Said:
    """Audit a feasible dispatch, with its true objective as the claim."""
    claim = objective(problem, dispatch)
    audit = ceedkit.check(
        **_keywords(problem),
        dispatch=_as_tables(problem, dispatch),
        claimed_objective=claim,
        tolerance=TOLERANCE_MW,
        time_limit=seconds,
    )
    verdicts = {audit.verdict, *(each.verdict for each in audit.claims)} & {"infeasible", "impossible"}
    fault = f"called a feasible dispatch of {claim!r} {min(verdicts)}" if verdicts else ""
    infeasible = audit.best is not None and audit.best.status == "infeasible"
    return Said(audit.lower_bound, dispatch, audit.objective, infeasible, fault=fault)


def _hear(ask: Any, drawn: Drawn, seconds: float) -> Said | None:
    """A source's answer. An error is a fault, but for a refusal of extreme units."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            said: Said | None = ask(drawn.problem, seconds)
    except Exception as error:
        is_refusal = isinstance(error, ceedkit.CeedkitError) and drawn.is_extreme
        return None if is_refusal else Said(fault=f"raised {error!r}")
    for warning in caught:
        if issubclass(warning.category, RuntimeWarning) and said is not None:
            said.fault = said.fault or f"warned: {warning.message}"
    return said


def try_case(
    seed: int,
    sources: Sequence[str] = SOURCES,
    seconds: float = 0.5,
    *,
    awkward: bool = True,
    families: int = 0,
) -> Trial:
    """Each source runs alone; then all bounds are held against the best dispatch that anyone found."""
    drawn = draw(seed, seconds, awkward=awkward, families=families)
    problem = drawn.problem
    heard = {name: _hear(partial(_ask_method, name), drawn, seconds) for name in sources if name != "check"}
    found = [said.dispatch for said in heard.values() if said and said.dispatch is not None]
    feasible = [each for each in drawn.dispatches + found if is_feasible(problem, each, surely=True)]
    cheapest = min(feasible, key=partial(objective, problem), default=None)
    if cheapest is not None and "check" in sources:
        heard["check"] = _hear(partial(_ask_check, cheapest), drawn, seconds)

    best = math.inf if cheapest is None else objective(problem, cheapest)
    margin = TOLERANCES_PER_OUTPUT * TOLERANCE_MW * steepest_slopes(problem) + ROUNDING * abs(best)
    trial = Trial(drawn.kind, feasible=cheapest is not None)
    for name, said in heard.items():
        if said is None:
            continue
        trial.verified += [name] * said.is_verified
        needs_bound = (
            name in (ALWAYS_BOUND if families < 2 else ["auto"]) and trial.feasible and not drawn.is_extreme
        )
        if fault := _fault(said, problem, best, min(best + margin, drawn.ceiling), needs_bound=needs_bound):
            trial.faults.append((name, fault))
        elif trial.feasible and said.bound is not None and math.isfinite(said.bound):
            trial.bounded.append(name)
            if best - said.bound <= GAP * max(abs(best), 1e-9):
                trial.proved.append(name)
    return trial


def _fault(said: Said, problem: Plain, best: float, ceiling: float, *, needs_bound: bool) -> str:
    if said.fault:
        return said.fault
    if said.dispatch is not None:
        if not is_feasible(problem, said.dispatch, surely=False):
            return f"gave the infeasible dispatch {said.dispatch.tolist()}"
        true = objective(problem, said.dispatch)
        rounding = ROUNDING * (abs(true) + steepest_slopes(problem) * abs(said.dispatch).max())
        if said.objective is None or not abs(said.objective - true) <= rounding:
            return f"gave the objective {said.objective!r} for a dispatch of {true!r}"
    if said.infeasible:
        return f"said infeasible, but {best!r} is feasible" if best < math.inf else ""
    if said.bound is not None and not said.bound <= ceiling:
        return f"gave the bound {said.bound!r}, but {min(best, ceiling)!r} is feasible"
    return "gave no bound" if needs_bound and said.bound in (None, -math.inf) else ""


@contextmanager
def broken_bounds() -> Iterator[None]:
    """Plant a classic mistake: judge each segment by its ends, as if no curve were convex anywhere."""
    write_root = views.write_root

    def with_chords(period: views.Period, starts: Floats, ends: Floats, pool: Floats) -> int:
        count = write_root(period, starts, ends, pool)
        pool[:count, views.PARABOLAS + 2] = 0.0
        return count

    with mock.patch.object(views, "write_root", with_chords):
        yield


def _try(arguments: argparse.Namespace, seed: int) -> Trial:
    kinds = {"awkward": not arguments.ordinary, "families": arguments.families}
    if arguments.show:
        print(json.dumps(_keywords(draw(seed, arguments.seconds, **kinds).problem)))
    with broken_bounds() if arguments.break_bounds else nullcontext():
        return try_case(seed, arguments.only, arguments.seconds, **kinds)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first case's seed")
    parser.add_argument("--only", nargs="+", choices=SOURCES, default=SOURCES, metavar="SOURCE")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=0.5, help="each source's time limit")
    parser.add_argument("--ordinary", action="store_true", help="neither scale the cases nor move edges")
    parser.add_argument(
        "--families",
        nargs="?",
        const=1,
        default=0,
        type=int,
        choices=(1, 2),
        help="add the first families, or with 2 the later ones",
    )
    parser.add_argument("--show", action="store_true", help="print each case, as keywords of ceedkit.solve")
    parser.add_argument("--break-bounds", action="store_true")
    parser.add_argument("--write", action="store_true", help="update docs/bounds.md")
    arguments = parser.parse_args()

    seeds, trials = range(arguments.first, arguments.first + arguments.cases), []
    with ProcessPoolExecutor(arguments.jobs) if arguments.jobs > 1 else nullcontext() as pool:
        for seed, trial in zip(
            seeds, (pool.map if pool else map)(partial(_try, arguments), seeds), strict=True
        ):
            trials.append(trial)
            for name, fault in trial.faults:
                kind = ", ".join(
                    [
                        trial.kind,
                        *((), families_of(seed), random_schedules.parts_of(seed))[arguments.families],
                    ]
                )
                print(f"case {seed} ({kind}): {name} {fault}", flush=True)

    bounded = Counter(name for trial in trials for name in trial.bounded)
    proved = Counter(name for trial in trials for name in trial.proved)
    verified = Counter(name for trial in trials for name in trial.verified)
    faults = Counter(name for trial in trials for name, _ in trial.faults)
    table = common.markdown_table(
        (
            "Source of the bound",
            "True bounds",
            "Within 1e-6 of the best dispatch",
            "Certificates verified",
            "Faults",
        ),
        [(name, bounded[name], proved[name], verified[name], faults[name]) for name in arguments.only],
    )
    kinds = ", ".join(
        f"{count:,} {kind}" for kind, count in sorted(Counter(each.kind for each in trials).items())
    )
    feasible = sum(trial.feasible for trial in trials)
    report = f"Of {len(trials):,} cases ({kinds}), {feasible:,} are feasible.\n\n{table}"
    print(report)
    if arguments.write:
        common.update_docs("bounds.md", f"false-bounds-{arguments.families}", report)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
