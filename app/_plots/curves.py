"""Each unit's cost curve, with its zones, fuels and operating points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, BboxTransform, Transform

from ..display.blocks import with_unit
from ..problem import Case, Floats, Schedule, Unit, make_problem
from ..problem.checker import Books
from ..problem.checker.curves import fuel_cost_at
from .style import GREY, INK, PALE, PALETTE, ZONE, Look, add_legend, label, new_figure, plain_numbers

# Up to here each unit has axes of its own; larger fleets get compact tiles on one.
_MOST_PANELS, MOST_TILES = 20, 300
_TILE_COLUMNS, _TILE_INCHES = 6, 0.86
_SAMPLES_PER_ARCH, _MOST_SAMPLES = 12, 2000
_MOST_PERIODS = 24  # of one unit whose curve changes
_FUEL_COLOURS = PALETTE[:6]


@dataclass(frozen=True)
class _Curve:
    """What is drawn for one unit. Each array holds rows of (MW, cost per hour)."""

    unit: Unit
    stretches: list[tuple[str, Floats]]
    operating: Floats

    @property
    def extent(self) -> Bbox:
        points = np.vstack([self.operating, *(points for _, points in self.stretches)])
        return Bbox([points.min(axis=0), points.max(axis=0)])

    @property
    def zones(self) -> list[tuple[float, float]]:
        unit = self.unit
        clipped = ((max(low, unit.p_min), min(high, unit.p_max)) for low, high in unit.prohibited_zones)
        return [(low, high) for low, high in clipped if low < high]


def draw_curves(case: Case, schedule: Schedule | None, indices: Sequence[int]) -> Figure:
    points: list[Floats] = [np.empty((0, 2))] * len(case.units)
    if schedule is not None:
        # Curves show neither heat nor starts, so a point is priced as if its unit had none.
        books = Books(make_problem(case), schedule._replace(heat=None, on=case.layout.running(schedule)))
        running = sum(money for part, money in books.costs.items() if part != "starts")
        priced = np.stack([schedule.dispatch.T, np.transpose(running) / case.period_hours], axis=2)
        points = [each[on] for each, on in zip(priced, books.on.T, strict=True)]
    curves = [_trace(case.units[index], points[index]) for index in indices[:MOST_TILES]]
    fuels = sorted({name for curve in curves for name, _ in curve.stretches})
    colours = {name: _FUEL_COLOURS[at % len(_FUEL_COLOURS)] for at, name in enumerate(fuels)}
    figure = _panels(curves, colours) if len(curves) <= _MOST_PANELS else _tiles(curves, colours)
    figure.supxlabel("Output (MW)")
    figure.supylabel(with_unit("Fuel cost", f"{label(case.currency)}/h" if case.currency else "per hour"))

    keys: dict[str, Artist] = {}
    if len(fuels) <= len(_FUEL_COLOURS):
        keys |= {label(name) or "Cost curve": Line2D([], [], color=colours[name]) for name in fuels}
    if any(curve.zones for curve in curves):
        keys["Prohibited zone"] = Patch(**ZONE)
    if schedule is not None:
        name = "Operating point" if case.periods == 1 else "Operating points, one per period"
        keys[name] = Line2D([], [], color=INK, marker="o", markersize=5, linestyle="")
    left_out = f"The first {len(curves)} of {len(indices):,} units" if len(curves) < len(indices) else None
    if keys:
        add_legend(
            figure, list(keys.values()), list(keys), loc="outside upper right", ncols=5, title=left_out
        )
    return figure


def _trace(unit: Unit, operating: Floats) -> _Curve:
    stretches = []
    for place, fuel in enumerate(unit.cost_curves, 1):
        kinks = np.arange(fuel.p_min, fuel.p_max, fuel.valve_spacing)[1:_MOST_SAMPLES]
        count = min(24 + _SAMPLES_PER_ARCH * (len(kinks) + fuel.has_valves), _MOST_SAMPLES)
        powers = np.union1d(np.linspace(fuel.p_min, fuel.p_max, count), kinks)
        name = f"Fuel {fuel.name}" if fuel.name else f"Segment {place}" if unit.fuels else ""
        running = np.array([fuel_cost_at([fuel], power)[0] for power in powers.tolist()])
        stretches += [(name, np.column_stack([powers, costs])) for costs in _by_period(unit, powers, running)]
    return _Curve(unit, stretches, np.unique(operating, axis=0))


def _by_period(unit: Unit, powers: Floats, running: Floats) -> Iterator[Floats]:
    """The whole cost in periods that differ: all of them, or a sample that spans their range."""
    pairs = np.broadcast_arrays(unit.cost_scale, unit.wind.scale if unit.wind else 0.0)
    distinct = np.unique(np.column_stack(pairs), axis=0)
    for scale, speed in distinct[
        np.unique(np.linspace(0, len(distinct) - 1, _MOST_PERIODS).round().astype(int))
    ]:
        if unit.wind is None:
            yield scale * running
        else:
            from ..problem.checker.wind import expected_cost

            yield scale * running + expected_cost(replace(unit.wind, scale=speed), unit.p_max, powers)


def _padded(box: Bbox, share: float) -> Bbox:
    margin = [share * side if side > 0 else 1.0 for side in box.size]
    return Bbox([np.subtract(box.min, margin), np.add(box.max, margin)])


def _paint(axes: Axes, curve: _Curve, colours: dict[str, str], transform: Transform, scale: float) -> None:
    box = _padded(curve.extent, 0.08)
    for low, high in curve.zones:
        axes.add_artist(Rectangle((low, box.y0), high - low, box.height, transform=transform, **ZONE))
    width = scale * (1.5 if len(curve.stretches) == len(curve.unit.cost_curves) else 0.8)
    for name, points in curve.stretches:
        axes.add_artist(Line2D(*points.T, color=colours[name], linewidth=width, transform=transform))
    size = scale * (6.5 if len(curve.operating) == 1 else 4.5)
    marker: Look = {"marker": "o", "markersize": size, "markeredgecolor": "white", "markeredgewidth": 0.6}
    axes.add_artist(Line2D(*curve.operating.T, color=INK, linestyle="", transform=transform, **marker))


def _panels(curves: list[_Curve], colours: dict[str, str]) -> Figure:
    columns = 2 if len(curves) == 4 else min(len(curves), 3 if len(curves) <= 9 else 4)
    rows = math.ceil(len(curves) / columns)
    figure = new_figure(0.6 + rows * (2.0 if rows == 1 else 1.75 if columns < 4 else 1.45))
    for place, curve in enumerate(curves, 1):
        axes, box = figure.add_subplot(rows, columns, place), _padded(curve.extent, 0.08)
        _paint(axes, curve, colours, axes.transData, 1.0)
        axes.set(xlim=box.intervalx, ylim=box.intervaly)
        axes.set_title(label(curve.unit.name, 56 // columns), loc="left", fontweight="bold")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            plain_numbers(axis)
    return figure


def _tiles(curves: list[_Curve], colours: dict[str, str]) -> Figure:
    """Each curve on its own scale, with the ends of both ranges written beside it."""
    rows = math.ceil(len(curves) / _TILE_COLUMNS)
    figure = new_figure(0.6 + rows * _TILE_INCHES)
    axes = figure.add_subplot(xlim=(0, _TILE_COLUMNS), ylim=(0, rows))
    axes.set_axis_off()
    small: Look = {"fontsize": 6, "color": GREY, "in_layout": False}
    for place, curve in enumerate(curves):
        row, column = divmod(place, _TILE_COLUMNS)
        tile, ends = Bbox.from_bounds(column + 0.3, rows - row - 0.8, 0.66, 0.58), curve.extent
        axes.add_artist(Rectangle(tuple(tile.p0), *tile.size, fill=False, color=PALE, linewidth=0.7))
        _paint(axes, curve, colours, BboxTransform(_padded(ends, 0.08), tile) + axes.transData, 0.7)
        name = label(curve.unit.name, 12)
        axes.text(tile.x0, tile.y1 + 0.04, name, fontsize=7, fontweight="bold", in_layout=False)
        axes.text(tile.x0, tile.y0 - 0.03, _short(ends.x0), va="top", **small)
        axes.text(tile.x1, tile.y0 - 0.03, _short(ends.x1), ha="right", va="top", **small)
        axes.text(tile.x0 - 0.02, tile.y0, _short(ends.y0), ha="right", va="bottom", **small)
        axes.text(tile.x0 - 0.02, tile.y1, _short(ends.y1), ha="right", va="top", **small)
    return figure


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= 0.9995 * size:
            return f"{value / size:.3g}{suffix}"
    return f"{value:z.3g}"
