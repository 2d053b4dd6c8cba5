"""A node's Lagrangian bound, and the prices that make it greatest."""

import math

from ...kernels.compiler import kernel
from ...kernels.curves import parabola_minimum
from ...problem import Floats
from .layout import FIRST_ROW, LOWER, SHORTFALL, SURPLUS, UNIT, UPPER, Dual, Period, PlaneModel
from .plane_model import solve_model, start_model, widen_trust_region
from .segments import lagrangian_parabola, set_tilt, stored_parabola


@kernel
def linearise(period: Period, dual: Dual) -> None:
    """Write the constraints as sums over the units, around the anchor."""
    matrix, anchor = period.loss_matrix, dual.anchor
    constant = period.demand
    for unit in range(len(anchor)):
        pull = 0.0
        for other in range(len(matrix)):
            pull += matrix[unit, other] * anchor[other]
        dual.slope[unit] = period.loss_linear[unit] - 1.0 + 2.0 * pull
        constant -= pull * anchor[unit]
    dual.offset[SHORTFALL], dual.offset[SURPLUS] = constant - period.slack, -constant - period.slack
    for row in range(len(period.limits)):
        dual.offset[FIRST_ROW + row] = -period.limits[row]


@kernel
def _add_plane(
    period: Period, dual: Dual, model: PlaneModel, pool: Floats, start: int, end: int, plane: int
) -> float:
    """Minimise the Lagrangian at the trial prices, store the plane, and return the true bound, or NaN."""
    prices, least, chosen = dual.trial_prices, dual.trial_least, dual.trial_segment
    slope, anchor, diagonals, outputs = dual.slope, dual.anchor, period.loss_diagonals, dual.plane_outputs
    tilt, weights = dual.tilt, period.weights
    set_tilt(period, dual, prices)
    for unit in range(len(least)):
        least[unit] = math.inf
    for index in range(start, end):
        at_lower, at_upper, sag = lagrangian_parabola(pool, index, prices, tilt, anchor)
        value, share = parabola_minimum(at_lower, at_upper, sag)
        unit = int(pool[index, UNIT])
        if not abs(at_lower + at_upper + sag) < math.inf:  # the segment must not pass for an impossible one
            return math.nan
        if value < least[unit]:
            least[unit], chosen[unit] = value, index
            outputs[plane, unit] = pool[index, LOWER] * (1.0 - share) + pool[index, UPPER] * share

    rows, columns = len(prices), model.columns
    column, bound, cost = 2 * rows + plane, -period.objective_rounding, 0.0
    for row in range(rows):
        columns[column, row] = dual.offset[row]
        bound += prices[row] * (dual.offset[row] - period.rounding[row])
    for unit in range(len(least)):
        if least[unit] == math.inf:
            return math.inf
        bound += least[unit]
        output = outputs[plane, unit]
        cost += stored_parabola(pool, chosen[unit], 0, output)
        columns[column, SHORTFALL] += slope[unit] * output + diagonals[0, unit] * (output - anchor[unit]) ** 2
        columns[column, SURPLUS] -= slope[unit] * output + diagonals[1, unit] * (output - anchor[unit]) ** 2
        for row in range(FIRST_ROW, rows - len(weights)):
            columns[column, row] += stored_parabola(pool, chosen[unit], row - FIRST_ROW + 1, output)
        for row in range(len(weights)):
            columns[column, rows - len(weights) + row] += weights[row, unit] * output
    columns[column, rows], model.costs[column] = 1.0, cost
    return bound


@kernel
def _mix_planes(dual: Dual, model: PlaneModel) -> None:
    rows = len(dual.prices)
    for unit in range(len(dual.outputs)):
        lowest, highest, total, weight = math.inf, -math.inf, 0.0, 0.0
        for place in range(rows + 1):
            plane, share = model.basis[place] - 2 * rows, model.inverse[place, rows]
            if plane >= 0 and share > 1e-14:
                output = dual.plane_outputs[plane, unit]
                lowest, highest = min(lowest, output), max(highest, output)
                total, weight = total + share * output, weight + share
        if weight == 0.0:
            lowest = highest = total = dual.plane_outputs[0, unit]
            weight = 1.0
        dual.outputs[unit] = min(max(total / weight, lowest), highest)
        dual.spread[unit, 0], dual.spread[unit, 1] = lowest, highest


@kernel
def maximise_dual(
    period: Period, dual: Dual, model: PlaneModel, pool: Floats, start: int, end: int, cutoff: float
) -> tuple[float, int]:
    """Raise the bound from `dual.prices` until it stalls or reaches `cutoff`; return it and the planes."""
    rows = len(dual.prices)
    overlap = min(dual.prices[SHORTFALL], dual.prices[SURPLUS])
    dual.prices[SHORTFALL] -= overlap
    dual.prices[SURPLUS] -= overlap
    for row in range(rows):
        dual.trial_prices[row] = dual.prices[row]
        size = dual.prices[row] if row >= FIRST_ROW else dual.prices[SHORTFALL] + dual.prices[SURPLUS]
        typical = period.objective_rounding / period.rounding[row]
        model.radius[row] = 0.05 * size + (1e-3 if size > 0.0 else 0.1) * typical

    best, base, plane = -math.inf, 0.0, 0
    for plane in range(len(dual.plane_outputs)):
        bound = _add_plane(period, dual, model, pool, start, end, plane)
        if bound >= cutoff:
            return bound, plane + 1
        if math.isnan(bound):
            break
        if bound > best:
            best = bound
            for row in range(rows):
                dual.prices[row] = dual.trial_prices[row]
            for unit in range(len(dual.least)):
                dual.least[unit] = dual.trial_least[unit]
        if plane == 0:
            base = model.costs[2 * rows]
            start_model(model, dual.prices)
        model.costs[2 * rows + plane] -= base

        noise = period.objective_rounding
        for row in range(rows):
            noise += dual.prices[row] * period.rounding[row]
        promised = base + solve_model(model, 2 * rows + plane + 1, 0.01 * noise)
        if widen_trust_region(model, period.rounding):
            solve_model(model, 2 * rows + plane + 1, 0.01 * noise)
        elif promised - best <= 2.0 * noise + min(0.02 * (cutoff - best), 1e-6 * abs(best)):
            break
        for row in range(rows):
            dual.trial_prices[row] = min(max(-model.duals[row], 0.0), 1e100)
    if best > -math.inf:
        set_tilt(period, dual, dual.prices)
        _mix_planes(dual, model)
    return best, plane + 1
