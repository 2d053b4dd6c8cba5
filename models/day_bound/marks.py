"""Lay whole steps over a sum that the nodes must meet, as finely as the work allowed can pay for."""

import numpy as np

from ...kernels.day_bound.tables import Marks, Sums
from ...problem import Floats, Ints
from .grid import Grid

# A node this close to a mark, in steps, is put on it.
_ON_MARK = 1e-9
# No levels add up to this, and it fits an integer.
_FAR = 2.0**60


def make_marks(grid: Grid, sums: Sums, centre: Floats, work: float) -> tuple[Marks, Ints, Floats]:
    """The marks, with a node beside each one, and its amount.

    In every slot one mark lies on the node nearest to `centre`, so that the likeliest output is exact.
    """
    day, step = grid.day, _steps(grid, sums, work)
    distance = np.abs(grid.nodes.output - centre.ravel()[grid.slot])
    origin = grid.at_least(distance, sums.amounts)
    position = (sums.amounts - origin[grid.slot]) / step[grid.period]
    floor = np.floor(position + _ON_MARK)
    fraction = np.where(position - floor < _ON_MARK, 0.0, position - floor)

    # One number for a slot and a level lets one sort find the marks of all slots.
    lowest, stride = int(floor.min()), int(np.ptp(floor)) + 2
    keys = grid.slot * stride + (floor.astype(np.int64) - lowest)
    unique, found = np.unique(np.concatenate((keys, keys + (fraction > 0))), return_index=True)
    slot, level = unique // stride, unique % stride + lowest

    target = sums.target - origin.reshape(day.periods, -1).sum(axis=1)
    moved = day.units * _ON_MARK * step
    least, most = sums.least_residual - moved, sums.most_residual + moved
    slack = grid.widest_gaps(sums.amounts).max(axis=1) + step + 2 * moved
    marks = Marks(
        first=np.searchsorted(slot, np.arange(len(origin) + 1)),
        level=level,
        below=np.searchsorted(unique, keys),
        fraction=fraction,
        least_total=np.ceil(np.clip((target + least - slack) / step, -_FAR, _FAR)).astype(np.int64),
        most_total=np.floor(np.clip((target + most + slack) / step, -_FAR, _FAR)).astype(np.int64),
        step=step,
        target=target,
        least_residual=least,
        most_residual=most,
        slack=slack,
    )
    return marks, found % len(keys), origin[slot] + level * step[slot // day.units]


def _steps(grid: Grid, sums: Sums, work: float) -> Floats:
    """By period, about the nodes' spacing, doubled until marks x totals fits its part of the work."""
    day, period = grid.day, grid.spans.slot // grid.day.units
    extent = (grid.greatest(sums.amounts) - grid.least(sums.amounts)).reshape(day.periods, -1).sum(axis=1)
    covered = np.bincount(grid.period[1:], np.abs(np.diff(sums.amounts)) * grid.joined, day.periods)
    ends = np.bincount(period)
    step = np.full(day.periods, grid.spacing * sums.slope)
    while True:
        loads = (covered / step + 2 * ends) * (extent / step + day.units)
        coarser = (loads > 0.4 * loads.max()) & (step < extent)
        if loads.sum() <= work or not coarser.any():
            return step
        step[coarser] *= 2
