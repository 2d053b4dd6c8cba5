"""A cost-emission front, above the region that its bounds prove empty."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..display.blocks import with_unit
from ..display.unit_labels import cost_unit, emission_unit
from ..studies.fronts.tradeoff import Front
from . import NothingToDrawError
from .style import BLUE, GREY, INK, ORANGE, Look, label, new_figure, plain_numbers


def draw_front(front: Front) -> Figure:
    if not front.points:
        raise NothingToDrawError("this front has no points to draw")
    case, figure = front.problem.case, new_figure(4.2)
    axes = figure.add_subplot(
        xlabel=with_unit(
            f"Emission of {label(front.pollutant)}", label(emission_unit(case, front.pollutant))
        ),
        ylabel=with_unit("Fuel cost", label(cost_unit(case))),
    )
    size = 5 if len(front.points) <= 50 else 3
    # No line joins the points: on a front that is not convex, a chord would promise too much.
    axes.plot(front.emissions, front.costs, "o", color=BLUE, markersize=size, zorder=4, label="Dispatches")
    if front.compromise is not None:
        chosen = front.emissions[front.compromise], front.costs[front.compromise]
        axes.plot(*chosen, "o", color=INK, fillstyle="none", markersize=12, zorder=5, label="Best compromise")
    if front.reference_front:
        costs, emissions = zip(*front.reference_front, strict=True)
        axes.plot(emissions, costs, "x", color=GREY, markersize=5, zorder=3, label="Reference front")
    _bounds(axes, front)
    plain_numbers(axes.xaxis, axes.yaxis)
    axes.legend(loc="upper right")
    return figure


def _bounds(axes: Axes, front: Front) -> None:
    pairs = zip(front.emissions, front.cost_bounds, strict=False)
    known = sorted((emission, bound) for emission, bound in pairs if bound is not None)
    if not known:
        return
    emissions, bounds = np.array(known).T
    axes.plot(emissions, bounds, "_", color=ORANGE, markersize=11, markeredgewidth=1.6, label="Lower bounds")
    left, bottom = axes.get_xlim()[0], axes.get_ylim()[0]
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    # A bound on the cost at one emission holds for every lower emission too.
    steps = np.maximum.accumulate(bounds[::-1])[::-1]
    look: Look = {"color": ORANGE, "alpha": 0.16, "linewidth": 0}
    axes.stairs(steps, [left, *emissions], baseline=bottom, fill=True, label="Proved out of reach", **look)
