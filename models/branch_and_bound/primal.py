"""Turn a node's mixture into a feasible dispatch."""

import math

import numpy as np

from ...kernels.compiler import kernel
from ...kernels.curves import VALVE_AMPLITUDE, curve_derivatives, curve_value, valve_point, valve_span
from ...problem import Floats, Ints
from ...problem.tolerances import CAP_RELATIVE, FEASIBLE_MW
from .layout import Period


@kernel
def smooth_range(period: Period, piece: int, output: float) -> tuple[float, float]:
    """The part of a piece, between two valve points, that holds an output."""
    row, lower, upper = period.piece_curve[piece], period.piece_range[piece, 0], period.piece_range[piece, 1]
    if period.curves[row, VALVE_AMPLITUDE] == 0.0:
        return lower, upper
    following, _ = valve_span(period.curves, row, output, output)
    start, end = valve_point(period.curves, row, following - 1), valve_point(period.curves, row, following)
    return min(max(lower, start), upper), max(min(upper, end), lower)


@kernel
def measure(period: Period, pieces: Ints, outputs: Floats, values: Floats, slopes: Floats) -> float:
    """Return the objective, and fill in the shortfall and each cap's excess with their gradients."""
    curves, matrix = period.curves, period.loss_matrix
    objective, values[0] = 0.0, period.demand
    for cap in range(len(period.caps)):
        values[1 + cap] = -period.caps[cap]
    for unit in range(len(outputs)):
        output, pull = outputs[unit], 0.0
        objective += curve_value(curves, period.piece_curve[pieces[unit]], output)
        for other in range(len(matrix)):
            pull += matrix[unit, other] * outputs[other]
        values[0] += (period.loss_linear[unit] - 1.0 + pull) * output
        slopes[0, unit] = period.loss_linear[unit] - 1.0 + 2.0 * pull
        for cap in range(len(period.caps)):
            values[1 + cap] += curve_value(curves, period.cap_curve[cap, unit], output)
            slopes[1 + cap, unit] = curve_derivatives(curves, period.cap_curve[cap, unit], output)[0]
    return objective


@kernel
def within(period: Period, values: Floats, share: float) -> bool:
    """Whether the constraints hold to a share of the checker's tolerances."""
    holds = abs(values[0]) <= share * FEASIBLE_MW
    for cap in range(len(period.caps)):
        holds &= values[1 + cap] <= share * CAP_RELATIVE * abs(period.caps[cap])
    return holds


@kernel
def _least_change(values: Floats, slopes: Floats, weights: Floats, active: Ints, change: Floats) -> None:
    """The smallest weighted change of the outputs that zeroes the active constraints, to first order."""
    rows, units = slopes.shape
    for unit in range(units):
        change[unit] = 0.0
    for row in range(rows):  # Gram-Schmidt, in place
        norm = 0.0
        for unit in range(units):
            norm += weights[unit] * slopes[row, unit] ** 2
        if not active[row] or norm <= 1e-30:
            continue
        for unit in range(units):
            change[unit] -= values[row] / norm * weights[unit] * slopes[row, unit]
        for later in range(row + 1, rows):
            overlap = 0.0
            for unit in range(units):
                overlap += weights[unit] * slopes[row, unit] * slopes[later, unit] / norm
            values[later] -= overlap * values[row]
            for unit in range(units):
                slopes[later, unit] -= overlap * slopes[row, unit]


@kernel
def make_feasible(period: Period, pieces: Ints, outputs: Floats) -> float:
    """Move the outputs within their pieces to meet the constraints; return the objective, or infinity.

    Units on a limit or a valve point barely move, as their cost has a corner there.
    """
    units, rows, ranges = len(outputs), 1 + len(period.caps), period.piece_range
    values, slopes = np.empty(rows), np.empty((rows, units))
    weights, change, active = np.empty(units), np.empty(units), np.empty(rows, np.int64)
    for unit in range(units):
        outputs[unit] = min(max(outputs[unit], ranges[pieces[unit], 0]), ranges[pieces[unit], 1])
        lower, upper = smooth_range(period, pieces[unit], outputs[unit])
        clearance = max(min(outputs[unit] - lower, upper - outputs[unit]), 0.0)
        weights[unit] = clearance + 1e-7 * (ranges[pieces[unit], 1] - ranges[pieces[unit], 0])
    for row in range(rows):
        active[row] = row == 0
    objective = measure(period, pieces, outputs, values, slopes)
    for _ in range(12):
        if within(period, values, 1e-4):
            break
        for row in range(1, rows):
            active[row] |= values[row] > 0.0
        _least_change(values, slopes, weights, active, change)
        for unit in range(units):
            wanted = outputs[unit] + change[unit]
            outputs[unit] = min(max(wanted, ranges[pieces[unit], 0]), ranges[pieces[unit], 1])
            if outputs[unit] != wanted:
                weights[unit] = 0.0
        objective = measure(period, pieces, outputs, values, slopes)
    return objective if within(period, values, 0.9) else math.inf
