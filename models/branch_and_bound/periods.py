"""Branch and bound on each period of a problem, put together as one outcome."""

import math

import numpy as np

from ...problem import Clock, Floats, Outcome, Problem, relative_gap
from .building import PeriodBuilder
from .finishing import Point
from .passes import PeriodSearch

# The first look at each period may overrun the clock by this much, so that there is a bound at all.
_GRACE_SECONDS = 0.3
# After this many periods it is plain whether the rest can be visited in time.
_PERIODS_TO_JUDGE = 200


def solve_periods(problem: Problem, clock: Clock, gap: float, incumbent: Floats | None = None) -> Outcome:
    """The sum of the periods' own optima. It ignores ramps between periods, and a cap over several.

    So the bound is always true, and the dispatch is optimal whenever the checker accepts it.
    """
    builder, periods = PeriodBuilder(problem), problem.case.periods
    points: list[Point | None] = [None] * periods
    bounds = [-math.inf] * periods
    grace = Clock(clock.remaining + _GRACE_SECONDS)

    for index in range(periods):
        hopeless = index >= _PERIODS_TO_JUDGE and grace.elapsed / index * periods > grace.limit
        if hopeless or (index and grace.expired):
            return Outcome(stopped_by=clock.stop_reason)
        search = PeriodSearch(builder, index)
        if incumbent is not None:
            search.offer(incumbent[index])
        search.dive(grace, gap)
        if search.infeasible:
            return _infeasible(problem, builder, index)
        points[index], bounds[index] = search.point, search.lower_bound

    # Objectives of opposite signs cancel in the total, against which the gap is measured.
    objectives = [point.objective for point in points if point]
    own_gap = gap * abs(math.fsum(objectives)) / (math.fsum(map(abs, objectives)) or 1.0) or gap
    # A second turn gives the periods still open the time that easier ones left over.
    for _ in range(2 if periods > 1 else 1):
        pending = [
            index
            for index, point in enumerate(points)
            if point is None or relative_gap(point.objective, bounds[index]) > own_gap
        ]
        for done, index in enumerate(pending):
            if clock.expired:
                break
            if periods > 1:
                search = PeriodSearch(builder, index, points[index], bounds[index])
            search.prove(clock.share(1 / (len(pending) - done)), own_gap)
            if search.infeasible:
                return _infeasible(problem, builder, index)
            points[index], bounds[index] = search.point, search.lower_bound
            clock.report("branch-and-bound", lower_bound=math.fsum(bounds), done=(done + 1) / len(pending))
    return _outcome(
        problem, builder, points, math.fsum(bounds), clock.stop_reason if clock.expired else "gap"
    )


def _infeasible(problem: Problem, builder: PeriodBuilder, index: int) -> Outcome:
    case = problem.case
    parts = ["limits", *(name for name in ("zones", "losses") if name in problem.features)]
    parts += [f"the cap on {name}" for name in builder.caps]
    message = (
        f"{case.period_name(index)} needs {case.demand[index]:,.10g} MW; branch and bound proved that "
        f"no outputs supply it, given the units' {' and '.join(parts)}"
    )
    return Outcome(infeasible=True, message=message)


def _outcome(
    problem: Problem, builder: PeriodBuilder, points: list[Point | None], bound: float, stopped_by: str
) -> Outcome:
    found = [point for point in points if point]
    if len(found) < len(points):
        return Outcome(lower_bound=bound, stopped_by=stopped_by)
    hours, first = problem.case.period_hours, found[0].prices
    # A dispatch that meets a cap which was left out does not pay for it.
    cap_prices: dict[str, float | None] = dict.fromkeys(problem.caps, 0.0)
    for row, name in enumerate(builder.caps, 1):
        cap_prices[name] = None if first is None else float(first[row])
    return Outcome(
        dispatch=np.array([point.outputs for point in found]),
        lower_bound=bound,
        stopped_by=stopped_by,
        marginal_price=tuple(None if point.prices is None else point.prices[0] / hours for point in found),
        cap_prices=cap_prices,
    )
