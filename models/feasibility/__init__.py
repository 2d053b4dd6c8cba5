"""Some feasible dispatch, blind to cost, or the reason why there is none: by linear programs in HiGHS."""

import math

from ...form import Form, explain_infeasibility, support
from ...problem import Bound, Budget, Clock, Incumbent, uncounted

_MODELLED_OUTPUTS_PER_SECOND = 200_000
FEASIBILITY = support(
    "valves, fuels, zones, losses, ramps, off, cubic, exponential, concave, wind, hinge, "
    "linear rows, hinged rows, curved rows, totals, shared ramps, "
    "other columns, balances, area losses, stores, regions, notches, cross terms"
)


def _can_start(form: Form, clock: Clock) -> bool:
    """Laying out the program cannot be interrupted."""
    return FEASIBILITY.fits(form) and clock.remaining > form.size / _MODELLED_OUTPUTS_PER_SECOND


def find_dispatch(form: Form, best: Incumbent, budget: Budget) -> None:
    """Offer a dispatch. Failing proves nothing, and leaves a near miss. Only the clock makes runs differ."""
    if not _can_start(form, budget.clock) or form.exact.columns.conflict:
        return
    with uncounted():
        from .mending import Mender, eased
    for side, give in ((form.exact, 0.0), eased(form)):
        mender = Mender(side, budget.clock, give)
        if best.offer(mender.sweep()) or budget.clock.expired:
            break
    best.solvers |= mender.solvers
    budget.was_stopped |= best.dispatch is None and budget.clock.expired


def explain(form: Form, clock: Clock) -> Bound | None:
    """Why the checker accepts no dispatch, by period, constraint and amount. That is a proof of our own.

    None proves nothing: zones are left out, and curves that are not convex are relaxed.
    """
    reason = explain_infeasibility(form)
    return Bound(math.inf, reason=reason) if reason else disprove(form, clock)


def disprove(form: Form, clock: Clock) -> Bound | None:
    """By the multipliers of a linear program alone, which a certificate can use."""
    if not _can_start(form, clock):
        return None
    with uncounted():
        from .conflicts import explain_conflict
    return explain_conflict(form, clock)
