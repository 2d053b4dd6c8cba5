"""From what a user hands to `plot` to the function that draws it."""

import os
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ..cases import load_case
from ..problem import Case, CeedkitError, Result, shown
from ..problem.validation import choice, listed
from ..studies.audit.findings import Audit, Reproduction
from ..studies.fronts.tradeoff import Front
from ..studies.runs import Study
from . import FIGURE_SUFFIXES, KINDS, NothingToDrawError
from .convergence import draw_convergence
from .curves import draw_curves
from .dispatch import draw_dispatch
from .front import draw_front
from .study import draw_study
from .style import styled
from .verdicts import draw_verdicts

_SUBJECTS = {
    Case: "case",
    Result: "result",
    Audit: "audit",
    Front: "front",
    Reproduction: "reproduction",
    Study: "study",
}


def draw(subject: Any, kind: str | None, units: Sequence[str] | None, problem: str | None) -> Figure:
    if isinstance(subject, str | os.PathLike):
        subject = load_case(subject)
    name = next((name for known, name in _SUBJECTS.items() if isinstance(subject, known)), None)
    if name is None:
        raise CeedkitError(f"plot: expected one of {', '.join(_SUBJECTS.values())}; got {shown(subject)}")
    if kind is None:
        kind = KINDS[name][0]
    elif isinstance(kind, os.PathLike) or str(kind).lower().endswith(FIGURE_SUFFIXES):
        raise CeedkitError(f"plot: to save the figure, give the file by keyword: out={shown(str(kind))}")
    choice(kind, f"the kind of plot for this {name}", KINDS[name])
    if units is not None and kind != "curves":
        raise CeedkitError('plot: `units` picks cost curves; give the kind "curves" with it')
    if problem is not None and name != "study":
        raise CeedkitError("plot: `problem` picks one of a study's problems; leave it out")
    with styled():
        return _draw(subject, kind, units, problem)


def _draw(subject: Any, kind: str, units: Sequence[str] | None, problem: str | None) -> Figure:
    if isinstance(subject, Study):
        return draw_study(subject, kind, problem)
    if isinstance(subject, Front):
        return draw_front(subject)
    if isinstance(subject, Reproduction):
        return draw_verdicts(subject)
    case, dispatch = (
        (subject, None) if isinstance(subject, Case) else (subject.problem.case, subject.dispatch)
    )
    if kind == "curves":
        return draw_curves(case, dispatch, _indices(case, units))
    if dispatch is None:
        raise NothingToDrawError("there is no dispatch, so only the cost curves can be drawn")
    if kind == "convergence":
        return draw_convergence(subject)
    return draw_dispatch(case, dispatch, subject.violations if isinstance(subject, Audit) else ())


def _indices(case: Case, units: Sequence[str] | None) -> Sequence[int]:
    names = case.unit_names
    if units is None:
        return range(len(names))
    chosen = [units] if isinstance(units, str) else listed(units, "units")
    if not chosen:
        raise CeedkitError("units: is empty; name at least one, or leave it out")
    return [names.index(choice(name, "units", names)) for name in chosen]
