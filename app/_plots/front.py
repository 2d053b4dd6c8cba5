"""A front, beside the region that its bounds prove empty."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..display.blocks import with_unit
from ..display.unit_labels import cost_unit, emission_unit
from ..problem import Case
from ..studies.fronts.claims import ADVERSE
from ..studies.fronts.fence import Cut, grid_lines, least_costs
from ..studies.fronts.tradeoff import Front
from . import NothingToDrawError
from .style import BLUE, GREY, INK, ORANGE, RED, Look, label, legend_below, new_chart, plain_numbers


def draw_front(front: Front) -> Figure:
    """Three objectives are drawn as the two emissions, with the cost as a shade."""
    if not front.points:
        raise NothingToDrawError("this front has no points to draw")
    figure, points, size = new_chart(4.2), front.objectives, 5 if len(front.points) <= 50 else 3
    names, columns = axis_names(front.problem.case, front.pollutants), [1, 2 * len(front.pollutants) - 2]
    axes = figure.add_subplot(xlabel=names[columns[0]], ylabel=names[columns[1]])

    def mark(rows: Sequence[Any], marker: str, colour: str, size: float, name: str) -> None:
        if len(rows):
            placed = np.array(rows)[:, columns].T
            axes.plot(*placed, marker, color=colour, fillstyle="none", markersize=size, zorder=5, label=name)

    # No line joins the points: on a front that is not convex, a chord would promise too much.
    if len(front.pollutants) == 1:
        axes.plot(
            front.emissions, front.costs, "o", color=BLUE, markersize=size, zorder=4, label="Dispatches"
        )
    else:
        dots = axes.scatter(points[:, 1], points[:, 2], c=points[:, 0], s=28, edgecolors=INK, linewidths=0.3)
        plain_numbers(figure.colorbar(dots, label=names[0]).ax.yaxis)
    mark([points[front.compromise or 0].tolist()], "o", INK, 12, "Best compromise")
    mark(front.reference_front or (), "x", GREY, 5, "Reference front")
    mark(
        [each.claimed for each in front.claims if each.verdict not in ADVERSE],
        "s",
        INK,
        5,
        "Audited, not refuted",
    )
    mark(
        [each.claimed for each in front.claims if each.verdict in ADVERSE],
        "v",
        RED,
        6,
        "Audited, beyond the fence",
    )
    if len(front.pollutants) == 1:
        own = _own_cuts(front)
        mark(sorted(([cut.bound, *cut.caps] for cut in own), reverse=True), "_", RED, 11, "Lower bounds")
        draw_fence(axes, front.fence or own)
    plain_numbers(axes.xaxis, axes.yaxis)
    legend_below(figure, *axes.get_legend_handles_labels())
    return figure


def axis_names(case: Case, pollutants: Sequence[str]) -> list[str]:
    emitted = (
        with_unit(f"Emission of {label(name)}", label(emission_unit(case, name))) for name in pollutants
    )
    return [with_unit("Fuel cost", label(cost_unit(case))), *emitted]


def draw_fence(axes: Axes, fence: Sequence[Cut]) -> None:
    """Over the range that is drawn already."""
    if not fence:
        return
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    axes.set(xlim=(left, right), ylim=(bottom, top))
    lines, margin = grid_lines(fence, 0, left, right, 600), top - bottom
    steps = least_costs(fence, lines[1:, None]).clip(bottom - margin, top + margin)
    turns = steps != np.append(steps[1:], bottom - margin)
    steps, lines = steps[turns], lines[np.append(True, turns)]
    if not len(steps):
        return
    look: Look = {"facecolor": (ORANGE, 0.2), "edgecolor": RED, "linewidth": 0.7}
    axes.stairs(steps, lines, baseline=bottom - margin, fill=True, label="Proved out of reach", **look)


def _own_cuts(front: Front) -> list[Cut]:
    """Each point's bound, which is all the fence that a file of release 0.1 has."""
    pairs = zip(front.emissions, front.cost_bounds, strict=True)
    return [Cut((1, 0), (emission,), bound, 0) for emission, bound in pairs if bound is not None]
