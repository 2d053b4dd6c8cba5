"""A problem's runs, drawn: convergence bands and box plots."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..display.blocks import with_unit
from ..problem import Floats
from ..problem.tolerances import DEFAULT_GAP
from ..problem.validation import choice
from ..studies.runs import Study
from ..studies.runs.statistics import gaps
from .style import GREY, INK, PALETTE, add_legend, label, new_figure, plain_numbers, styled

MOST_CURVES, MOST_BOXES = 12, 40
_COLOURS = PALETTE[:-1]  # yellow is too pale for a line
_DASHES = ("-", "--", ":", "-.")
_MOST_DOTS = 200


class _Scale:
    """Objectives as they are drawn: gaps on a log axis, or themselves where there is no bound."""

    def __init__(self, study: Study, title: str) -> None:
        self._problem: Any = study.problems.set_index("problem").loc[title]
        self._has_bound = not math.isnan(self._problem.lower_bound)

    def __call__(self, objectives: Any) -> Floats:
        values = np.asarray(objectives, dtype=float)
        return np.maximum(gaps(values, self._problem.lower_bound), DEFAULT_GAP) if self._has_bound else values

    def dress(self, axes: Axes, direction: str) -> None:
        axis = axes.xaxis if direction == "x" else axes.yaxis
        if not math.isnan(self._problem.target):
            rule = axes.axvline if direction == "x" else axes.axhline
            rule(float(self(self._problem.target)), color=INK, linewidth=0.8, linestyle=(0, (1, 2)))
        if not self._has_bound:
            axis.set_label_text(with_unit("Objective", label(self._problem.objective_unit)))
            plain_numbers(axis)
            return
        axes.set(**{f"{direction}scale": "log"})
        low, high = np.log10(axis.get_data_interval())
        axes.set(**{f"{direction}lim": (10 ** (low - 0.2), 10 ** (high + 0.2))})
        axis.set_label_text("Gap to the bound")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high - low < 2.5 else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:.4g}%"))
        axis.set_minor_formatter(NullFormatter())


def draw_study(study: Study, kind: str, problem: str | None) -> Figure:
    titles = list(study.problems["problem"])
    title = titles[0] if problem is None else choice(problem, "problem", titles)
    return {"convergence": convergence_figure, "gaps": box_figure}[kind](study, title)


def convergence_figure(study: Study, problem: str) -> Figure:
    scale, curves, handles, names = _Scale(study, problem), study.convergence(problem), [], []
    with styled():
        figure = new_figure(3.4)
        axes = figure.subplots()
        for method, place in _leading_methods(study, problem, MOST_CURVES).items():
            curve = curves[curves["method"] == method]
            colour, counts = _colour(place), curve["evaluations"]
            band = scale(curve["lower_quartile"]), scale(curve["upper_quartile"])
            axes.fill_between(counts, *band, color=colour, alpha=0.16, linewidth=0)
            dashes = _DASHES[place // len(_COLOURS) % len(_DASHES)]
            # The dot shows a method that is feasible only at its end, as an exact one may be.
            median = scale(curve["median"])
            handles += axes.plot(counts, median, f"o{dashes}", color=colour, markersize=3, markevery=[-1])
            names.append(label(method) + ("" if curve["median"].notna().any() else " (mostly infeasible)"))
        axes.set_xlabel("Evaluations")
        axes.set_xlim(left=0)
        plain_numbers(axes.xaxis)
        scale.dress(axes, "y")
        add_legend(figure, handles, names, loc="outside right upper", handlelength=3)
    return figure


def box_figure(study: Study, problem: str) -> Figure:
    scale, runs = _Scale(study, problem), study.runs[study.runs["problem"] == problem]
    methods, names = _leading_methods(study, problem, MOST_BOXES), []
    with styled():
        figure = new_figure(0.8 + 0.32 * len(methods))
        axes = figure.subplots()
        for row, (method, place) in enumerate(methods.items()):
            objectives = runs["objective"][runs["method"] == method]
            values = scale(objectives.dropna())
            if len(values):
                _draw_box(axes, row, values, _colour(place))
            left_out = len(objectives) - len(values)
            names.append(label(method) + (f"\n({left_out:,} not feasible)" if left_out else ""))
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.grid(axis="y", visible=False)
        scale.dress(axes, "x")
    return figure


def _draw_box(axes: Axes, row: int, values: Floats, colour: str) -> None:
    least, lower, median, upper, most = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    axes.plot([least, most], [row, row], color=GREY, linewidth=0.8, marker="|", zorder=1)
    axes.fill_betweenx([row - 0.3, row + 0.3], lower, upper, color=colour, alpha=0.35, linewidth=0)
    axes.plot([median, median], [row - 0.3, row + 0.3], color=INK, solid_capstyle="butt", zorder=3)
    if len(values) <= _MOST_DOTS:
        offsets = np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
        axes.plot(values, row + offsets, "o", color=colour, markersize=2.2)


def _leading_methods(study: Study, problem: str, most: int) -> dict[str, int]:
    """The methods with the best medians, in the study's order, each with its place in that."""
    rows = study.summary[study.summary["problem"] == problem]
    leading = set(rows.sort_values("median", kind="stable")["method"][:most])
    return {method: place for place, method in enumerate(rows["method"]) if method in leading}


def _colour(place: int) -> str:
    return _COLOURS[place % len(_COLOURS)]
