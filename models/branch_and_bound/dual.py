"""A node's Lagrangian bound, and the prices that make it greatest."""

import math

from ...kernels.compiler import kernel
from ...kernels.curves import parabola_minimum
from ...problem import Floats
from ...problem.tolerances import CAP_RELATIVE, FEASIBLE_MW
from .layout import FIRST_CAP, LOWER, SHORTFALL, SURPLUS, UNIT, UPPER, Dual, Master, Period
from .master import solve_master, start_master, widen_trust_region
from .segments import lagrangian_parabola, stored_parabola


@kernel
def linearise(period: Period, dual: Dual, lenient: bool) -> None:
    """Write the constraints as sums over the units, around the anchor.

    `lenient` grants the checker's tolerances, so that no problem it would accept is called infeasible.
    """
    matrix, anchor = period.loss_matrix, dual.anchor
    constant = period.demand
    for unit in range(len(anchor)):
        pull = 0.0
        for other in range(len(matrix)):
            pull += matrix[unit, other] * anchor[other]
        dual.slope[unit] = period.loss_linear[unit] - 1.0 + 2.0 * pull
        constant -= pull * anchor[unit]
    dual.offset[SHORTFALL] = constant - lenient * FEASIBLE_MW
    dual.offset[SURPLUS] = -constant - lenient * FEASIBLE_MW
    for cap in range(len(period.caps)):
        dual.offset[FIRST_CAP + cap] = -period.caps[cap] - lenient * CAP_RELATIVE * abs(period.caps[cap])


@kernel
def _add_plane(
    period: Period, dual: Dual, master: Master, pool: Floats, start: int, end: int, plane: int
) -> float:
    """Minimise the Lagrangian at the trial prices, store the plane, and return the true bound."""
    prices, least, chosen = dual.trial_prices, dual.trial_least, dual.trial_segment
    slope, anchor, diagonals, outputs = dual.slope, dual.anchor, period.loss_diagonals, dual.plane_outputs
    for unit in range(len(least)):
        least[unit] = math.inf
    for index in range(start, end):
        at_lower, at_upper, sag = lagrangian_parabola(pool, index, prices, slope, anchor, diagonals)
        value, share = parabola_minimum(at_lower, at_upper, sag)
        unit = int(pool[index, UNIT])
        if value < least[unit]:
            least[unit], chosen[unit] = value, index
            outputs[plane, unit] = pool[index, LOWER] * (1.0 - share) + pool[index, UPPER] * share

    rows, columns = len(prices), master.columns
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
        for row in range(FIRST_CAP, rows):
            columns[column, row] += stored_parabola(pool, chosen[unit], row - FIRST_CAP + 1, output)
    columns[column, rows], master.costs[column] = 1.0, cost
    return bound


@kernel
def _mix_planes(dual: Dual, master: Master) -> None:
    rows = len(dual.prices)
    for unit in range(len(dual.outputs)):
        lowest, highest, total, weight = math.inf, -math.inf, 0.0, 0.0
        for place in range(rows + 1):
            plane, share = master.basis[place] - 2 * rows, master.inverse[place, rows]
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
    period: Period, dual: Dual, master: Master, pool: Floats, start: int, end: int, cutoff: float
) -> tuple[float, int]:
    """Raise the bound from `dual.prices` until it stalls or reaches `cutoff`; return it and the planes."""
    rows = len(dual.prices)
    overlap = min(dual.prices[SHORTFALL], dual.prices[SURPLUS])
    dual.prices[SHORTFALL] -= overlap
    dual.prices[SURPLUS] -= overlap
    for row in range(rows):
        dual.trial_prices[row] = dual.prices[row]
        size = dual.prices[row] if row >= FIRST_CAP else dual.prices[SHORTFALL] + dual.prices[SURPLUS]
        typical = period.objective_rounding / period.rounding[row]
        master.radius[row] = 0.05 * size + (1e-3 if size > 0.0 else 0.1) * typical

    best, base, plane = -math.inf, 0.0, 0
    for plane in range(len(dual.plane_outputs)):
        bound = _add_plane(period, dual, master, pool, start, end, plane)
        if bound >= cutoff:
            return bound, plane + 1
        if bound > best:
            best = bound
            for row in range(rows):
                dual.prices[row] = dual.trial_prices[row]
            for unit in range(len(dual.least)):
                dual.least[unit] = dual.trial_least[unit]
        if plane == 0:
            base = master.costs[2 * rows]
            start_master(master, dual.prices)
        master.costs[2 * rows + plane] -= base

        noise = period.objective_rounding
        for row in range(rows):
            noise += dual.prices[row] * period.rounding[row]
        promised = base + solve_master(master, 2 * rows + plane + 1, 0.01 * noise)
        if widen_trust_region(master, period.rounding):
            solve_master(master, 2 * rows + plane + 1, 0.01 * noise)
        elif promised - best <= 2.0 * noise + min(0.02 * (cutoff - best), 1e-6 * abs(best)):
            break
        for row in range(rows):
            dual.trial_prices[row] = min(max(-master.duals[row], 0.0), 1e100)
    _mix_planes(dual, master)
    return best, plane + 1
