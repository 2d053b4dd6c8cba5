"""From what a user hands to `plot` to the function that draws it."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ..cases import load_case
from ..problem import Case, CeedkitError, Result, shown
from ..problem.fields import choice, listed
from ..studies.audit.findings import Audit, Reproduction
from ..studies.fronts.tradeoff import Front
from . import KINDS, NothingToDrawError
from .convergence import draw_convergence
from .curves import draw_curves
from .dispatch import draw_dispatch
from .front import draw_front
from .style import styled
from .verdicts import draw_verdicts

_SUBJECTS = {Case: "case", Result: "result", Audit: "audit", Front: "front", Reproduction: "reproduction"}


def draw(subject: Any, kind: str | None, units: Sequence[str] | None = None) -> Figure:
    if isinstance(subject, str):
        subject = load_case(subject)
    name = next((name for known, name in _SUBJECTS.items() if isinstance(subject, known)), None)
    if name is None:
        raise CeedkitError(f"plot: expected one of {', '.join(_SUBJECTS.values())}; got {shown(subject)}")
    kind = KINDS[name][0] if kind is None else choice(kind, f"the kind of plot for this {name}", KINDS[name])
    if units is not None and kind != "curves":
        raise CeedkitError('plot: `units` picks cost curves; give the kind "curves" with it')
    with styled():
        if isinstance(subject, Case):
            return draw_curves(subject, None, _indices(subject, units))
        if kind == "curves":
            return draw_curves(subject.problem.case, subject.dispatch, _indices(subject.problem.case, units))
        if isinstance(subject, Front):
            return draw_front(subject)
        if isinstance(subject, Reproduction):
            return draw_verdicts(subject)
        if subject.dispatch is None:
            raise NothingToDrawError(f"this {name} has no dispatch, so only its cost curves can be drawn")
        if kind == "convergence":
            return draw_convergence(subject)
        return draw_dispatch(subject.problem.case, subject.dispatch, getattr(subject, "violations", ()))


def _indices(case: Case, units: Sequence[str] | None) -> Sequence[int]:
    names = case.unit_names
    if units is None:
        return range(len(names))
    chosen = [units] if isinstance(units, str) else listed(units, "units")
    if not chosen:
        raise CeedkitError("units: is empty; name at least one, or leave it out")
    return [names.index(choice(name, "units", names)) for name in chosen]
