"""The areas as a map, with the flows between them and their prices, in one period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from ..problem import Case, Floats, Schedule, Violation
from ..problem.declaring import tabled
from .style import GREY, INK, ORANGE, PALE, RED, Look, add_legend, label, new_figure, plain_numbers

_MOST_DESCRIBED, _MOST_NAMED = 10, 60
_PIVOTS, _MOST_SMOOTHED = 40, 400
_STATES = {"Flow": GREY, "At its limit": ORANGE, "Violation": RED}
_CARD: Look = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}


@dataclass
class _Corridor:
    """The ties between two areas. `state` indexes _STATES."""

    flow: float = 0.0
    limit: float = 0.0
    state: int = 0


def draw_areas(
    case: Case,
    schedule: Schedule,
    prices: Sequence[Sequence[float | None]] | None,
    violations: Sequence[Violation],
) -> Figure:
    table = np.full((case.periods, len(case.areas)), np.nan) if prices is None else np.array(prices, float)
    faults = [each for each in violations if each.period and (each.tie or each.area)]
    period = _most_telling(case, table, faults)
    faults = [each for each in faults if each.period == period + 1]
    corridors = _corridors(case, schedule, period, {each.tie for each in faults})
    places, count = _places(len(case.areas), list(corridors)), len(case.areas)
    figure = new_figure(3.2 if count < 3 else 4.8 if count <= _MOST_DESCRIBED else 5.8)
    axes = figure.add_subplot()
    axes.set_axis_off()
    axes.margins(0.16 if count <= _MOST_DESCRIBED else 0.04)
    _draw_flows(axes, places, corridors)

    x, y = places.T
    has_prices, size = np.isfinite(table[period]).any(), min(500, 5000 / count + 3)
    edges = [RED if any(each.area == area.name for each in faults) else INK for area in case.areas]
    widths = [2.5 if edge == RED else min(0.6, 60 / count) for edge in edges]
    axes.scatter(x, y, size, PALE, edgecolors=edges, linewidths=widths, zorder=3)
    if has_prices:
        low, high = np.nanmin(table[period]), np.nanmax(table[period])
        margin = 0.0 if high - low > 1e-4 * abs(high) else 1.0  # equal prices must not differ by rounding
        dots = axes.scatter(
            x, y, size * 0.9, table[period], vmin=low - margin, vmax=high + margin, lw=0, zorder=4
        )
        bar = figure.colorbar(dots, shrink=0.6, aspect=25, ticks=[round(low, 4)] if margin else None)
        bar.set_label(f"Price ({label(case.currency)}/MWh)" if case.currency else "Price per MWh")
        plain_numbers(bar.ax.yaxis)
    _name_areas(axes, case, places, schedule, table[period], period)
    states = sorted({each.state for each in corridors.values()} | ({2} if faults else set()))
    names = [list(_STATES)[state] for state in states]
    keys = [Line2D([], [], color=_STATES[name], linewidth=2.5) for name in names]
    title = case.period_name(period) if case.periods > 1 else None
    add_legend(figure, keys, names, loc="outside upper left", ncols=3, title=title)
    return figure


def _most_telling(case: Case, prices: Floats, faults: Sequence[Violation]) -> int:
    """The period of the greatest violation, or else of the widest spread of prices, or else of the peak."""
    if faults:
        return (max(faults, key=lambda each: each.amount).period or 1) - 1
    spreads = np.nan_to_num(np.fmax.reduce(prices, axis=1) - np.fmin.reduce(prices, axis=1))
    return int(np.lexsort((case.demand, spreads.round(4)))[-1])


def _corridors(
    case: Case, schedule: Schedule, period: int, violated: set[str | None]
) -> dict[tuple[int, int], _Corridor]:
    index = {area.name: at for at, area in enumerate(case.areas)}
    corridors: dict[tuple[int, int], _Corridor] = {}
    flows = np.zeros(len(case.ties)) if schedule.flows is None else schedule.flows[period]
    for tie, flow in zip(case.ties, flows, strict=True):
        start, end = index[tie.from_], index[tie.to]
        limit = (
            tie.limit[period] if isinstance(tie.limit, tuple) else np.inf if tie.limit is None else tie.limit
        )
        corridor = corridors.setdefault((min(start, end), max(start, end)), _Corridor())
        corridor.flow += flow if start < end else -flow
        corridor.limit += limit
        corridor.state = max(corridor.state, 2 if tie.name in violated else int(abs(flow) >= limit - 1e-4))
    return corridors


def _places(count: int, pairs: list[tuple[int, int]]) -> Floats:
    """Points whose distances follow the hops between areas: scaled from a few pivots, then smoothed."""
    turns = 2 * np.pi * np.arange(count) / count
    ring = np.column_stack([-np.cos(turns), np.sin(turns)])
    if count <= 4 or not pairs:
        return ring.round(9)
    graph = coo_array((np.ones(len(pairs)), np.transpose(pairs).astype(np.int32)), shape=(count, count))
    pivots = np.arange(count) if count <= _MOST_SMOOTHED else np.linspace(0, count - 1, _PIVOTS).astype(int)
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    left, scales, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    places = left[:, :2] * np.sqrt(scales[:2] / 2) + 0.01 * ring  # twins must not coincide
    if count <= _MOST_SMOOTHED:
        weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        for _ in range(150):  # stress majorisation, at half steps
            apart = places[:, None] - places
            wanted = places + apart * (hops / np.maximum(np.linalg.norm(apart, axis=2), 1e-9))[..., None]
            places = (places + np.einsum("ij,ijk->ik", weights, wanted) / weights.sum(axis=1)[:, None]) / 2
    return places


def _draw_flows(axes: Axes, places: Floats, corridors: dict[tuple[int, int], _Corridor]) -> None:
    if not corridors:
        return
    flows = np.array([each.flow for each in corridors.values()])
    ends = places[[pair if flow >= 0 else pair[::-1] for pair, flow in zip(corridors, flows, strict=True)]]
    colours = [list(_STATES.values())[each.state] for each in corridors.values()]
    widths = (0.6 + 3.4 * np.abs(flows) / (np.abs(flows).max() or 1)) * min(1, (100 / len(places)) ** 0.3)
    is_marked = np.array([each.state > 0 for each in corridors.values()])
    axes.add_collection(
        LineCollection(list(ends), colors=colours, linewidths=np.maximum(widths, 2 * is_marked))
    )
    for (start, end), corridor, colour, width in zip(ends, corridors.values(), colours, widths, strict=True):
        if abs(corridor.flow) > 1e-6 and len(places) <= _MOST_NAMED:
            head: Look = {
                "arrowstyle": "-|>",
                "color": colour,
                "linewidth": 0,
                "mutation_scale": 11 + 4 * width,
            }
            axes.annotate("", start + 0.72 * (end - start), start, arrowprops=head, zorder=2)
        if len(places) <= _MOST_DESCRIBED:
            limit = f" of {corridor.limit:,.5g}" if corridor.limit < np.inf else ""
            x, y = start + 0.36 * (end - start)
            axes.text(
                x, y, f"{abs(corridor.flow):,.1f}{limit} MW", ha="center", va="center", size=7, bbox=_CARD
            )


def _name_areas(
    axes: Axes, case: Case, places: Floats, schedule: Schedule, prices: Floats, period: int
) -> None:
    if len(places) > _MOST_NAMED:
        return
    demands = tabled([area.demand for area in case.areas], case.periods)[period]
    for area, place, demand, price in zip(case.areas, places, demands, prices, strict=True):
        text, side = label(area.name, 20), 1 if place[1] >= places[:, 1].mean() else -1
        if is_described := len(places) <= _MOST_DESCRIBED:
            made = schedule.dispatch[period, [unit.area == area.name for unit in case.units]].sum()
            if schedule.storage is not None:
                made += schedule.storage[period, [store.area == area.name for store in case.storage]].sum()
            text += f", price {price:z,.2f}" if np.isfinite(price) else ""
            text += f"\nsupplies {made:z,.0f}, needs {demand:z,.0f} MW"
        offset, align = (0, side * (16 if is_described else 9)), "bottom" if side > 0 else "top"
        look: Look = {"size": 8, "bbox": _CARD} if is_described else {"size": 7}
        axes.annotate(
            text, place, offset, textcoords="offset points", ha="center", va=align, zorder=5, **look
        )
