"""A dispatch: one period's outputs within their limits, or a day's stacked against demand."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from ..problem import Case, Floats, Schedule, Violation, make_problem
from ..problem.checker import Books
from ..problem.checker.storage import energy
from .groups import unit_groups
from .style import (
    BLUE,
    GREY,
    INK,
    PALE,
    PALETTE,
    RED,
    ZONE,
    Look,
    add_legend,
    label,
    new_figure,
    period_axis,
    plain_numbers,
)

_UNITS_PER_ROW, _MOST_BARS, _MOST_STORES = 36, 300, 4
# The palette, then its tints.
_BANDS = (*PALETTE, *(tuple(0.62 + 0.38 * part for part in to_rgb(colour)) for colour in PALETTE))


def draw_dispatch(case: Case, schedule: Schedule, violations: Sequence[Violation] = ()) -> Figure:
    if case.periods > 1:
        return _day(case, schedule, sorted({each.period for each in violations if each.period}))
    books = Books(make_problem(case), schedule)
    if len(case.units) > _MOST_BARS:
        return _fleet(books)
    return _bars(books, {each.unit for each in violations if each.unit})


def _bars(books: Books, violating: set[str]) -> Figure:
    case, outputs = books.problem.case, books.outputs[0]
    rows = math.ceil(len(outputs) / _UNITS_PER_ROW) if len(outputs) > 40 else 1
    per_row = math.ceil(len(outputs) / rows)
    names = [label(name, 28) for name in case.unit_names]
    longest = max(map(len, names))
    upright = per_row * (longest + 1) > 85
    figure = new_figure(0.5 + rows * ((2.5 if rows == 1 else 1.5) + 0.07 * longest * upright))
    keys: dict[str, Artist] = {}
    for row, axes in enumerate(figure.subplots(rows, squeeze=False, sharey=True)[:, 0]):
        places = range(row * per_row, min((row + 1) * per_row, len(outputs)))
        keys |= _bar_row(axes, books, places, violating)
        axes.set_xticks(places, names[places.start : places.stop], rotation=90 * upright, parse_math=False)
        axes.set(xlim=(places.start - 0.6, places.start + per_row - 0.4), ylabel="Output (MW)")
        axes.grid(False, axis="x")
        plain_numbers(axes.yaxis)
    axes.set_xlabel("Unit")
    add_legend(figure, list(keys.values()), list(keys), loc="outside upper right", ncols=4)
    return figure


def _bar_row(axes: Axes, books: Books, places: range, violating: set[str]) -> dict[str, Artist]:
    case, outputs = books.problem.case, books.outputs[0]
    least, most = (side[0, places] for side in books.limits)
    width = min(0.75, 0.12 * len(places) + 0.1)
    ranges = axes.bar(places, most - least, width, bottom=least, color=PALE)
    keys: dict[str, Artist] = {"Between its limits": ranges[0]}
    for place, lower, upper in zip(places, least, most, strict=True):
        for low, high in case.units[place].prohibited_zones:
            low, high = max(low, lower), min(high, upper)
            if low < high:
                keys["Prohibited zone"] = axes.bar(place, high - low, width, bottom=low, **ZONE)[0]
    size = 7 if len(places) <= 20 else 5
    states = {
        place: "Violation"
        if case.units[place].name in violating
        else "Output"
        if books.on[0, place]
        else "Off"
        for place in places
    }
    for name, marker, colour in (("Output", "o", BLUE), ("Off", "s", GREY), ("Violation", "X", RED)):
        if chosen := [place for place in places if states[place] == name]:
            (keys[name],) = axes.plot(chosen, outputs[chosen], marker, color=colour, markersize=size)
    axes.use_sticky_edges = False
    axes.update_datalim([(places.start, 0.0)])
    return keys


def _fleet(books: Books) -> Figure:
    """Too many units to name: all of them in order of output."""
    outputs = books.outputs[0]
    order = np.argsort(-outputs, kind="stable")
    least, most = (side[0, order] for side in books.limits)
    ranks = np.arange(1, len(order) + 1)
    figure = new_figure(3.4)
    axes = figure.add_subplot(xlabel="Units, in order of output", ylabel="Output (MW)")
    limits = axes.fill_between(ranks, least, most, step="mid", color=PALE, linewidth=0, rasterized=True)
    (line,) = axes.plot(ranks, outputs[order], color=BLUE, drawstyle="steps-mid")
    plain_numbers(axes.xaxis, axes.yaxis)
    add_legend(figure, [limits, line], ["Between its limits", "Output"], loc="outside upper right", ncols=2)
    return figure


def _day(case: Case, schedule: Schedule, violated: list[int]) -> Figure:
    stores = schedule.storage
    figure = new_figure(3.8 if stores is None else 5.2)
    heights = [1.0] if stores is None else [5.0, 2.0]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    axes, edges = panels[0], np.arange(0.5, case.periods + 1, dtype=np.float64)
    demand = axes.stairs(case.demand, edges, baseline=None, color=INK, linewidth=1.6, zorder=3)
    groups = unit_groups(case, schedule.dispatch)
    bands: list[tuple[str, Floats, Look]] = [
        (name, schedule.dispatch[:, members], {"facecolor": colour})
        for (name, members), colour in zip(groups, (*_BANDS, PALE), strict=False)
    ]
    bands += [] if stores is None else [("Storage", stores, {"facecolor": GREY, "hatch": "////"})]
    keys: list[tuple[str, Artist]] = [("Demand", demand), *reversed(_stack(axes, bands, edges))]
    if violated:
        tops = np.maximum(sum(np.maximum(outputs, 0).sum(axis=1) for _, outputs, _ in bands), case.demand)
        marks = tops[np.array(violated) - 1] + 0.04 * tops.max()
        keys.insert(0, ("Violation", axes.plot(violated, marks, "X", color=RED, markersize=6)[0]))
    if stores is not None:
        _charge(panels[1], case, stores, edges)
    axes.set_ylabel("Output (MW)")
    for panel in panels:
        period_axis(panel, case)
        plain_numbers(panel.yaxis)
        panel.label_outer()
    add_legend(figure, [key for _, key in keys], [name for name, _ in keys], loc="outside right upper")
    return figure


def _stack(axes: Axes, bands: list[tuple[str, Floats, Look]], edges: Floats) -> list[tuple[str, Artist]]:
    """Draw each band's outputs, periods x members, from the bottom up."""
    above, below, keys = np.zeros(len(edges) - 1), np.zeros(len(edges) - 1), []
    outline = 0.4 if len(above) <= 200 else 0  # narrower steps would be all outline
    for name, outputs, own in bands:
        made, drawn = (side(outputs, 0).sum(axis=1) for side in (np.maximum, np.minimum))
        look: Look = {"fill": True, "edgecolor": "white", "linewidth": outline, **own}
        band: Artist = axes.stairs(above + made, edges, baseline=above, **look)
        if drawn.any():  # a pump, a load or a store that charges runs below zero
            axes.stairs(below + drawn, edges, baseline=below, **look)
        above, below = above + made, below + drawn
        keys.append((name, band))
    return keys


def _charge(axes: Axes, case: Case, stores: Floats, edges: Floats) -> None:
    """What each store holds, between its dotted limits; of many stores, their sum."""
    held = np.vstack([[store.energy_initial for store in case.storage], energy(case, stores)])
    limits = np.array([(store.energy_min, store.energy_max) for store in case.storage])
    names = [label(store.name, 20) for store in case.storage]
    if len(names) > _MOST_STORES:
        held, limits = held.sum(axis=1, keepdims=True), limits.sum(axis=0, keepdims=True)
        names = [f"All {len(names):,} stores"]
    lines = []
    for levels, ends, colour in zip(held.T, limits, (INK, *PALETTE), strict=False):
        lines += axes.plot(edges, levels, color=colour)
        axes.hlines(ends, edges[0], edges[-1], color=colour, linewidth=0.8, linestyle=":")
    axes.set_ylabel("Stored (MWh)")
    add_legend(axes, lines, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0)
