"""The entry to the day bound, and its proof of infeasibility."""

from dataclasses import replace

from ...problem import (
    Case,
    Clock,
    CostCurve,
    Floats,
    Outcome,
    Problem,
    Unit,
    explain_infeasibility,
    uncounted,
)
from ...problem.tolerances import FEASIBLE_MW
from ..discovery import IpoptChoice
from ..polishing import Polisher


def day_bound(
    problem: Problem, clock: Clock, *, incumbent: Floats | None = None, gap: float, ipopt: IpoptChoice = None
) -> Outcome:
    """A true lower bound, however little time is left, and a dispatch if one beats the incumbent.

    It stops once the best dispatch is within `gap` of the bound. Without a time limit it does a
    fixed amount of work at most. Ipopt only polishes the dispatches that the bound suggests.
    """
    if reason := explain_infeasibility(problem):
        return Outcome(infeasible=True, message=reason)
    with uncounted():
        from .search import Search

    search = Search(problem, clock, gap, Polisher(problem, ipopt))
    search.offer(incumbent)
    given = search.dispatch
    stopped_by = search.run()
    if search.found_nothing:
        loosened = Search(_loosened(problem), clock, gap, None)
        loosened.run()
        if loosened.found_nothing:
            limits = "ramps, zones and caps" if problem.caps else "ramps and zones"
            message = f"The day bound proved that no dispatch meets the demand within the limits, {limits}"
            return Outcome(infeasible=True, message=message)
    dispatch = None if search.dispatch is given else search.dispatch
    return Outcome(dispatch=dispatch, lower_bound=search.lower_bound, stopped_by=stopped_by)


def _loosened(problem: Problem) -> Problem:
    """A problem that every dispatch meets exactly which meets this one within the checker's tolerance."""
    case = problem.case
    loose = case.replace(units=[_loosened_unit(unit, case) for unit in case.units])
    return Problem(case=loose, original=loose, caps=problem.caps)


def _loosened_unit(unit: Unit, case: Case) -> Unit:
    give = 2 * FEASIBLE_MW
    limits = [unit.limits(period) for period in range(case.periods)]
    up, down = (
        None if ramp is None else ramp + give / case.period_hours for ramp in (unit.ramp_up, unit.ramp_down)
    )
    return replace(
        unit,
        p_min=unit.p_min - give,
        p_max=unit.p_max + give,
        available_min=tuple(least - give for least, _ in limits),
        available_max=tuple(most + give for _, most in limits),
        ramp_up=up,
        ramp_down=down,
        prohibited_zones=tuple(
            (low + give, high - give) for low, high in unit.prohibited_zones if low + give < high - give
        ),
        cost=CostCurve(linear=1.0),
        fuels=(),
    )
