"""Hold every bound against feasible dispatches from SCIP, on small random problems with every feature.

    python benchmarks/false_bounds.py [--cases 1000] [--write]
    python benchmarks/false_bounds.py --cases 100 --break-bounds     # must report faults

Exits 1 if a bound is false or missing, or a feasible problem is called infeasible.
"""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from unittest import mock

import common
from random_cases import random_problem
from textbook import solve_textbook

from ceedkit.hybrid.auto import run_auto
from ceedkit.hybrid.options import Options
from ceedkit.models.branch_and_bound import building
from ceedkit.models.branch_and_bound.periods import solve_periods
from ceedkit.models.day_bound import day_bound
from ceedkit.models.exact_methods import EXACT_METHODS
from ceedkit.problem import Clock, Floats, Outcome, Problem, checked, explain_infeasibility, relative_gap

GAP = 1e-6
# SCIP's points, feasible to 1e-9, may be this much cheaper than any exactly feasible one.
SLACK = 1e-7
Prover = Callable[[Problem, Clock], Outcome | None]


def _exact(name: str) -> Prover:
    method = EXACT_METHODS[name]
    return lambda problem, clock: None if method.refusal(problem) else method.run(problem, clock, gap=GAP)


PROVERS: dict[str, Prover] = {
    "auto": lambda problem, clock: run_auto(problem, Options(), clock),
    "branch-and-bound": lambda problem, clock: solve_periods(problem, clock, GAP),
    "day bound": lambda problem, clock: day_bound(problem, clock.share(0.1), gap=GAP),
    **{name: _exact(name) for name in EXACT_METHODS},
}
ALWAYS_BOUND = ("auto", "branch-and-bound", "day bound")


@dataclass
class Trial:
    feasible: bool = False
    bounded: list[str] = field(default_factory=list)
    proved: list[str] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)


def try_case(seed: int, provers: dict[str, Prover], seconds: float = 2.0) -> Trial:
    """Each prover runs alone; then all bounds are held against the best dispatch that anyone found."""
    problem, planted = random_problem(seed)
    peer = solve_textbook(problem, seconds, 1e-8, feasibility=1e-9)
    if reason := explain_infeasibility(problem):
        outcomes = {"auto": Outcome(infeasible=True, message=reason)}
    else:
        answers = {name: prove(problem, Clock(seconds)) for name, prove in provers.items()}
        outcomes = {name: outcome for name, outcome in answers.items() if outcome is not None}
    best = _least(problem, [planted, peer.dispatch, *(outcome.dispatch for outcome in outcomes.values())])
    trial = Trial(feasible=best < math.inf)
    for name, outcome in outcomes.items() if trial.feasible else ():
        bound = outcome.lower_bound
        if outcome.infeasible:
            trial.faults.append((name, f"called infeasible, but {best!r} is feasible"))
        elif bound is None or not math.isfinite(bound):
            if name in ALWAYS_BOUND:
                trial.faults.append((name, "gave no bound"))
        elif bound > best + SLACK * (abs(best) + 1):
            trial.faults.append((name, f"gave the bound {bound!r}, but {best!r} is feasible"))
        else:
            trial.bounded.append(name)
            if relative_gap(best, bound) <= GAP:
                trial.proved.append(name)
    return trial


def _least(problem: Problem, dispatches: list[Floats | None]) -> float:
    evaluations = (checked(problem, dispatch) for dispatch in dispatches)
    return min((evaluation.objective for evaluation in evaluations if evaluation), default=math.inf)


@contextmanager
def broken_bounds() -> Iterator[None]:
    """Plant a classic mistake: judge each segment by its ends, as if no curve were convex anywhere."""
    write_root = building.write_root

    def with_chords(period: building.Period, ranges: Floats, pool: Floats) -> int:
        count = write_root(period, ranges, pool)
        pool[:count, building.PARABOLAS + 2] = 0.0
        return count

    with mock.patch.object(building, "write_root", with_chords):
        yield


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first case's seed")
    parser.add_argument("--only", nargs="+", choices=PROVERS, default=list(PROVERS))
    parser.add_argument("--break-bounds", action="store_true")
    parser.add_argument("--write", action="store_true", help="update docs/bounds.md")
    arguments = parser.parse_args()

    provers = {name: PROVERS[name] for name in arguments.only}
    trials = []
    with broken_bounds() if arguments.break_bounds else nullcontext():
        for seed in range(arguments.first, arguments.first + arguments.cases):
            trials.append(try_case(seed, provers))
            for name, fault in trials[-1].faults:
                print(f"case {seed}: {name} {fault}", flush=True)

    bounded = Counter(name for trial in trials for name in trial.bounded)
    proved = Counter(name for trial in trials for name in trial.proved)
    faults = Counter(name for trial in trials for name, _ in trial.faults)
    table = common.markdown_table(
        ("Source of the bound", "True bounds", "Within 1e-6 of the best dispatch", "Faults"),
        [(name, bounded[name], proved[name], faults[name]) for name in provers],
    )
    report = f"Of {len(trials):,} cases, {sum(trial.feasible for trial in trials):,} are feasible.\n\n{table}"
    print(report)
    if arguments.write:
        common.update_docs("bounds.md", "false-bounds", report)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
