"""Solve a day whose periods are independent one at a time: their trees then add up, and do not multiply."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...problem import Case, Clock, Floats, Problem
from ..discovery import IpoptRoute
from ..smooth.duality import Multipliers
from ..smooth.local_solver import LocalSolver
from ..smooth.settling import accepted
from ..timing import timed
from .findings import Findings
from .local_steps import start_locally

GlobalMethod = Callable[[Findings, LocalSolver, Clock], None]


def solve_by_period(day: Findings, solver: LocalSolver, clock: Clock, solve: GlobalMethod) -> None:
    """Run a global method on what is still open: period by period where that is the same problem."""
    problem = day.problem
    if day.is_infeasible or (day.is_settled and problem.case.periods > 1):
        return
    if problem.case.periods == 1:
        # Here a second proof is cheap, so the method must close the gap with a bound of its own.
        spare, day.bounds = day.bounds, []
        try:
            solve(day, solver, clock)
        finally:
            day.bounds += spare
    elif problem.splits_into_periods:
        _join(day, _solve_parts(day, solver.route, clock, solve))
    else:
        solve(day, solver, clock)


def _solve_parts(day: Findings, route: IpoptRoute, clock: Clock, solve: GlobalMethod) -> list[Findings]:
    """Start every period locally. Each open one then gets an equal share of the time, and a second turn."""
    parts = []
    with day.until_out_of_time():
        for period in timed(range(day.problem.case.periods), clock):
            parts.append(_part(day, period))
            _run(day, start_locally, parts[-1], route, clock)
    for _ in range(2):
        _share_gap(day, parts)
        waiting = [part for part in parts if not part.is_settled]
        for place, part in enumerate(waiting):
            if clock.expired or any(each.is_infeasible for each in parts):
                return parts
            _run(day, solve, part, route, Clock(clock.remaining / (len(waiting) - place)))
            clock.report("periods", done=(place + 1) / len(waiting))
    return parts


def _part(day: Findings, period: int) -> Findings:
    problem, case, reach = day.problem, day.problem.case, day.problem.reach
    windows = zip(case.units, reach.lower[period].tolist(), reach.upper[period].tolist(), strict=True)
    units = [
        replace(unit, ramp_up=None, ramp_down=None, p_initial=None, available_min=lower, available_max=upper)
        for unit, lower, upper in windows
    ]
    factors = {name: each[period : period + 1] for name, each in problem.factors.items()}
    single = with_case(problem, case.replace(units=units, demand=case.demand[period]), factors)
    start = None if day.best is None else day.best.dispatch[period : period + 1]
    return Findings(single, day.gap, best=accepted(single, start))


def with_case(problem: Problem, case: Case, factors: Mapping[str, Floats]) -> Problem:
    """A problem on a changed case, with these penalty factors rather than what its rules would give."""
    changed = replace(problem, case=case)
    vars(changed)["factors"] = factors
    return changed


def _run(day: Findings, step: GlobalMethod, part: Findings, route: IpoptRoute, clock: Clock) -> None:
    part.evaluations, part.max_evaluations = 0, day.evaluations_left
    with part.until_out_of_time():
        step(part, LocalSolver(part.problem, route), clock)
    part.was_stopped |= clock.expired
    day.evaluations += part.evaluations
    day.solvers |= part.solvers


def _share_gap(day: Findings, parts: list[Findings]) -> None:
    """Objectives of opposite signs cancel in the total, so each period then needs a tighter gap."""
    objectives = [part.best.objective for part in parts if part.best is not None]
    for part in parts if any(objectives) else ():
        part.gap = day.gap * abs(sum(objectives)) / sum(map(abs, objectives))


def _join(day: Findings, parts: list[Findings]) -> None:
    case = day.problem.case
    day.was_stopped |= any(part.was_stopped and not part.is_settled for part in parts)
    proofs = (
        f"{case.period_name(period)}: {part.proof}" for period, part in enumerate(parts) if part.is_infeasible
    )
    day.proof = next(proofs, "")
    bounds = [part.bound for part in parts if part.bound is not None]
    if len(bounds) == case.periods:
        day.add(bound=sum(bounds))
    points = [part.best for part in parts if part.best is not None]
    if len(points) == case.periods:
        balance = [np.nan if point.multipliers is None else point.multipliers.balance[0] for point in points]
        multipliers = Multipliers(np.array(balance), np.zeros(day.problem.shape))
        day.add(accepted(day.problem, np.concatenate([point.dispatch for point in points]), multipliers))
