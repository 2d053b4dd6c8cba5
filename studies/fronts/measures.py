"""Dominance, the best compromise, hypervolume and IGD+. Points are rows of a cost and emissions."""

import heapq
from collections.abc import Sequence

import numpy as np

from ...problem import Floats

# Points closer than this share of a figure, or this share of the front's width, are one point.
_SAME_FIGURE = 1e-9
_SAME_WIDTH = 1e-6
_MARGIN = 0.1


def undominated(points: Floats) -> list[int]:
    """The indices of the distinct points that no other dominates, from the cheapest to the cleanest."""
    if not len(points):
        return []
    ends = points[points.argmin(axis=0)]
    same = _SAME_FIGURE * np.abs(ends).max(axis=0) + _SAME_WIDTH * np.append(0, np.ptp(ends[:, 1:], axis=0))
    kept = np.empty(0, dtype=int)
    for index in np.lexsort(points.T[::-1]).tolist():
        rivals = points[kept]
        if not (rivals <= points[index] + same).all(axis=1).any():
            kept = np.append(kept[~(points[index] <= rivals + same).all(axis=1)], index)
    return kept.tolist()


def memberships(points: Floats) -> Floats:
    """Fuzzy satisfaction: per figure 1 at its best and 0 at its worst, summed, as a share of all points'."""
    width = np.ptp(points, axis=0)
    satisfaction = np.divide(points.max(axis=0) - points, width, out=np.ones(points.shape), where=width > 0)
    return satisfaction.sum(axis=1) / satisfaction.sum()


def default_reference_point(points: Floats) -> tuple[float, ...]:
    """A tenth of the front's width beyond its worst figures, so that its ends count too."""
    worst, width = points.max(axis=0), np.ptp(points, axis=0)
    return tuple((worst + _MARGIN * np.where(width > 0, width, np.where(worst, np.abs(worst), 1.0))).tolist())


def hypervolume(points: Floats, reference_point: Sequence[float] | Floats) -> float:
    """The area or volume that the points dominate, up to the reference point."""
    inside = points[(points < reference_point).all(axis=1)]
    costs, emissions, *third = inside[np.argsort(inside[:, 0])].T
    widths = np.diff(costs, append=reference_point[0])
    if not third:
        return float(widths @ (reference_point[1] - np.minimum.accumulate(emissions)))
    # A slice for each level of the third figure, with the points that reach it.
    levels = np.sort(third[0])
    slices = np.where(third[0] <= levels[:, None], emissions, reference_point[1])
    areas = (reference_point[1] - np.minimum.accumulate(slices, axis=1)) @ widths
    return float(areas @ np.diff(levels, append=reference_point[2]))


def gain(point: Floats, others: Floats, reference_point: Floats) -> float:
    """The hypervolume that a point adds to that of the others."""
    return hypervolume(point[None], reference_point) - hypervolume(np.maximum(others, point), reference_point)


def igd_plus(points: Floats, reference: Floats) -> float:
    """The mean distance from a reference point to the region that `points` dominate."""
    distances = [np.linalg.norm(np.maximum(points - target, 0), axis=1).min() for target in reference]
    return float(np.mean(distances))


def thinned(points: Floats, count: int) -> list[int]:
    """The indices of `count` points of a sorted front: its ends, and those that add the most hypervolume."""
    if points.shape[1] > 2 and len(points) > count:
        return _built_up(points, count)
    kept = np.arange(len(points))
    while len(kept) > count:
        costs, emissions = points[kept].T
        areas = (costs[2:] - costs[1:-1]) * (emissions[:-2] - emissions[1:-1])
        kept = np.delete(kept, 1 + areas.argmin())
    return kept.tolist()


def _built_up(points: Floats, count: int) -> list[int]:
    """A point's gain only falls as others are taken, so few gains need working out again."""
    corner, kept = (
        np.array(default_reference_point(points)),
        np.unique(points.argmin(axis=0)).tolist()[:count],
    )
    queue = [(-np.inf, index) for index in range(len(points)) if index not in kept]
    while len(kept) < count:
        _, index = heapq.heappop(queue)
        worth = gain(points[index], points[kept], corner)
        if queue and worth < -queue[0][0]:
            heapq.heappush(queue, (-worth, index))
        else:
            kept.append(index)
    return sorted(kept)
