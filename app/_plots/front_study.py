"""The fronts of a study: each method's median run, and its attainment surfaces."""

import numpy as np
from matplotlib.figure import Figure

from ..problem import Floats
from ..studies.runs import Study
from . import NothingToDrawError
from .front import axis_names, draw_fence
from .study import MOST_BANDS, MOST_CURVES, leading_methods, look_of
from .style import legend_below, new_chart, plain_numbers


def fronts_figure(study: Study, problem: str, *, as_surfaces: bool) -> Figure:
    """Three objectives are drawn as the two emissions."""
    fronts, points = study.yardstick(problem).fronts, study.points[study.points["problem"] == problem]
    assert fronts is not None
    pollutants = fronts.instance.pollutants
    if points.empty or (as_surfaces and len(pollutants) > 1):
        raise NothingToDrawError(
            "no run has a point" if points.empty else "attainment surfaces need two objectives"
        )
    names, columns = axis_names(fronts.instance.problem.case, pollutants), [1, 2 * len(pollutants) - 2]
    keys = np.array(["fuel_cost", *(f"emission_{name}" for name in pollutants)])[columns].tolist()
    figure, handles, methods = new_chart(4.0), [], leading_methods(study, problem, MOST_CURVES)
    axes, runs = figure.add_subplot(xlabel=names[columns[0]], ylabel=names[columns[1]]), study.runs
    for method, place in methods.items():
        own, ranked = (
            points[points["method"] == method],
            runs[(runs["problem"] == problem) & (runs["method"] == method)],
        )
        figures = [
            own[keys][own["run"] == run].to_numpy()
            for run in ranked.sort_values("hypervolume", ascending=False)["run"]
        ]
        emissions = np.unique(own[keys[0]])
        look = look_of(place, len(emissions) if as_surfaces else 1)
        if not figures:
            handles += axes.plot([], [], **look)
        elif as_surfaces:
            best, median, worst = attainment(figures, emissions)
            handles += axes.plot(emissions, median, drawstyle="steps-post", **look)
            if len(methods) <= MOST_BANDS:
                axes.fill_between(
                    emissions, best, worst, step="post", color=look["color"], alpha=0.14, linewidth=0
                )
        else:
            look.update(linestyle="none", markersize=4.5)
            handles += axes.plot(*figures[len(figures) // 2].T, **look)
    if len(pollutants) == 1:
        draw_fence(axes, fronts.fence)
    plain_numbers(axes.xaxis, axes.yaxis)
    fence, told = axes.get_legend_handles_labels()
    legend_below(figure, [*handles, *fence], [*methods, *told])
    return figure


def attainment(runs: list[Floats], emissions: Floats) -> Floats:
    """The least cost at each emission that one run, half the runs and all of them attain, or NaN.

    A run is rows of (emission, cost).
    """
    costs = [
        np.where(run[:, :1] <= emissions, run[:, 1:], np.inf).min(axis=0, initial=np.inf) for run in runs
    ]
    levels = np.sort(costs, axis=0)[[0, (len(runs) - 1) // 2, -1]]
    return np.where(np.isfinite(levels), levels, np.nan)
