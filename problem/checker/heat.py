"""The balance of heat, and the regions of the cogeneration units."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..families.heat import Corners
from .books import Books, Excess


def excesses(books: Books) -> Iterator[Excess]:
    case, heat = books.problem.case, books.heat
    imbalance = np.abs(heat.sum(axis=1) - case.heat_demand)
    yield Excess("heat_balance", imbalance[:, None], terms=len(case.layout.heaters))
    if owners := [index for index, unit in enumerate(case.units) if unit.region]:
        units = [case.units[index] for index in owners]
        outside = distances([unit.region for unit in units], books.outputs[:, owners], heat[:, owners])
        yield Excess("region", outside * books.on[:, owners], "unit", units, math.sqrt(2))


def distances(regions: Sequence[Corners], power: Floats, heat: Floats) -> Floats:
    """From each point to its polygon; negative inside, where a ray crosses an odd number of edges."""
    counts = np.array(list(map(len, regions)))
    owner, firsts = np.repeat(np.arange(len(regions)), counts), np.cumsum(counts) - counts
    p1, h1 = np.array([corner for corners in regions for corner in corners]).T
    p2, h2 = np.array([corner for corners in regions for corner in (*corners[1:], corners[0])]).T
    p, h, wide, high = power[:, owner] - p1, heat[:, owner] - h1, p2 - p1, h2 - h1
    along = np.clip((p * wide + h * high) / np.maximum(wide**2 + high**2, 1e-300), 0.0, 1.0)
    nearest = np.minimum.reduceat(np.hypot(p - along * wide, h - along * high), firsts, axis=1)
    crosses = ((h1 > heat[:, owner]) != (h2 > heat[:, owner])) & (p < h * wide / np.where(high, high, 1.0))
    return np.where(np.logical_xor.reduceat(crosses, firsts, axis=1), -nearest, nearest)
