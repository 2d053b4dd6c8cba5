"""The choices that stores and regions leave: whether to charge or to discharge, and in which cell to run.

Without `Sides`, each is relaxed to its convex hull, in which a store may do both at once and so spill energy.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..form import Form, traits
from ..form.regions import Regions
from ..problem import Bools, Floats, Ints
from ..problem.tolerances import FEASIBLE_MW

NO_PLANE = (0.0, 0.0, 1.0)


class Sides(NamedTuple):
    is_charging: Bools  # periods x stores
    cell: Ints  # periods x regions


class Planes(NamedTuple):
    """A plane is (a, b, c), for a P + b H <= c. The tables are filled up with `NO_PLANE`."""

    hulls: Floats  # regions x planes x 3
    cells: Floats  # regions x cells x planes x 3; no point meets the planes of a cell that is not there


def has_sides(form: Form) -> bool:
    return bool(traits(form).keys() & {"stores", "notches"})


def sides_at(form: Form, dispatch: Floats, unlike: Sides | None = None) -> Sides:
    """The sides nearest to a dispatch. Where it lies on two, the one that `unlike` does not take."""
    outputs, cell = dispatch[:, form.layout.stores], np.zeros((len(dispatch), 0), np.int64)
    is_charging = outputs < 0
    if unlike is not None:
        is_charging = np.where(np.abs(outputs) <= FEASIBLE_MW, ~unlike.is_charging, is_charging)
    if form.regions is not None:
        outside = past_cells(form.regions, dispatch).max(axis=3)
        if unlike is not None:
            outside = np.maximum(outside, 0.0)
            outside += FEASIBLE_MW * (np.arange(outside.shape[2]) == unlike.cell[:, :, None])
        cell = outside.argmin(axis=2)
    return Sides(is_charging, cell)


def store_room(form: Form, sides: Sides | None = None) -> Floats:
    """2 x periods x stores: the most that each may charge, and discharge."""
    room = np.maximum([-form.lower[:, form.layout.stores], form.upper[:, form.layout.stores]], 0.0)
    return room if sides is None else room * [sides.is_charging, ~sides.is_charging]


def region_planes(form: Form, sides: Sides | None = None) -> Floats:
    """Periods x regions x planes x 3. A unit that is out has none."""
    if (regions := form.regions) is None:
        return np.zeros((form.shape[0], 0, 0, 3))
    table = planes_of(regions)
    planes = table.hulls if sides is None else table.cells[np.arange(len(regions.cells)), sides.cell]
    return np.where(form.columns.on[:, regions.power, None, None], planes, NO_PLANE)


def past_cells(regions: Regions, dispatch: Floats) -> Floats:
    """Periods x regions x cells x planes: how far each point lies beyond each plane."""
    along, across, offsets = np.moveaxis(planes_of(regions).cells, -1, 0)
    power, heat = (dispatch[:, columns, None, None] for columns in (regions.power, regions.heat))
    return np.asarray(along * power + across * heat - offsets)


def reach(regions: Regions, region: int, directions: Floats) -> Floats:
    """The most that `direction @ (P, H)` is at any point of a region, for each of some directions."""
    furthest = (directions @ np.vstack(regions.cells[region]).T).max(axis=-1)
    return np.asarray(furthest + regions.give * np.abs(directions).sum(axis=-1))


@lru_cache(maxsize=8)
def planes_of(regions: Regions) -> Planes:
    distinct = {id(cells): cells for cells in regions.cells}
    planes = {
        key: [np.column_stack(regions.planes(each)) for each in (_hull(cells), *cells)]
        for key, cells in distinct.items()
    }
    depth, count = max(map(len, planes.values())), max(len(each) for own in planes.values() for each in own)
    table = np.tile(NO_PLANE, (len(regions.cells), depth, count, 1))
    for line, cells in zip(table, regions.cells, strict=True):
        line[len(cells) + 1 :, :, 2] = -np.inf
        for place, own in zip(line, planes[id(cells)], strict=False):
            place[: len(own)] = own
    return Planes(table[:, 0], table[:, 1:])


def _hull(cells: tuple[Floats, ...]) -> Floats:
    """Andrew's monotone chain: the corners of the convex hull, anticlockwise."""
    if len(cells) == 1:
        return cells[0]
    points, outline = sorted({(p, h) for cell in cells for p, h in cell.tolist()}), []
    for ordered in (points, points[::-1]):
        chain: list[tuple[float, float]] = []
        for p, h in ordered:
            while len(chain) > 1:
                (p0, h0), (p1, h1) = chain[-2:]
                if (p1 - p0) * (h - h0) - (h1 - h0) * (p - p0) > 1e-12 * abs((p1 - p0) * (h - h0)):
                    break
                chain.pop()
            chain.append((p, h))
        outline += chain[:-1]
    return np.array(outline)
