"""The one step by which a dispatch is moved onto several constraints at once."""

from ..problem import Floats, Ints
from .compiler import kernel


@kernel
def least_change(values: Floats, slopes: Floats, weights: Floats, active: Ints, change: Floats) -> None:
    """The smallest weighted change of the outputs that zeroes the active constraints, to first order.

    It uses up `values` and `slopes`. A constraint that earlier ones already decide is passed over.
    """
    rows, units = slopes.shape
    for unit in range(units):
        change[unit] = 0.0
    for row in range(rows):  # Gram-Schmidt, in place
        norm = 0.0
        for unit in range(units if active[row] else 0):
            norm += weights[unit] * slopes[row, unit] ** 2
        if not norm > 1e-200:
            continue
        for unit in range(units):
            change[unit] -= values[row] / norm * weights[unit] * slopes[row, unit]
        for later in range(row + 1, rows):
            overlap = 0.0
            for unit in range(units if active[later] else 0):
                overlap += weights[unit] * slopes[row, unit] * slopes[later, unit] / norm
            values[later] -= overlap * values[row]
            for unit in range(units if overlap else 0):
                part = overlap * slopes[row, unit]
                left = slopes[later, unit] - part
                slopes[later, unit] = left if abs(left) > 1e-12 * abs(part) else 0.0
