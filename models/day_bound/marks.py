"""Lay whole steps of delivered power over a grid, as finely as the work allowed can pay for."""

import numpy as np

from ...kernels.day_bound.tables import Marks
from ...problem import Floats, Ints
from .grid import Grid

# A node this close to a mark, in steps, is put on it.
_ON_MARK = 1e-9


def make_marks(grid: Grid, centre: Floats, work: float) -> tuple[Marks, Floats, Floats, Ints]:
    """The marks, with each one's place, delivered MW and period.

    In every slot one mark lies on the node nearest to `centre`, so that the likeliest output is exact.
    """
    day, nodes = grid.day, grid.nodes
    step = _steps(grid, work)
    distance = np.abs(nodes.output - centre.ravel()[grid.slot])
    origin = grid.at_least(distance, grid.delivered)
    position = (grid.delivered - origin[grid.slot]) / step[grid.period]
    floor = np.floor(position + _ON_MARK)
    fraction = np.where(position - floor < _ON_MARK, 0.0, position - floor)

    # One number for a slot and a level lets one sort find the marks of all slots.
    lowest, stride = int(floor.min()), int(np.ptp(floor)) + 2
    keys = grid.slot * stride + (floor.astype(np.int64) - lowest)
    unique, found = np.unique(np.concatenate((keys, keys + (fraction > 0))), return_index=True)
    slot, level = unique // stride, unique % stride + lowest
    period, node = slot // day.units, found % len(keys)
    delivered = origin[slot] + level * step[period]
    places = day.places(slot, nodes.output[node] + delivered - grid.delivered[node])

    target = grid.target - origin.reshape(day.periods, -1).sum(axis=1)
    moved = day.units * _ON_MARK * step
    least, most = grid.least_residual - moved, grid.most_residual + moved
    slack = grid.widest_gaps(grid.delivered).max(axis=1) + step + 2 * moved
    marks = Marks(
        first=np.searchsorted(slot, np.arange(len(origin) + 1)),
        level=level,
        below=np.searchsorted(unique, keys),
        fraction=fraction,
        least_total=np.ceil((target + least - slack) / step).astype(np.int64),
        most_total=np.floor((target + most + slack) / step).astype(np.int64),
        step=step,
        target=target,
        least_residual=least,
        most_residual=most,
        slack=slack,
    )
    return marks, places, delivered, period


def _steps(grid: Grid, work: float) -> Floats:
    """By period, the grid's spacing, doubled until marks x totals fits the period's part of the work."""
    day = grid.day
    extent = (grid.greatest(grid.delivered) - grid.least(grid.delivered)).reshape(day.periods, -1).sum(axis=1)
    period = grid.spans.slot // day.units
    covered = np.bincount(period, grid.spans.upper - grid.spans.lower)
    ends = np.bincount(period)
    step = np.full(day.periods, grid.spacing)
    while True:
        loads = (covered / step + 2 * ends) * (extent / step + day.units)
        coarser = (loads > 0.4 * loads.max()) & (step < extent)
        if loads.sum() <= work or not coarser.any():
            return step
        step[coarser] *= 2
