"""Solve a day whose periods are independent one at a time: their trees then add up, and do not multiply."""

import math
from collections.abc import Callable

import numpy as np

from ...form import Form
from ...form.proof import joined
from ...form.reductions import PERIODS, gap_of_parts, window
from ...problem import Budget, Clock, Incumbent
from ..discovery import IpoptRoute
from ..smooth.local_solver import LocalSolver
from ..timing import timed, until_out_of_time, within
from .local_steps import start_locally

GlobalMethod = Callable[[Form, Incumbent, Budget, LocalSolver], None]


def solve_globally(
    form: Form, best: Incumbent, budget: Budget, route: IpoptRoute, solve: GlobalMethod
) -> None:
    solver = LocalSolver(form.exact, route)
    start_locally(form, best, budget, solver)
    solve_by_period(form, best, budget, solver, solve)


def solve_by_period(
    form: Form, best: Incumbent, budget: Budget, solver: LocalSolver, solve: GlobalMethod
) -> None:
    """Run a global method on what is still open: period by period where that is the same problem."""
    is_day = form.shape[0] > 1
    if best.is_infeasible or (best.is_settled and is_day):
        return
    if is_day and PERIODS.fits(form):
        _join(form, best, _solve_parts(form, best, budget, solver.route, solve))
        return
    # In one period a second proof is cheap, so the method must close the gap with a bound of its own.
    part = best if is_day else best.branch(best.slack)
    with until_out_of_time(budget):
        solve(form, part, budget, solver)
    if part is not best:
        best.merge(part)


def _solve_parts(
    form: Form, day: Incumbent, budget: Budget, route: IpoptRoute, solve: GlobalMethod
) -> list[Incumbent]:
    """Start every period locally. Each open one then gets an equal share of the time, and a second turn."""
    clock, count = budget.clock, form.shape[0]
    parts: dict[Incumbent, Form] = {}

    def run(step: GlobalMethod, part: Incumbent, share: Clock) -> None:
        with within(budget, share) as own, until_out_of_time(own):
            step(parts[part], part, own, LocalSolver(parts[part].exact, route))

    with until_out_of_time(budget):
        for period in timed(range(count), clock):
            single = window(form, period, period + 1)
            part = Incumbent(single.judge, day.gap, day.slack / count, day.leeway, solvers=day.solvers)
            part.offer(None if day.dispatch is None else day.dispatch[period : period + 1])
            parts[part] = single
            run(start_locally, part, clock)
    for _ in range(2):
        gap = gap_of_parts(day.gap, (part.objective for part in parts))
        for part in parts:
            part.gap = gap
        waiting = [part for part in parts if not part.is_settled]
        for place, part in enumerate(waiting):
            if clock.expired or any(each.is_infeasible for each in parts):
                return list(parts)
            run(solve, part, Clock(clock.remaining / (len(waiting) - place)))
            clock.report("periods", done=(place + 1) / len(waiting))
    return list(parts)


def _join(form: Form, day: Incumbent, parts: list[Incumbent]) -> None:
    dispatches = [part.dispatch for part in parts if part.dispatch is not None]
    if len(dispatches) == form.shape[0]:
        day.offer(np.concatenate(dispatches), is_local_optimum=all(part.is_local_optimum for part in parts))
    bounds = [bound for part in parts if (bound := part.best_bound)]
    for period, part in enumerate(parts):
        if part.is_infeasible:
            day.add_disproof(
                f"{form.period_name(period)}: {part.outcome().message}", part.bound_source, part.proof
            )
            return
    if len(bounds) == form.shape[0]:
        source = min(bounds, key=lambda bound: bound.is_own).source
        day.add_bound(
            math.fsum(part.lower_bound for part in parts), source, joined([each.proof for each in bounds])
        )
