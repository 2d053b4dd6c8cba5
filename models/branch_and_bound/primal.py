"""Turn a node's mixture into a feasible dispatch."""

import math

from ...form.terms import VALVE_FREQUENCY
from ...kernels.compiler import kernel
from ...kernels.curves import curve_derivatives, curve_value, valve_point, valve_span
from ...kernels.least_change import least_change
from ...problem import Floats, Ints
from ...problem.tolerances import FEASIBLE_MW
from .layout import Period, Scratch


@kernel
def smooth_range(period: Period, piece: int, output: float) -> tuple[float, float]:
    """The part of a piece, between two valve points, that holds an output."""
    row, lower, upper = period.piece_curve[piece], period.piece_range[piece, 0], period.piece_range[piece, 1]
    if period.curves[row, VALVE_FREQUENCY] == 0.0:
        return lower, upper
    following, _ = valve_span(period.curves, row, output, output)
    start, end = valve_point(period.curves, row, following - 1), valve_point(period.curves, row, following)
    return min(max(lower, start), upper), max(min(upper, end), lower)


@kernel
def measure(period: Period, pieces: Ints, outputs: Floats, values: Floats, slopes: Floats) -> float:
    """Return the objective, and fill in the shortfall and each row's excess with their gradients."""
    curves, matrix, weights, ranges = period.curves, period.loss_matrix, period.weights, period.piece_range
    objective, values[0], first_linear = 0.0, period.demand, len(values) - len(weights)
    for row in range(1, len(values)):
        values[row] = -period.exact_limits[row - 1]
    for unit in range(len(outputs)):
        output, piece, pull = outputs[unit], pieces[unit], 0.0
        objective += curve_value(curves, period.piece_curve[piece], output)
        for other in range(len(matrix)):
            pull += matrix[unit, other] * outputs[other]
        values[0] += (period.loss_linear[unit] - 1.0 + pull) * output
        slopes[0, unit] = period.loss_linear[unit] - 1.0 + 2.0 * pull
        inside = output + 1e-9 * (ranges[piece, 0] + ranges[piece, 1] - 2.0 * output)  # off a knot
        for row in range(1, first_linear):
            curve = row * period.fuels + period.piece_curve[piece]
            values[row] += curve_value(curves, curve, output)
            slopes[row, unit] = curve_derivatives(curves, curve, inside)[0]
        for row in range(first_linear, len(values)):
            values[row] += weights[row - first_linear, unit] * output
            slopes[row, unit] = weights[row - first_linear, unit]
    return objective


@kernel
def within(period: Period, values: Floats, share: float) -> bool:
    """Whether the constraints hold to a share of the checker's tolerances."""
    holds = abs(values[0]) <= share * FEASIBLE_MW
    for row in range(len(period.tolerances)):
        holds &= values[1 + row] <= share * period.tolerances[row]
    return holds


@kernel
def make_feasible(period: Period, pieces: Ints, outputs: Floats, scratch: Scratch) -> float:
    """Move the outputs within their pieces to meet the constraints; return the objective, or infinity.

    Units on a limit or a valve point barely move, as their cost has a corner there.
    """
    units, rows, ranges = len(outputs), 1 + len(period.limits), period.piece_range
    _, _, values, slopes, active, weights, change = scratch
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
        least_change(values, slopes, weights, active, change)
        for unit in range(units):
            wanted = outputs[unit] + change[unit]
            outputs[unit] = min(max(wanted, ranges[pieces[unit], 0]), ranges[pieces[unit], 1])
            if outputs[unit] != wanted:
                weights[unit] = 0.0
        objective = measure(period, pieces, outputs, values, slopes)
    return objective if within(period, values, 0.9) else math.inf
