"""A problem's runs, drawn: convergence bands and box plots."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..display.blocks import with_unit
from ..problem import Floats
from ..problem.tolerances import DEFAULT_GAP
from ..problem.validation import choice
from ..studies.runs import Study
from ..studies.runs.statistics import gaps
from . import NothingToDrawError
from .style import (
    GREY,
    INK,
    PALETTE,
    Look,
    label,
    legend_below,
    new_chart,
    new_figure,
    plain_numbers,
    wrapped,
)

MOST_BANDS, MOST_CURVES, MOST_BOXES = 6, 12, 40
_COLOURS = PALETTE[:-1]  # yellow is too pale for a line
# With the markers, they tell every curve from every other in greyscale.
_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "os^vDxP<>*+h"
_MOST_DOTS = 200


class Scale:
    """Objectives as they are drawn: gaps on a log axis, or themselves. `column` is that of the runs."""

    def __init__(self, study: Study, title: str, measure: str | None = None) -> None:
        self._problem: Any = study.problems.set_index("problem").loc[title]
        has_bound = not math.isnan(self._problem.lower_bound)
        if (
            measure is not None
            and choice(measure, "measure", ("gap", "objective")) == "gap"
            and not has_bound
        ):
            raise NothingToDrawError(f'{title} has no bound, so no gaps; give measure="objective"')
        self._as_gap = has_bound and measure != "objective"
        self.column = "hypervolume" if study.plan.is_of_fronts else "objective"

    def __call__(self, objectives: Any) -> Floats:
        values = np.asarray(objectives, dtype=float)
        return np.maximum(gaps(values, self._problem.lower_bound), DEFAULT_GAP) if self._as_gap else values

    def dress(self, axes: Axes, direction: str) -> dict[str, Artist]:
        """Returns the line of the bound by its name, if one is drawn."""
        axis, rule = (axes.xaxis, axes.axvline) if direction == "x" else (axes.yaxis, axes.axhline)
        if not math.isnan(self._problem.target) and (self._as_gap or math.isnan(self._problem.lower_bound)):
            rule(float(self(self._problem.target)), color=INK, linewidth=0.8, linestyle=(0, (1, 2)))
        if not self._as_gap:
            axis.set_label_text(with_unit(self.column.capitalize(), label(self._problem.objective_unit)))
            axis.set_major_locator(MaxNLocator("auto" if direction == "y" else 4, steps=[1, 2, 2.5, 5, 10]))
            plain_numbers(axis)
            bound = self._problem.get("hypervolume_bound", self._problem.lower_bound)
            return {} if math.isnan(bound) else {"Bound": rule(bound, color=INK, linewidth=0.8)}
        axes.set(**{f"{direction}scale": "log"})
        low, high = np.log10(axis.get_data_interval())
        axes.set(**{f"{direction}lim": (10 ** (low - 0.2), 10 ** (high + 0.2))})
        axis.set_label_text("Gap to the bound")
        is_short = direction == "x" and axes.figure.bbox.width < 5 * axes.figure.dpi
        subs = (1, 2, 5) if high - low < (0.9 if is_short else 2.5) else (1,)
        axis.set_major_locator(LogLocator(subs=subs, numticks=4 if is_short else None))
        axis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:.4g}%"))
        axis.set_minor_formatter(NullFormatter())
        return {}


def look_of(place: int, count: int = 1) -> Look:
    """A method's line. Along `count` points it has a few markers, out of step with the others'."""
    step = max(count // 6, 1)
    return {
        "color": _colour(place),
        "linestyle": _DASHES[place % len(_DASHES)],
        "linewidth": 1.2,
        "marker": _MARKERS[place % len(_MARKERS)],
        "markersize": 4,
        "markerfacecolor": "none",
        "markevery": None if step == 1 else [*range((place * step * 2 // 7) % step, count, step), count - 1],
    }


def convergence_figure(
    study: Study, problem: str, measure: str | None = None, against: str = "evaluations"
) -> Figure:
    scale, curves, handles, names = (
        Scale(study, problem, measure),
        study.convergence(problem, against),
        [],
        [],
    )
    figure, methods = new_chart(3.4), leading_methods(study, problem, MOST_CURVES)
    axes = figure.add_subplot(xlabel="Time (s)" if against == "seconds" else against.capitalize())
    shares = study.summary[study.summary["problem"] == problem].set_index("method")["feasible_share"]
    for method, place in methods.items():
        curve = curves[curves["method"] == method]
        if len(methods) <= MOST_BANDS:
            band = scale(curve["lower_quartile"]), scale(curve["upper_quartile"])
            axes.fill_between(curve[against], *band, color=_colour(place), alpha=0.14, linewidth=0)
        handles += axes.plot(curve[against], scale(curve["median"]), **look_of(place, len(curve)))
        why = " (mostly infeasible)" if shares[method] <= 0.5 else f" (no {against} known)"
        names.append(method + why * bool(curve["median"].isna().all()))
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=against != "seconds", steps=[1, 2, 2.5, 5, 10]))
    plain_numbers(axes.xaxis)
    bound = scale.dress(axes, "y")
    legend_below(figure, [*handles, *bound.values()], [*names, *bound])
    return figure


def box_figure(study: Study, problem: str, measure: str | None = None) -> Figure:
    scale, runs = Scale(study, problem, measure), study.runs[study.runs["problem"] == problem]
    methods, names = leading_methods(study, problem, MOST_BOXES), []
    figure = new_figure(0.8 + 0.3 * len(methods))
    axes = figure.subplots()
    for row, (method, place) in enumerate(methods.items()):
        objectives = runs[scale.column][runs["method"] == method]
        values = scale(objectives.dropna())
        if len(values):
            _draw_box(axes, row, values, _colour(place))
        left_out = len(objectives) - len(values)
        names.append(wrapped(method) + (f"\n({left_out:,} not feasible)" if left_out else ""))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    if bound := scale.dress(axes, "x"):
        legend_below(figure, list(bound.values()), list(bound))
    return figure


def _draw_box(axes: Axes, row: int, values: Floats, colour: str) -> None:
    least, lower, median, upper, most = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    axes.plot([least, most], [row, row], color=GREY, linewidth=0.8, marker="|", zorder=1)
    axes.fill_betweenx([row - 0.3, row + 0.3], lower, upper, color=colour, alpha=0.35, linewidth=0)
    axes.plot([median, median], [row - 0.3, row + 0.3], color=INK, solid_capstyle="butt", zorder=3)
    if len(values) <= _MOST_DOTS:
        offsets = np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
        axes.plot(values, row + offsets, "o", color=colour, markersize=2.2)


def leading_methods(study: Study, problem: str, most: int) -> dict[str, int]:
    """The methods with the best medians, in the study's order. Each has its place among them."""
    rows = study.summary[study.summary["problem"] == problem]
    leading = set(
        rows.sort_values("median", ascending=not study.plan.is_of_fronts, kind="stable")["method"][:most]
    )
    return {method: place for place, method in enumerate(rows["method"][rows["method"].isin(leading)])}


def _colour(place: int) -> str:
    return _COLOURS[place % len(_COLOURS)]
