"""The operating regions of cogeneration units, with the points at which they run."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..problem import Case, Schedule, Violation
from .style import BLUE, INK, RED, add_legend, label, new_figure, plain_numbers

_MOST_PANELS = 24


def draw_regions(
    case: Case, schedule: Schedule | None, indices: Sequence[int], violations: Sequence[Violation]
) -> Figure:
    """Where there are too many for a panel each, units with the same region share one."""
    panels: dict[object, list[int]] = {}
    for index in indices:
        panels.setdefault(
            index if len(indices) <= _MOST_PANELS // 2 else case.units[index].region, []
        ).append(index)
    outside = np.zeros((case.periods, len(case.units)), bool)
    for each in violations:
        if each.kind == "region" and each.period and each.unit:
            outside[each.period - 1, case.unit_names.index(each.unit)] = True
    shown = list(panels.values())
    if len(shown) > _MOST_PANELS:
        shown = sorted(shown, key=lambda members: not outside[:, members].any())[:_MOST_PANELS]
    columns = 2 if len(shown) == 4 else min(len(shown), 3 if len(shown) <= 9 else 4)
    rows = math.ceil(len(shown) / columns)
    figure, keys = new_figure(0.7 + rows * (2.6 if rows == 1 else 1.9)), dict[str, Artist]()
    for place, members in enumerate(shown, 1):
        axes, unit = figure.add_subplot(rows, columns, place), case.units[members[0]]
        powers, heats = np.transpose(unit.region)
        (keys["Operating region"],) = axes.fill(heats, powers, facecolor="#D6E9F5", edgecolor=BLUE)
        if schedule is not None and schedule.heat is not None:
            points = np.stack([schedule.heat[:, members], schedule.dispatch[:, members]])
            is_out, is_on = outside[:, members], case.layout.running(schedule)[:, members]
            kinds = (("Operating point", is_on & ~is_out, "o", INK), ("Outside its region", is_out, "X", RED))
            for name, chosen, marker, colour in kinds:
                if chosen.any():
                    (keys[name],) = axes.plot(
                        *points[:, chosen],
                        marker,
                        color=colour,
                        markeredgecolor="white",
                        ms=6 if marker == "o" else 10,
                    )
        others = f" and {len(members) - 1} like it" if len(members) > 1 else ""
        axes.set_title(label(unit.name, 56 // columns - len(others) // 2) + others, fontweight="bold")
        axes.margins(0.08)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            plain_numbers(axis)
    figure.supxlabel("Heat (MWth)")
    figure.supylabel("Output (MW)")
    title = f"{len(shown)} of {len(panels):,} regions" if len(shown) < len(panels) else None
    add_legend(figure, list(keys.values()), list(keys), loc="outside upper right", ncols=3, title=title)
    return figure
