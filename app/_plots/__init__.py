"""Figures. Importing this package loads no matplotlib; its modules do."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..cases.files import PathLike
from ..problem import CeedkitError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")
# The first kind of each is its default.
KINDS = {
    "case": ("curves", "regions"),
    "result": ("dispatch", "curves", "regions", "areas", "commitment", "convergence"),
    "audit": ("dispatch", "curves", "regions", "areas", "commitment"),
    "front": ("front",),
    "reproduction": ("verdicts",),
    "study": ("convergence", "gaps", "ranks", "ecdf", "stages", "sweep"),
    "study of fronts": ("fronts", "attainment", "gaps", "ranks", "sweep"),
}


class NothingToDrawError(CeedkitError):
    """The figure needs a dispatch, or a part of a case, that is not there."""


def plot(
    subject: Any,
    kind: str | None = None,
    *,
    out: PathLike | None = None,
    units: Sequence[str] | None = None,
    problem: str | None = None,
    measure: str | None = None,
    against: str | None = None,
    width: float | None = None,
) -> "Figure":
    """Draw a result, an audit, a front, a reproduction, a study or a case as a matplotlib figure.

    A result has the kinds "dispatch" (the default), "curves", "regions", "areas", "commitment" and
    "convergence"; an audit has all but the last; a study has "convergence", "gaps", "ranks", "ecdf",
    "stages" and "sweep", and one of fronts "fronts" and "attainment". A study's `measure` is "gap" or
    "objective", `against` "evaluations", "iterations" or "seconds". `width` is in inches.
    `units` names the units whose curves or regions to draw,
    and `problem` one of a study's problems. `out` also saves the figure, as PDF, SVG or PNG by its
    suffix. The figure is not pyplot's, so it needs no display and no closing.
    """
    from .choosing import draw
    from .style import save_figure

    figure = draw(subject, kind, units, problem, {"measure": measure, "against": against}, width)
    if out is not None:
        save_figure(figure, out)
    return figure
