"""`front`: from a case and flags to a checked trade-off between cost and emission."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from ...cases import CaseFlags, CaseSource, pose
from ...display.blocks import counted, percent
from ...hybrid.options import Options
from ...hybrid.registry import validate
from ...problem import (
    CeedkitError,
    Clock,
    Floats,
    Problem,
    ProgressCallback,
    Result,
    UnsupportedError,
    catching_interrupts,
    warn,
)
from ...problem.flags import OBJECTIVES
from ...problem.goals import least_cost, weighted
from ...problem.tolerances import DEFAULT_GAP
from ...problem.validation import choice, whole_number
from . import measures
from .cost_bounds import cost_bound
from .idle_flags import warn_of_idle_flags
from .nsga2 import NSGA2, evolve
from .reference import pair, read_reference_front
from .sweeping import Sweep, undominated_results
from .tradeoff import Front, figures

SWEEPS = ("caps", "weights")
MAX_POINTS = 1000


def front(
    case: CaseSource,
    *,
    points: int = 21,
    pollutant: str | None = None,
    sweep: str = "caps",
    reference_front: Any = None,
    reference_point: Sequence[float] | None = None,
    method: Any = "auto",
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    evaluations: int | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    start: Any = None,
    polish: str | None = None,
    certify: bool = False,
    ipopt: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
    **flags: Unpack[CaseFlags],
) -> Front:
    """Trace the trade-off between fuel cost and one pollutant, with at most `points` checked results.

    The keywords are the flags of `ceedkit front`. `method` is any of `solve`'s, or "nsga2". The time
    limit is for the whole front, and a budget of `evaluations` or `iterations` for each point; the
    limit, or Ctrl-C, returns the points found so far. `reference_front` is a Front, a file, or
    (cost, emission) pairs.
    """
    options = Options(
        method=method,
        parameters=parameters or {},
        start=start,
        polish=polish,
        certify=certify,
        gap=gap,
        seed=seed,
        evaluations=evaluations,
        iterations=iterations,
        time_limit=time_limit,
        ipopt=ipopt,
    )
    if (count := whole_number(points, "--points", least=2)) > MAX_POINTS:
        raise CeedkitError(f"--points: must be at most {MAX_POINTS:,}, got {count:,}")
    choice(sweep, "--sweep", SWEEPS)
    problem, pollutant, factor = _pose(case, pollutant, flags)
    warn_of_idle_flags(problem, pollutant, sweep, options, flags)
    reference = None if reference_front is None else read_reference_front(reference_front, pollutant)
    corner = None if reference_point is None else pair(reference_point, "--reference-point")
    clock = Clock(options.seconds, progress)
    with catching_interrupts():
        if method == NSGA2:
            traced = _assemble(problem, pollutant, None, evolve(problem, pollutant, count, options, clock))
        else:
            traced = _sweep(problem, pollutant, count, sweep, factor, options, clock)
        stopped_by = clock.stop_reason if clock.expired else traced.stopped_by
    remarks = _remarks(traced, count, factor, stopped_by)
    traced = replace(traced, seconds=clock.elapsed, stopped_by=stopped_by, message=". ".join(remarks))
    return _measured(traced, reference, corner)


def _pose(case: CaseSource, pollutant: str | None, flags: CaseFlags) -> tuple[Problem, str, str | float]:
    """The fleet with its caps, the pollutant to trade, and its factor in a sweep of weights."""
    objective = flags.get("objective")
    if flags.get("weights") is not None or objective in ("cost", "emission"):
        warn("a front runs from least cost to least emission, so --weights and --objective are left aside")
    if objective is not None:
        choice(objective, "--objective", OBJECTIVES)
    given: dict[str, Any] = {**flags, "weights": None, "objective": None}
    problem = pose(case, **given)
    names = problem.case.pollutants
    if not names:
        raise CeedkitError("the case has no emission curves, so it has no front; use `solve`")
    if pollutant is None and len(names) > 1:
        raise CeedkitError(
            f"the case has several pollutants ({', '.join(names)}); choose one with --pollutant"
        )
    pollutant = choice(names[0] if pollutant is None else pollutant, "--pollutant", names)
    named = flags.get("penalty_factor")
    is_given = pollutant in named if isinstance(named, Mapping) else named is not None
    factor = problem.penalty_factor[pollutant] if is_given else "max-max" if objective == "combined" else 1.0
    return least_cost(problem), pollutant, factor


def _sweep(
    problem: Problem,
    pollutant: str,
    count: int,
    sweep: str,
    factor: str | float,
    options: Options,
    clock: Clock,
) -> Front:
    # What would stop a later point is refused before the first one is solved.
    validate(weighted(problem, pollutant, (1, 1)), options)
    if sweep == "weights":
        _ = weighted(problem, pollutant, (1, 1), factor).factors
    elif count > 2:
        try:
            validate(least_cost(problem, {pollutant: 0.0}), options)
        except UnsupportedError as error:
            raise UnsupportedError(f"{error}; or keep the method, with --sweep weights") from None
    solves = Sweep(problem, pollutant, count, options, clock)
    if sweep == "caps":
        solves.by_caps()
    else:
        solves.by_weights(factor)
    return _assemble(problem, pollutant, sweep, solves.results, solves.tie_breaks)


def _assemble(
    problem: Problem, pollutant: str, sweep: str | None, results: list[Result], others: Sequence[Result] = ()
) -> Front:
    """The front of the undominated results. `others` only lend their bounds."""
    points = undominated_results(results, pollutant)
    if points:
        status = "optimal" if all(point.status == "optimal" for point in points) else "feasible"
    else:
        status = "infeasible" if any(result.status == "infeasible" for result in results) else "unknown"
    causes = [each.stopped_by for each in results if each.stopped_by not in ("finished", "gap")]
    return Front(
        status=status,
        message="" if points else next(each.message for each in results if each.status == status),
        pollutant=pollutant,
        sweep=sweep,
        method=results[0].method,
        cost_bounds=tuple(
            cost_bound([*results, *others], pollutant, *figures(each, pollutant)) for each in points
        ),
        seconds=0.0,
        stopped_by=causes[-1] if causes else "finished",
        points=tuple(points),
        problem=problem,
    )


def _remarks(traced: Front, count: int, factor: str | float, stopped_by: str) -> list[str]:
    found = traced.points
    if not found:
        return [traced.message]
    gaps = [point.gap for point in found if point.gap is not None]
    if traced.status == "optimal":
        proof = "each proved optimal"
    elif len(gaps) == len(found):
        proof = f"each within {percent(max(gaps))} of its bound"
    else:
        proof = f"{len(gaps)} of them with a bound" if gaps else "without bounds, which --certify adds"
    remarks = [f"{counted(len(found), 'point')}, {proof}"]
    if stopped_by == "interrupt":
        remarks.append(f"Interrupted before all {count} were found")
    elif len(found) < count:
        remarks.append(f"No more of the {count} asked for were found that are distinct and undominated")
    if traced.sweep == "weights" and factor == 1 and len(found) > 1:
        balanced = (traced.costs[-1] - traced.costs[0]) / (traced.emissions[0] - traced.emissions[-1])
        if not 0.1 < balanced < 10:
            remarks.append(
                f"They crowd at one end; --penalty-factor {float(f'{balanced:.2g}'):g} would spread them"
            )
    return remarks + traced.problem.case.reconstruction_remarks()


def _measured(traced: Front, reference: Floats | None, corner: tuple[float, float] | None) -> Front:
    if not traced.points:
        return traced
    pairs = np.column_stack([traced.costs, traced.emissions])
    corner = corner or measures.default_reference_point(pairs)
    memberships = measures.memberships(pairs)
    return replace(
        traced,
        compromise=int(memberships.argmax()),
        memberships=tuple(memberships.tolist()),
        hypervolume=measures.hypervolume(pairs, corner),
        reference_point=corner,
        igd_plus=None if reference is None else measures.igd_plus(pairs, reference),
        reference_front=None if reference is None else tuple(map(tuple, reference.tolist())),
    )
