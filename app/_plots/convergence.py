"""How the best objective came down to the bound."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..display.blocks import with_unit
from ..display.unit_labels import objective_unit
from ..problem import Result, Stage
from .style import BLUE, INK, ORANGE, Look, label, new_figure, plain_numbers

_BOUND: Look = {"color": ORANGE, "linestyle": "--", "label": "Lower bound"}


def draw_convergence(result: Result) -> Figure:
    """By evaluation where a search left a history, with its gap on a log scale; otherwise by stage."""
    figure = new_figure(3.0)
    bound = result.lower_bound
    if len(result.history) < 2:
        _by_stage(figure.add_subplot(), result)
    elif bound is None or sum(best > bound for _, best in result.history) < 2:
        _by_evaluation(figure.add_subplot(), result)
    else:
        _by_evaluation(figure.add_subplot(1, 2, 1), result)
        _gaps(figure.add_subplot(1, 2, 2), result, bound)
    first = figure.axes[0]
    first.set_ylabel(with_unit("Objective", label(objective_unit(result.problem))))
    plain_numbers(first.yaxis)
    figure.legend(*first.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _steps(result: Result) -> tuple[list[int], list[float]]:
    counts, bests = (list(column) for column in zip(*result.history, strict=True))
    return [*counts, max(result.evaluations, counts[-1])], [*bests, bests[-1]]


def _count_evaluations(axes: Axes) -> None:
    axes.set_xlabel("Evaluations")
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]))
    plain_numbers(axes.xaxis)


def _by_evaluation(axes: Axes, result: Result) -> None:
    assert result.objective is not None
    counts, bests = _steps(result)
    axes.step(counts, bests, where="post", color=BLUE, label="Best so far")
    if result.lower_bound is not None:
        axes.plot([0, counts[-1]], [result.lower_bound] * 2, **_BOUND)
    axes.plot(counts[-1], result.objective, "o", color=INK, markersize=5, label="Result")
    _count_evaluations(axes)


def _gaps(axes: Axes, result: Result, bound: float) -> None:
    counts, bests = _steps(result)
    gaps = 100 * (np.array(bests) - bound) / np.maximum(np.abs(bests), 1e-9)
    axes.step(counts, np.where(gaps > 0, gaps, np.nan), where="post", color=BLUE)
    axes.set(yscale="log", ylabel="Gap to the bound (%)")
    plain = FuncFormatter(lambda value, _: f"{value:g}")
    axes.yaxis.set_major_formatter(plain)
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axes.yaxis.set_minor_formatter(plain if high < 4 * low else NullFormatter())
    _count_evaluations(axes)


def _by_stage(axes: Axes, result: Result) -> None:
    stages = result.stages or (Stage(result.method, result.objective, result.lower_bound),)
    places = range(len(stages))
    objectives = np.array([stage.objective for stage in stages], dtype=float)
    bounds = np.array([stage.lower_bound for stage in stages], dtype=float)
    axes.plot(places, np.fmin.accumulate(objectives), "o-", color=BLUE, label="Best so far")
    if not np.isnan(bounds).all():
        axes.plot(places, np.fmax.accumulate(bounds), marker="^", markersize=4, **_BOUND)
    names = [label(stage.name, 24) for stage in stages]
    axes.set_xticks(places, names, rotation=90 * (sum(map(len, names)) > 80), parse_math=False)
    axes.set(xlabel="Stage", xlim=(-0.5, len(stages) - 0.5))
    # Do not magnify a gap in the last digits into a chasm.
    low, high = axes.get_ylim()
    missing = max(1e-4 * abs(high) - (high - low), 0) / 2
    axes.set_ylim(low - missing, high + missing)
