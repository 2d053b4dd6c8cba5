"""Commit by HiGHS: solve the MILP, dispatch on its commitment, add knots there, and repeat."""

import math
from collections.abc import Callable

from ...form import Form, traits
from ...form.infeasibility import unmeetable
from ...problem import Budget, Clock, Floats, Incumbent
from ..linear_program import HIGHS_VERSION
from ..timing import Overtime
from .envelope import Envelope
from .fleet import Fleet
from .milp import Milp

# Offers the incumbent what it can make of a point within a time, with that point's commitment held fixed.
Dispatcher = Callable[[Floats, Incumbent, Clock], object]

_LOOSEST_GAP = 1e-3
_FIRST_ROUND_SHARE = 0.15
_MOST_DISPATCH_ROUNDS = 12
# What knots cannot make exact, so that rounds may stop gaining.
_UNREFINED = {"losses", "cross terms"}


def commit(form: Form, best: Incumbent, budget: Budget, dispatch: Dispatcher) -> None:
    """Bound this side of a form over all its commitments, on HiGHS's word, and offer dispatches."""
    clock, fleet, found_traits = budget.clock, Fleet(form), traits(form).keys()
    best.solvers |= HIGHS_VERSION
    envelope, touches = Envelope(fleet, best.gap), [] if best.dispatch is None else [best.dispatch]
    is_convex = envelope.is_convex and not found_traits & {"notches", *_UNREFINED}
    gap, may_split = (
        0.0 if is_convex and envelope.is_straight else _LOOSEST_GAP,
        not is_convex or bool(form.stores),
    )
    while not (best.is_settled or clock.expired):
        # An early model is crude, so there is no use in solving it to the last digit.
        gap, began, before = max(gap, best.gap / 2), clock.elapsed, (best.objective, best.lower_bound)
        milp = Milp(fleet, envelope, touches)
        spare = 0.05 + 12 * (clock.elapsed - began)  # for dispatching
        share = clock.share(at_most=max(clock.remaining - spare, 0.8 * clock.remaining))
        patience = math.inf if is_convex or envelope.is_split else _FIRST_ROUND_SHARE * share.limit
        found = milp.solve(share, gap, best.dispatch, patience=patience)
        if milp.program.is_infeasible:  # believed only from a second run, without presolving
            milp = Milp(fleet, envelope, touches)
            found = milp.solve(share, gap, presolve="off")
        if milp.program.is_infeasible:
            best.add_disproof(f"{unmeetable(form)}, whichever units run, as HiGHS proved", "highs")
        best.add_bound(milp.bound, "highs")
        budget.was_stopped = share.expired
        if found is None:
            return
        landed, overtime = milp.dispatch(found), Overtime(clock, min(spare, 3.0))
        reached = _dispatch_by_lines(fleet, envelope, landed, best, overtime) if is_convex else None
        if reached is None:
            dispatch(landed, best, overtime)
        if best.dispatch is None:
            _dispatch_by_lines(fleet, envelope, landed, best, overtime)
            best.offer(landed)
        clock.report("HiGHS", None if best.dispatch is None else best.objective, best.outcome().lower_bound)

        points = [each for each in (landed, reached, best.dispatch) if each is not None]
        touches += [each for each in points if not any(each is known for known in touches)]
        is_refined = sum(map(envelope.refine, points)) > 0 or "losses" in found_traits
        if found_traits & _UNREFINED and best.dispatch is not None:
            gain = before[0] - best.objective + best.lower_bound - before[1]
            is_refined = gain > (best.objective - best.lower_bound) / 10
        if may_split and not envelope.is_split and reached is None:
            envelope.split()
        elif not is_refined and gap <= best.gap / 2:
            return
        if share.expired:
            return
        gap = min(gap, best.reached_gap / 10) if is_refined and not is_convex else 0.0


def _dispatch_by_lines(
    fleet: Fleet, envelope: Envelope, landed: Floats, best: Incumbent, clock: Clock
) -> Floats | None:
    """Offer dispatches on a point's commitment, and return the one that the lines come to meet, if any."""
    knots = list(envelope.knots)
    try:
        for _ in range(_MOST_DISPATCH_ROUNDS):
            milp = Milp(fleet, envelope, [landed], fixed=landed)
            if (found := milp.solve(clock, best.gap / 2)) is None:
                break
            reached = milp.dispatch(found)
            if (objective := best.judge(reached)) is not None:
                miss = objective - milp.objective(found)
                best.take(reached, objective, is_local_optimum=envelope.is_straight and envelope.is_convex)
                if miss <= max(best.open_gap / 20, 1e-10 * abs(objective)):
                    return reached
            if objective is None or not envelope.refine(reached):
                break
        return None
    finally:
        envelope.knots = knots
