"""Dominance, the best compromise, hypervolume and IGD+. Points are rows of (cost, emission)."""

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
    same_cost, same_emission = _SAME_FIGURE * np.abs(ends).max(axis=0) + [0, _SAME_WIDTH * np.ptp(ends[:, 1])]
    kept: list[int] = []
    for index in np.lexsort((points[:, 1], points[:, 0])).tolist():
        cost, emission = points[index]
        if kept and emission >= points[kept[-1], 1] - same_emission:
            continue
        if kept and cost <= points[kept[-1], 0] + same_cost:
            kept.pop()
        kept.append(index)
    return kept


def memberships(points: Floats) -> Floats:
    """Fuzzy satisfaction: per figure 1 at its best and 0 at its worst, summed, as a share of all points'."""
    width = np.ptp(points, axis=0)
    satisfaction = np.divide(points.max(axis=0) - points, width, out=np.ones(points.shape), where=width > 0)
    return satisfaction.sum(axis=1) / satisfaction.sum()


def default_reference_point(points: Floats) -> tuple[float, float]:
    """A tenth of the front's width beyond its worst figures, so that the two ends count too."""
    worst, width = points.max(axis=0), np.ptp(points, axis=0)
    cost, emission = worst + _MARGIN * np.where(width > 0, width, np.where(worst, np.abs(worst), 1.0))
    return float(cost), float(emission)


def hypervolume(points: Floats, reference_point: tuple[float, float]) -> float:
    """The area that the points dominate, up to the reference point."""
    inside = points[(points < reference_point).all(axis=1)]
    costs, emissions = inside[np.argsort(inside[:, 0])].T
    widths = np.diff(costs, append=reference_point[0])
    return float(widths @ (reference_point[1] - np.minimum.accumulate(emissions)))


def igd_plus(points: Floats, reference: Floats) -> float:
    """The mean distance from a reference point to the region that `points` dominate."""
    distances = [np.hypot(*np.maximum(points - target, 0).T).min() for target in reference]
    return float(np.mean(distances))


def thinned(points: Floats, count: int) -> list[int]:
    """The indices of `count` points of a sorted front: its ends, and those that add the most hypervolume."""
    kept = list(range(len(points)))
    while len(kept) > count:
        costs, emissions = points[kept].T
        areas = (costs[2:] - costs[1:-1]) * (emissions[:-2] - emissions[1:-1])
        del kept[1 + int(areas.argmin())]
    return kept
