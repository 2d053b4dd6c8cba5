"""From a solver's point, which is right only to its tolerances, to one that the plain checker accepts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...problem import Floats, Problem, checked
from ...problem.pieces import Piece
from ...problem.tolerances import FEASIBLE_MW
from .duality import Multipliers, delivery_slopes, surplus_mw

_SNAP_MW = FEASIBLE_MW / 5  # two snapped neighbours still keep their ramp
MOST_CHECKS = 2


@dataclass(frozen=True)
class Point:
    """A dispatch that the plain checker accepted, with the multipliers of its local solve if any."""

    dispatch: Floats
    objective: float
    multipliers: Multipliers | None = None


def accepted(
    problem: Problem, dispatch: Floats | None, multipliers: Multipliers | None = None
) -> Point | None:
    evaluation = checked(problem, dispatch)
    return (
        None if dispatch is None or evaluation is None else Point(dispatch, evaluation.objective, multipliers)
    )


def best_of(*points: Point | None) -> Point | None:
    """The cheapest; but a point that has prices is worth more than the rounding in its objective."""

    def rank(point: Point) -> float:
        return point.objective - (0.0 if point.multipliers is None else 1e-9 * abs(point.objective))

    return min(filter(None, points), key=rank, default=None)


def piece_edges(problem: Problem, pieces: Sequence[Piece]) -> tuple[Floats, Floats]:
    lower = np.reshape([piece.lower for piece in pieces], problem.shape)
    return lower, np.reshape([piece.upper for piece in pieces], problem.shape)


def settled(problem: Problem, point: Floats, lower: Floats, upper: Floats) -> list[Floats]:
    """Versions of a point to offer the checker: snapped to nearby edges and rebalanced, then as it is."""
    point = np.clip(point, lower, upper)
    snapped = np.where(point - lower < _SNAP_MW, lower, np.where(upper - point < _SNAP_MW, upper, point))
    return [_rebalanced(problem, snapped, lower, upper), point]


def _rebalanced(problem: Problem, point: Floats, lower: Floats, upper: Floats) -> Floats:
    """Close a tiny imbalance with the units that are off their edges and have ramp to spare."""
    room = np.minimum(point - lower, upper - point)
    rises = np.diff(point, axis=0)
    spare = np.maximum(np.minimum(problem.reach.ramp_up - rises, problem.reach.ramp_down + rises), 0) / 2
    room[1:] = np.minimum(room[1:], spare)
    room[:-1] = np.minimum(room[:-1], spare)
    gains = delivery_slopes(problem, point)
    capacity = (room * np.abs(gains)).sum(axis=1)
    share = np.divide(-surplus_mw(problem, point), capacity, out=np.zeros(len(point)), where=capacity > 1e-12)
    return point + np.clip(share, -1, 1)[:, None] * room * np.sign(gains)
