"""Solve a day whose periods are independent one period at a time, as the branching trees then add up."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...problem import Clock, Problem
from ..smooth.duality import Multipliers
from ..smooth.settling import accepted
from ..timing import OutOfTime, timed
from .findings import Findings

Method = Callable[[Findings, Clock], None]


def splits_into_periods(problem: Problem) -> bool:
    return problem.case.periods > 1 and not problem.features & {"ramps", "caps"}


def solve_by_period(day: Findings, clock: Clock, solve: Method) -> None:
    """Give each period an equal share of the time, and what is left over to those still open."""
    problem = day.problem
    parts = [_part(day, period) for period in timed(range(problem.case.periods), clock)]
    waiting = list(range(len(parts)))
    for _ in range(2):
        stopped = []
        for place, period in enumerate(waiting):
            part, share = parts[period], Clock(clock.remaining / (len(waiting) - place))
            part.evaluations, part.max_evaluations = 0, day.evaluations_left
            with suppress(OutOfTime):
                solve(part, share)
            day.evaluations += part.evaluations
            day.solvers |= part.solvers
            if part.is_infeasible:
                day.proof = f"{problem.case.period_name(period)}: {part.proof}"
                return
            if (share.expired or part.was_stopped) and not part.is_settled:
                stopped.append(period)
            clock.report("periods", done=sum(each.is_settled for each in parts) / len(parts))
        day.was_stopped = bool(stopped)
        waiting = [] if clock.expired else stopped
    _join(day, parts)


def _part(day: Findings, period: int) -> Findings:
    problem, case, reach = day.problem, day.problem.case, day.problem.reach
    windows = zip(case.units, reach.lower[period].tolist(), reach.upper[period].tolist(), strict=True)
    units = [
        replace(unit, ramp_up=None, ramp_down=None, p_initial=None, available_min=lower, available_max=upper)
        for unit, lower, upper in windows
    ]
    single = replace(problem, case=case.replace(units=units, demand=case.demand[period]))
    start = None if day.best is None else day.best.dispatch[period : period + 1]
    return Findings(single, day.gap, best=accepted(single, start))


def _join(day: Findings, parts: list[Findings]) -> None:
    bounds = [part.bound for part in parts if part.bound is not None]
    if len(bounds) == len(parts):
        day.add(bound=sum(bounds))
    points = [part.best for part in parts if part.best is not None]
    if len(points) == len(parts):
        balance = [np.nan if point.multipliers is None else point.multipliers.balance[0] for point in points]
        multipliers = Multipliers(np.array(balance), np.zeros(day.problem.shape))
        day.add(accepted(day.problem, np.concatenate([point.dispatch for point in points]), multipliers))
