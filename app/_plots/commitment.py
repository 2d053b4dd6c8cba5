"""Which units run when, and how hard."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..problem import Case, Schedule, Violation
from .groups import unit_groups
from .style import BLUE, GREY, RED, add_legend, label, new_figure, period_axis

_MOST_NAMED = 50
_LOADING = LinearSegmentedColormap.from_list("loading", ["#B5D7EC", BLUE, "#00385A"]).with_extremes(
    bad="white"
)


def draw_commitment(case: Case, schedule: Schedule, violations: Sequence[Violation]) -> Figure:
    on, count = case.layout.running(schedule), len(case.units)
    groups = [("", np.arange(count))] if count <= _MOST_NAMED else unit_groups(case, schedule.dispatch)
    is_named = len(groups[0][1]) == count <= _MOST_NAMED
    if not is_named:  # those that run longest come first in their group
        energy = schedule.dispatch.sum(axis=0)
        groups = [
            (name, each[np.lexsort((-energy[each], -on[:, each].sum(axis=0)))]) for name, each in groups
        ]
    order = np.concatenate([members for _, members in groups])
    capacities = np.array([max(unit.p_max, -unit.p_min) or 1.0 for unit in case.units])
    loading = np.ma.masked_array(100 * np.abs(schedule.dispatch) / capacities, ~on).T[order]

    figure = new_figure(min(1.4 + 0.14 * count, 7.5))
    axes = figure.add_subplot()
    extent = (0.5, case.periods + 0.5, count - 0.5, -0.5)
    image = axes.imshow(
        loading, _LOADING, vmin=0, vmax=100, aspect="auto", extent=extent, interpolation="nearest"
    )
    bar = figure.colorbar(
        image, location="top", shrink=0.5, aspect=30, anchor=(1, 0), pad=0.15 / figure.get_figheight()
    )
    bar.set_label("Output (% of p_max); white is off")
    period_axis(axes, case)
    axes.grid(False)
    if is_named:
        axes.set_yticks(range(count), [label(name, 24) for name in case.unit_names], parse_math=False)
        axes.hlines(np.arange(0.5, count - 1), *extent[:2], color="white", linewidth=1)
    else:
        sizes = np.array([len(members) for _, members in groups])
        middles = _spread(np.cumsum(sizes) - sizes / 2 - 0.5, count / 45, count - 1)
        axes.set_yticks(middles, [f"{name} ({len(each)})" for name, each in groups], parse_math=False)
        axes.hlines(np.cumsum(sizes)[:-1] - 0.5, *extent[:2], color=GREY, linewidth=0.6)
    axes.tick_params(axis="y", length=0)
    rows = {case.units[index].name: row for row, index in enumerate(order)}
    if marks := [(each.period, rows[each.unit]) for each in violations if each.period and each.unit]:
        crosses = axes.plot(*zip(*marks, strict=True), "X", color=RED, markeredgecolor="white", markersize=7)
        add_legend(figure, crosses, ["Violation"], loc="outside lower right")
    return figure


def _spread(places: np.ndarray, gap: float, last: float) -> np.ndarray:
    """Rising places, moved so that their labels keep `gap` apart and stay on the axis."""
    steps = gap * np.arange(len(places))
    return np.minimum(np.maximum.accumulate(places - steps), last - steps[-1]) + steps
