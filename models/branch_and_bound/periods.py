"""Branch and bound on each period of a form, put together."""

import math

import numpy as np

from ...form import Form
from ...form.infeasibility import constraints_in_words
from ...form.proof import Proof, joined
from ...form.reductions import gap_of_parts, window
from ...problem import Budget, Clock, Incumbent
from .newton import Point
from .passes import PeriodSearch, is_closed
from .recording import proof_of_pass
from .views import PeriodViews

# The first look at each period may overrun the clock by this much, so that there is a bound at all.
_GRACE_SECONDS = 0.3
# After this many periods it is plain whether the rest can be visited in time.
_PERIODS_TO_JUDGE = 200


def solve_periods(form: Form, best: Incumbent, budget: Budget) -> None:
    """The sum of the periods' own optima. It leaves out whatever ties one period to another.

    So the bound is always true, and the dispatch is optimal whenever the checker accepts it.
    """
    clock, periods, views = budget.clock, form.shape[0], PeriodViews(form)
    points: list[Point | None] = [None] * periods
    proofs: list[Proof | None] = [None] * periods
    bounds, slack = [-math.inf] * periods, 0.9 * best.slack / periods
    grace = Clock(clock.remaining + _GRACE_SECONDS)

    def is_possible(index: int) -> bool:
        points[index], bounds[index] = search.point, search.lower_bound
        if search.lines:
            proofs[index] = proof_of_pass(
                window(form, index, index + 1), search.period, bounds[index], search.lines
            )
        if search.infeasible:
            best.add_disproof(
                f"{form.period_name(index)} needs {form.demand[index]:,.10g} MW; branch and bound proved "
                f"that no outputs supply it within {constraints_in_words(window(form, index, index + 1))}",
                proof=proofs[index],
            )
        return not search.infeasible

    for index in range(periods):
        hopeless = index >= _PERIODS_TO_JUDGE and grace.elapsed / index * periods > grace.limit
        if hopeless or (index and grace.expired):
            budget.was_stopped = True
            return
        search = PeriodSearch(views[index], slack, is_recorded=form.is_recorded)
        if best.dispatch is not None:
            search.offer(best.dispatch[index])
        search.dive(grace, best.gap)
        if not is_possible(index):
            return

    gap = gap_of_parts(best.gap, (point.objective for point in points if point))
    # A second turn gives the periods still open the time that easier ones left over.
    for _ in range(2 if periods > 1 else 1):
        pending = [
            index for index in range(periods) if not is_closed(points[index], bounds[index], gap, slack)
        ]
        for done, index in enumerate(pending):
            if clock.expired:
                break
            if periods > 1:
                search = PeriodSearch(
                    views[index], slack, points[index], bounds[index], is_recorded=form.is_recorded
                )
            search.prove(clock.share(1 / (len(pending) - done)), gap)
            if not is_possible(index):
                return
            clock.report("branch-and-bound", lower_bound=math.fsum(bounds), done=(done + 1) / len(pending))
    if all(points):
        best.offer(np.array([point.outputs for point in points if point]), is_local_optimum=True)
    best.add_bound(math.fsum(bounds), proof=joined(proofs))
