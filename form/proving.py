"""Run a source of bounds so that the checker's tolerance can neither refute them nor hold a gap open."""

import math
from collections.abc import Callable
from dataclasses import replace

from ..problem import Bound, Incumbent
from .form import Form
from .proof import proof_of
from .terms import COUPLING, FIRST_EXP


def prove(form: Form, best: Incumbent, engine: Callable[[Form, Incumbent], object]) -> None:
    """Bound the loose side. Where the tolerance is worth more than the gap asked for, also the exact one.

    That happens with tiny outputs or a tiny gap. The exact bound then counts only as far as the loose one
    shows that no accepted dispatch is cheaper by more than the tolerance costs at the margin.
    """
    worth = form.tolerance_cost
    loose = best.branch(slack=worth)
    try:
        engine(form.loose, loose)
    finally:
        best.merge(loose)
    if best.objective == 0 and _cannot_be_negative(form):
        # No margin for rounding is small enough for a gap relative to 0.
        best.add(Bound(0.0, leeway=worth, proof=proof_of(form.exact, 0.0)))
    if best.is_settled or not loose.is_settled:
        return
    exact, ceiling = best.branch(), loose.lower_bound + worth
    exact.leeway = math.inf
    try:
        engine(form.exact, exact)
    finally:
        for index, bound in enumerate(exact.bounds):
            source = loose.bound_source if bound.is_own else bound.source
            exact.bounds[index] = replace(bound, value=min(bound.value, ceiling), source=source, leeway=worth)
        best.merge(exact)


def _cannot_be_negative(form: Form) -> bool:
    """Whether every term of the objective is plainly at least zero."""
    table = form.objective.table
    is_plain = "wind" not in form.objective.terms and form.objective[COUPLING].min() >= 0
    return (
        is_plain and min(table[:, :, :4].min(), table[:, :, FIRST_EXP::2].min(), form.exact.lower.min()) >= 0
    )
