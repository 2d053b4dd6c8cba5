"""The entry to the day bound."""

import math

from ...problem import Clock, Floats, Outcome, Problem, explain_infeasibility, uncounted
from ..discovery import IpoptChoice
from ..polishing import Polisher
from .variants import loosened, window_length, windows


def day_bound(
    problem: Problem, clock: Clock, *, incumbent: Floats | None = None, gap: float, ipopt: IpoptChoice = None
) -> Outcome:
    """A true lower bound, however little time is left, and any dispatch found that beats the incumbent.

    It stops once the best dispatch is within `gap` of the bound, or when the bound has stalled for good.
    Without a time limit it does a fixed amount of work at most. Ipopt only polishes dispatches.
    """
    if reason := explain_infeasibility(problem):
        return Outcome(infeasible=True, message=reason)
    if (length := window_length(problem)) < problem.case.periods:
        return _bound_windows(problem, length, clock, gap, ipopt)
    with uncounted():
        from .search import Search

    search = Search(problem, clock, gap, Polisher(problem, ipopt))
    search.offer(incumbent)
    given = search.dispatch
    stopped_by = search.run()
    if search.found_nothing:
        within_tolerance = Search(loosened(problem), clock, gap, None)
        within_tolerance.run()
        if within_tolerance.found_nothing:
            return _infeasible(problem)
    dispatch = None if search.dispatch is given else search.dispatch
    return Outcome(dispatch=dispatch, lower_bound=search.lower_bound, stopped_by=stopped_by)


def _infeasible(problem: Problem) -> Outcome:
    limits = "limits, ramps, zones and caps" if problem.caps else "limits, ramps and zones"
    message = f"The day bound proved that no dispatch meets the demand within the {limits}"
    return Outcome(infeasible=True, message=message)


def _bound_windows(problem: Problem, length: int, clock: Clock, gap: float, ipopt: IpoptChoice) -> Outcome:
    count, bounds = math.ceil(problem.case.periods / length), []
    for index, window in enumerate(windows(problem, length)):
        outcome = day_bound(window, Clock(clock.remaining / (count - index)), gap=gap, ipopt=ipopt)
        if outcome.lower_bound is None:
            return _infeasible(window)
        bounds.append(outcome.lower_bound)
        clock.report("day bound", done=(index + 1) / count)
    return Outcome(
        lower_bound=math.fsum(bounds), stopped_by=clock.stop_reason if clock.expired else "finished"
    )
