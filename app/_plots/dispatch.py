"""A dispatch: one period's outputs within their limits, or a day's stacked against demand."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..display.unit_labels import period_word
from ..problem import Case, Floats, Schedule, Violation, make_problem
from ..problem.checker import Books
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
    plain_numbers,
)

_UNITS_PER_ROW, _MOST_BARS = 36, 300
# The palette, then its tints. More units than this share colours in groups.
_BANDS = (*PALETTE, *(tuple(0.62 + 0.38 * part for part in to_rgb(colour)) for colour in PALETTE))


def draw_dispatch(case: Case, dispatch: Floats, violations: Sequence[Violation] = ()) -> Figure:
    if case.periods > 1:
        return _day(case, dispatch, sorted({each.period for each in violations if each.period}))
    books = Books(make_problem(case), Schedule(dispatch))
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


def _day(case: Case, dispatch: Floats, violated: list[int]) -> Figure:
    figure = new_figure(3.8)
    period = "Hour" if period_word(case) == "Hour" else f"Period (of {case.period_hours:g} h)"
    axes = figure.add_subplot(xlabel=period, ylabel="Output (MW)", xlim=(0.5, case.periods + 0.5))
    edges = np.arange(0.5, case.periods + 1, dtype=np.float64)
    demand = axes.stairs(case.demand, edges, baseline=None, color=INK, linewidth=1.6, zorder=3)
    keys: list[tuple[str, Artist]] = [("Demand", demand), *reversed(_stack(axes, case, dispatch, edges))]
    if violated:
        tops = np.maximum(np.maximum(dispatch, 0).sum(axis=1), case.demand)
        heights = tops[np.array(violated) - 1] + 0.04 * tops.max()
        keys.insert(0, ("Violation", axes.plot(violated, heights, "X", color=RED, markersize=6)[0]))
    axes.xaxis.set_major_locator(MaxNLocator(13, integer=True, steps=[1, 2, 3, 4, 6, 10]))
    axes.grid(False, axis="x")
    plain_numbers(axes.yaxis)
    add_legend(figure, [key for _, key in keys], [name for name, _ in keys], loc="outside right upper")
    return figure


def _stack(axes: Axes, case: Case, dispatch: Floats, edges: Floats) -> list[tuple[str, Artist]]:
    """Draw a band for each unit, or for each group of neighbours in a large fleet, from the bottom up."""
    count = len(case.units)
    groups = np.array_split(np.arange(count), count if count <= len(_BANDS) + 1 else len(PALETTE))
    above, below, keys = np.zeros(case.periods), np.zeros(case.periods), []
    outline = 0.4 if case.periods <= 200 else 0  # narrower steps would be all outline
    for group, colour in zip(groups, (*_BANDS, PALE), strict=False):
        first, last = (label(case.units[end].name, 20) for end in group[[0, -1]])
        made, drawn = (side(dispatch[:, group], 0).sum(axis=1) for side in (np.maximum, np.minimum))
        look: Look = {"fill": True, "facecolor": colour, "edgecolor": "white", "linewidth": outline}
        band: Artist = axes.stairs(above + made, edges, baseline=above, **look)
        if drawn.any():  # a pump or a load runs below zero
            axes.stairs(below + drawn, edges, baseline=below, **look)
        above, below = above + made, below + drawn
        keys.append((first if len(group) == 1 else f"{first} to {last}", band))
    return keys
