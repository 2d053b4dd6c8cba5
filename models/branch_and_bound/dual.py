"""A node's Lagrangian bound, and the prices that make it greatest."""

import math

from ...form.terms import COUPLING
from ...kernels.compiler import kernel
from ...kernels.curves import parabola_minimum
from ...problem import Floats
from .layout import FUEL, LOWER, NEXT, SHORTFALL, SURPLUS, UNIT, UPPER, Dual, Period, PlaneModel
from .plane_model import reduced_cost, solve_model, start_model, widen_trust_region
from .regions import minimise_pair
from .segments import lagrangian_parabola, set_tilt, stored_parabola


@kernel
def linearise(period: Period, dual: Dual) -> None:
    """Write the constraints as sums over the units, around the anchor."""
    matrix, anchor, offset = period.loss_matrix, dual.anchor, dual.offset
    for balance, demand in enumerate(period.demand):
        for unit in range(len(anchor)):
            pull = 0.0
            for other in range(len(matrix) if period.loss_balance[unit] == balance else 0):
                pull += matrix[unit, other] * anchor[other]
            dual.slope[balance, unit] = 2.0 * pull - period.gains[balance, unit]
            demand -= pull * anchor[unit]
        offset[2 * balance + SHORTFALL], offset[2 * balance + SURPLUS] = (
            demand - period.slack,
            -demand - period.slack,
        )
    for row, limit in enumerate(period.limits):
        offset[2 * len(period.demand) + row] = -limit


@kernel
def _minimise(period: Period, dual: Dual, pool: Floats, start: int, end: int, trial: int) -> float:
    """Minimise the Lagrangian at the trial prices, and return the true bound, or NaN."""
    prices, least, chosen = dual.trial_prices, dual.trial_least, dual.trial_segment
    tilt, anchor, outputs = dual.tilt, dual.anchor, dual.trial_outputs
    set_tilt(period, dual, prices)
    for unit in range(len(least)):
        least[unit], dual.last_segment[unit] = math.inf, -1
    for index in range(start, end):
        at_lower, at_upper, sag = lagrangian_parabola(
            pool, index, prices, tilt, anchor, 2 * len(period.demand)
        )
        if not abs(at_lower + at_upper + sag) < math.inf:  # the segment must not pass for an impossible one
            return math.nan
        value, share = parabola_minimum(at_lower, at_upper, sag)
        unit = int(pool[index, UNIT])
        pool[index, NEXT], dual.last_segment[unit] = dual.last_segment[unit], index
        if value < least[unit]:
            least[unit], chosen[unit] = value, index
            outputs[trial, unit] = pool[index, LOWER] * (1.0 - share) + pool[index, UPPER] * share
    for pair in range(len(period.pairs.power)):
        minimise_pair(period, dual, pool, pair, trial)

    bound = -period.objective_rounding
    for row in range(len(prices)):
        bound += prices[row] * (dual.offset[row] - period.rounding[row])
    for unit in range(len(least)):
        bound += least[unit]
    return bound


@kernel
def _add_planes(
    period: Period, dual: Dual, model: PlaneModel, pool: Floats, trial: int, count: int, tolerance: float
) -> int:
    """Store a plane for each block whose minimisers improve the model; return the number of columns."""
    chosen, slope, anchor, diagonals = dual.trial_segment, dual.slope, dual.anchor, period.loss_diagonals
    columns, weights, outputs, rows = model.columns, period.weights, dual.trial_outputs, len(dual.offset)
    curves, pairs = period.curves, period.pairs
    for block in range(len(model.first_costs)):
        cost = 0.0
        for row in range(rows):
            columns[count, row] = 0.0 if block else dual.offset[row]
        for member in range(model.first_member[block], model.first_member[block + 1]):
            unit = model.members[member]
            output, bent = outputs[trial, unit], (outputs[trial, unit] - anchor[unit]) ** 2
            pair, fuel, own = pairs.of_unit[unit], int(pool[chosen[unit], FUEL]), period.loss_balance[unit]
            product = output * outputs[trial, pairs.power[pair]] if pair >= 0 else 0.0
            cost += stored_parabola(pool, chosen[unit], 0, output) + product * curves[fuel, COUPLING]
            for balance in range(len(slope)):
                columns[count, 2 * balance + SHORTFALL] += slope[balance, unit] * output
                columns[count, 2 * balance + SURPLUS] -= slope[balance, unit] * output
            columns[count, 2 * own + SHORTFALL] += diagonals[0, unit] * bent
            columns[count, 2 * own + SURPLUS] -= diagonals[1, unit] * bent
            for curve in range(1, len(curves) // period.fuels):
                term = product * curves[curve * period.fuels + fuel, COUPLING]
                columns[count, 2 * len(slope) + curve - 1] += term + stored_parabola(
                    pool, chosen[unit], curve, output
                )
            for row in range(len(weights)):
                columns[count, rows - len(weights) + row] += weights[row, unit] * output
        if trial == 0:
            model.first_costs[block] = cost
        model.costs[count], model.block[count] = cost - model.first_costs[block], block
        model.trial[count] = trial
        count += trial == 0 or reduced_cost(model, count) < -tolerance
    return count


@kernel
def _mix_planes(dual: Dual, model: PlaneModel) -> None:
    outputs, weight, spread = dual.outputs, dual.weight, dual.spread
    for unit in range(len(outputs)):
        outputs[unit], weight[unit], spread[unit, 0], spread[unit, 1] = 0.0, 0.0, math.inf, -math.inf
    for place, column in enumerate(model.basis):
        share, block = model.inverse[place, len(model.basis)], model.block[column]
        if column >= 2 * len(dual.prices) and 1e-14 < share < 2.0:
            for member in range(model.first_member[block], model.first_member[block + 1]):
                unit = model.members[member]
                output = dual.trial_outputs[model.trial[column], unit]
                spread[unit, 0], spread[unit, 1] = min(spread[unit, 0], output), max(spread[unit, 1], output)
                outputs[unit], weight[unit] = outputs[unit] + share * output, weight[unit] + share
    for unit in range(len(outputs)):
        if weight[unit] == 0.0:
            spread[unit, 0] = spread[unit, 1] = dual.trial_outputs[0, unit]
        outputs[unit] = min(max(outputs[unit] / (weight[unit] or 1.0), spread[unit, 0]), spread[unit, 1])


@kernel
def maximise_dual(
    period: Period, dual: Dual, model: PlaneModel, pool: Floats, start: int, end: int, cutoff: float
) -> tuple[float, float]:
    """Raise the bound from `dual.prices` until it stalls or reaches `cutoff`; return it and the work."""
    rows, blocks = len(dual.prices), len(model.first_costs)
    for row in range(0, 2 * len(period.demand), 2):
        overlap = min(dual.prices[row], dual.prices[row + 1])
        dual.prices[row] -= overlap
        dual.prices[row + 1] -= overlap
    for row in range(rows):
        dual.trial_prices[row] = dual.prices[row]
        size = dual.prices[row] + (dual.prices[row ^ 1] if row < 2 * len(period.demand) else 0.0)
        typical = period.objective_rounding / period.rounding[row]
        model.radius[row] = 0.05 * size + (1e-3 if size > 0.0 else 0.1) * typical
        if blocks > 1:  # such a model is good far from its planes
            model.radius[row] = size + 0.1 * typical

    best, base, count, work = -math.inf, 0.0, 2 * rows, 0.0
    for trial in range(len(dual.trial_outputs)):
        bound = _minimise(period, dual, pool, start, end, trial)
        work += end - start + 30 + period.weights.size / 10 + 10 * len(period.pairs.planes)
        if math.isnan(bound):
            break
        if bound > best:
            best = bound
            for row in range(rows):
                dual.prices[row] = dual.trial_prices[row]
            for unit in range(len(dual.least)):
                dual.least[unit] = dual.trial_least[unit]
        if best >= cutoff:
            return best, work
        if count + blocks > len(model.costs):
            break
        noise = period.objective_rounding
        for row in range(rows):
            noise += dual.prices[row] * period.rounding[row]
        enough = 2.0 * noise + min(0.02 * (cutoff - best), 1e-6 * abs(best))
        # Planes that gain next to nothing are nearly the same as others, and would spoil the basis.
        tolerance = 0.01 * noise if blocks == 1 else 0.2 * enough / blocks
        count = _add_planes(period, dual, model, pool, trial, count, tolerance)
        if trial == 0:
            for cost in model.first_costs:
                base += cost
            start_model(model, dual.prices)

        promised, pivots = solve_model(model, count, tolerance)
        if widen_trust_region(model, period.rounding):
            pivots += solve_model(model, count, tolerance)[1]
        elif base + promised - best <= enough:
            break
        work += pivots * (count + 3 * len(model.basis)) * rows / 25
        for row in range(rows):
            dual.trial_prices[row] = min(max(-model.duals[row], 0.0), 1e100)
    if best > -math.inf:
        set_tilt(period, dual, dual.prices)
        _mix_planes(dual, model)
    return best, work
