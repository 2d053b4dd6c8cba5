"""Turn a node's mixture into a feasible dispatch."""

import math

from ...form.terms import COUPLING, VALVE_FREQUENCY
from ...kernels.compiler import kernel
from ...kernels.curves import curve_derivatives, curve_value, valve_point, valve_span
from ...kernels.least_change import least_change
from ...problem import Floats, Ints
from ...problem.tolerances import FEASIBLE_MW
from .layout import Period, Scratch
from .regions import INSIDE, ON_CORNER, enter_region, nearest_cell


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
    """Return the objective, and fill in each shortfall and each row's excess with their gradients."""
    curves, matrix, weights, ranges = period.curves, period.loss_matrix, period.weights, period.piece_range
    objective, first_row, first_linear = 0.0, len(period.demand), len(values) - len(weights)
    for row in range(len(values)):
        values[row] = period.demand[row] if row < first_row else -period.exact_limits[row - first_row]
    for unit in range(len(outputs)):
        output, piece, pull = outputs[unit], pieces[unit], 0.0
        objective += curve_value(curves, period.piece_curve[piece], output)
        for other in range(len(matrix)):
            pull += matrix[unit, other] * outputs[other]
        for row in range(first_row):
            lost = pull if row == period.loss_balance[unit] else 0.0
            values[row] += (lost - period.gains[row, unit]) * output
            slopes[row, unit] = 2.0 * lost - period.gains[row, unit]
        inside = output + 1e-9 * (ranges[piece, 0] + ranges[piece, 1] - 2.0 * output)  # off a knot
        for row in range(first_row, first_linear):
            curve = (1 + row - first_row) * period.fuels + period.piece_curve[piece]
            values[row] += curve_value(curves, curve, output)
            slopes[row, unit] = curve_derivatives(curves, curve, inside)[0]
        for row in range(first_linear, len(values)):
            values[row] += weights[row - first_linear, unit] * output
            slopes[row, unit] = weights[row - first_linear, unit]
    for pair, power in enumerate(period.pairs.power):
        heat = period.pairs.heat[pair]
        fuel = period.piece_curve[pieces[heat]]
        objective += curves[fuel, COUPLING] * outputs[power] * outputs[heat]
        for row in range(first_row, first_linear):
            coupling = curves[(1 + row - first_row) * period.fuels + fuel, COUPLING]
            values[row] += coupling * outputs[power] * outputs[heat]
            slopes[row, power] += coupling * outputs[heat]
            slopes[row, heat] += coupling * outputs[power]
    return objective


@kernel
def within(period: Period, values: Floats, share: float) -> bool:
    """Whether the balances and rows hold to a share of the checker's tolerances."""
    holds, first_row = True, len(period.demand)
    for row in range(first_row):
        holds &= abs(values[row]) <= share * FEASIBLE_MW
    for row in range(len(period.tolerances)):
        holds &= values[first_row + row] <= share * period.tolerances[row]
    return holds


@kernel
def in_regions(period: Period, outputs: Floats) -> bool:
    holds, pairs = True, period.pairs
    for pair, power in enumerate(pairs.power):
        holds &= nearest_cell(pairs, pair, outputs[power], outputs[pairs.heat[pair]])[1] <= 0.05 * FEASIBLE_MW
    return holds


@kernel
def _enter_regions(period: Period, pieces: Ints, outputs: Floats, scratch: Scratch) -> None:
    """A pair that has to be moved may then only slide along its edge; one that has to again stays put."""
    pairs, weights, edge, ranges = period.pairs, scratch.weights, scratch.edge, period.piece_range
    for pair, power in enumerate(pairs.power):
        heat, landed = pairs.heat[pair], enter_region(pairs, pair, outputs)
        if landed != INSIDE:
            edge[pair] = landed if edge[pair] == INSIDE else ON_CORNER
            weights[power], weights[heat] = max(weights[power], weights[heat]) * (edge[pair] >= 0), 0.0
            for unit in (power, heat):
                outputs[unit] = min(max(outputs[unit], ranges[pieces[unit], 0]), ranges[pieces[unit], 1])


@kernel
def _step(period: Period, scratch: Scratch) -> None:
    """Fill in the least change. For a pair on an edge, the power's column stands for a move along it."""
    pairs, slopes, change = period.pairs, scratch.slopes, scratch.change
    for pair, plane in enumerate(scratch.edge):
        power, heat = pairs.power[pair], pairs.heat[pair]
        for row in range(len(slopes) if plane >= 0 else 0):
            slopes[row, power] = (
                pairs.planes[plane, 0] * slopes[row, heat] - pairs.planes[plane, 1] * slopes[row, power]
            )
    least_change(scratch.values, slopes, scratch.weights, scratch.active, change)
    for pair, plane in enumerate(scratch.edge):
        if plane >= 0:
            along = change[pairs.power[pair]]
            change[pairs.power[pair]] = -pairs.planes[plane, 1] * along
            change[pairs.heat[pair]] = pairs.planes[plane, 0] * along


@kernel
def make_feasible(period: Period, pieces: Ints, outputs: Floats, scratch: Scratch) -> float:
    """Move the outputs within their pieces to meet the constraints; return the objective, or infinity.

    Units on a limit or a valve point barely move, as their cost has a corner there.
    """
    ranges, (_, _, values, slopes, active, weights, change, edge) = period.piece_range, scratch
    for unit in range(len(outputs)):
        outputs[unit] = min(max(outputs[unit], ranges[pieces[unit], 0]), ranges[pieces[unit], 1])
        lower, upper = smooth_range(period, pieces[unit], outputs[unit])
        clearance = max(min(outputs[unit] - lower, upper - outputs[unit]), 0.0)
        weights[unit] = clearance + 1e-7 * (ranges[pieces[unit], 1] - ranges[pieces[unit], 0])
    for row in range(len(values)):
        active[row] = row < len(period.demand)
    for pair in range(len(edge)):
        edge[pair] = INSIDE
    for attempt in range(13):
        _enter_regions(period, pieces, outputs, scratch)
        objective = measure(period, pieces, outputs, values, slopes)
        if attempt == 12 or within(period, values, 1e-4):
            break
        for row in range(len(values)):
            active[row] |= values[row] > 0.0
        _step(period, scratch)
        for unit in range(len(outputs)):
            wanted = outputs[unit] + change[unit]
            outputs[unit] = min(max(wanted, ranges[pieces[unit], 0]), ranges[pieces[unit], 1])
            if outputs[unit] != wanted:
                weights[unit] = 0.0
    return objective if within(period, values, 0.9) and in_regions(period, outputs) else math.inf
