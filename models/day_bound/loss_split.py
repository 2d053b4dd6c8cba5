"""Write each period's balance as one function per unit, and a residual with a proved range."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...form import Form
from ...form.losses import diagonal_below
from ...problem import Floats


class Delivery(NamedTuple):
    """In a balanced period, `sum(gain P - bend P^2) - target` lies between the two residuals."""

    gain: Floats  # periods x units
    bend: Floats
    target: Floats  # by period, like the rest
    least_residual: Floats
    most_residual: Floats
    step: dict[str, Any]  # what a certificate says of the split


class LossSplit:
    """The loss matrix as `diag(d) + common + rest`, once with a rest that is never negative and once
    with one that is never positive. `common` is one number in every place: it multiplies the square of
    the change in total output, which the balance keeps small.
    """

    def __init__(self, form: Form) -> None:
        self._matrix, self._linear = form.losses.matrix, form.losses.linear
        self._need, self._slack = form.demand + form.losses.constant, form.slack
        size = len(self._matrix)
        if size:
            self._common = (self._matrix.sum() - np.trace(self._matrix)) / max(size * (size - 1), 1)
            self._below, self._whole = self._split(1.0), np.abs(self._matrix - self._common)

    @cached_property
    def _above(self) -> tuple[Floats, Floats]:
        """Only a negative price needs it."""
        return self._split(-1.0)

    def _split(self, sign: float) -> tuple[Floats, Floats]:
        """The diagonal that leaves a rest of this sign, and the sizes of that rest's entries."""
        diagonal = sign * diagonal_below(sign * (self._matrix - self._common))
        return diagonal, np.abs(self._matrix - self._common - np.diag(diagonal))

    def delivery(self, lower: Floats, upper: Floats, centre: Floats, prices: Floats) -> Delivery:
        """The balance within a box. It is exact at `centre` on the side where the price would gain."""
        tolerance = np.full(len(lower), self._slack)
        if not len(self._matrix):
            gain = np.broadcast_to(1 - self._linear, lower.shape)
            return Delivery(gain, np.zeros(lower.shape), self._need, -tolerance, tolerance, {})
        centre = np.clip(centre, lower, upper)
        radius = np.maximum(upper - centre, centre - lower)
        from_below = prices >= 0
        below, above = self._below, self._below if from_below.all() else self._above
        bend = np.where(from_below[:, None], below[0], above[0])
        pull = centre @ self._matrix - bend * centre
        target = self._need - (pull * centre).sum(axis=1)

        rest = np.where(from_below, _most(below[1], radius), -_most(above[1], radius))
        common = self._common * self._drift(lower, upper, centre, radius) ** 2
        least = np.minimum(rest, 0) + np.minimum(common, 0)
        most = np.maximum(rest, 0) + np.maximum(common, 0)
        step = {"centre": centre, "diagonal": bend, "common": self._common}
        return Delivery(1 - self._linear - 2 * pull, bend, target, least - tolerance, most + tolerance, step)

    def _drift(self, lower: Floats, upper: Floats, centre: Floats, radius: Floats) -> Floats:
        """How far a balanced period's total output can be from the centre's.

        With x = P - centre, the balance reads `sum(x) = shortfall + slopes' x + x' B x`. The mean slope
        and the common part of B act on `sum(x)` alone, so a bound on it gives a better one.
        """
        pull = centre @ self._matrix
        shortfall = np.abs(self._need + (centre * (pull + self._linear - 1)).sum(axis=1)) + self._slack
        slopes = 2 * pull + self._linear
        mean = slopes.mean(axis=1)
        fixed = shortfall + (np.abs(slopes - mean[:, None]) * radius).sum(axis=1)
        fixed += _most(self._whole, radius)
        drift = np.maximum((upper - centre).sum(axis=1), (centre - lower).sum(axis=1))
        for _ in range(4):
            drift = np.minimum(drift, fixed + np.abs(mean) * drift + abs(self._common) * drift**2)
        return np.asarray(drift)


def _most(sizes: Floats, radius: Floats) -> Floats:
    """The greatest size of `x' matrix x`, given those of its entries, where no `|x|` passes its radius."""
    return np.asarray(((radius @ sizes) * radius).sum(axis=1))
