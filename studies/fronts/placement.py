"""Where to put the caps. A position runs from 0 at the least emission to 1 at the cheapest dispatch's."""

from collections.abc import Sequence

import numpy as np

# A smooth front is close to a parabola that is flat at one end and upright at the other.
SMOOTH_SHAPE = 0.5
_SHAPES = np.geomspace(0.2, 3.0, 400)


def shape_through(cost: float, emission: float) -> float:
    """The p of the curve cost^p + emission^p = 1 through a point, on a front scaled to the unit square."""
    cost, emission = np.clip([cost, emission], 0.0, 1.0)
    return float(_SHAPES[np.abs(cost**_SHAPES + emission**_SHAPES - 1).argmin()])


def positions(count: int, shape: float) -> list[float]:
    """`count` positions between the ends, rising, at which neighbours on that curve span equal rectangles.

    That spacing gives the greatest hypervolume. Evenly spaced caps would
    leave the steep, clean end bare.
    """
    along = np.linspace(0, 1, 2001)
    emission, cost = along ** (1 / shape), (1 - along) ** (1 / shape)
    measure = np.concatenate(([0], np.cumsum(np.sqrt(np.diff(emission) * -np.diff(cost)))))
    return np.interp(np.linspace(0, measure[-1], count + 2)[1:-1], measure, emission).tolist()


def coarse_first(count: int, done: Sequence[int] = ()) -> list[int]:
    """The indices below `count`, each the farthest from those before it, for early coverage."""
    indices = np.arange(count)
    distance = np.min([np.abs(indices - taken) for taken in (-1, count, *done)], axis=0)
    order = []
    while distance.any():
        order.append(int(distance.argmax()))
        distance = np.minimum(distance, np.abs(indices - order[-1]))
    return order
