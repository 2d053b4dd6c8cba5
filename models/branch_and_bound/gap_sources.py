"""Find out why a node's bound falls short, and where to branch."""

import math

from ...kernels.compiler import kernel
from ...kernels.curves import curve_value
from ...problem import Floats
from .layout import FUEL, LOWER, SHORTFALL, SURPLUS, UNIT, UPPER, Dual, GapSources, Period
from .regions import nearest_cell, priced_coupling
from .segments import lagrangian_parabola, stored_parabola

# An output this near a segment is on it.
ON_SEGMENT_MW = 1e-9


@kernel
def _find_joint_gap(period: Period, dual: Dual, gaps: GapSources, pool: Floats, pair: int) -> None:
    """Lay a pair's gap on the column to cut: the heat if its mixture spans two cells, else the wider."""
    pairs, spread, outputs = period.pairs, dual.spread, dual.outputs
    power, heat, notch = pairs.power[pair], pairs.heat[pair], math.nan
    for cell in range(pairs.first_cell[pair], pairs.first_cell[pair + 1]):
        floor = pairs.floors[cell]
        is_spanned = spread[heat, 0] + 10 * pairs.give < floor < spread[heat, 1] - 10 * pairs.give
        if is_spanned and not abs(notch - outputs[heat]) < abs(floor - outputs[heat]):
            notch = floor
    is_taller = spread[heat, 1] - spread[heat, 0] >= spread[power, 1] - spread[power, 0]
    chosen, other = (heat, power) if is_taller or not math.isnan(notch) else (power, heat)
    coupling = priced_coupling(period, dual.prices, int(pool[gaps.segment[heat], FUEL]))
    gaps.hull_gap[chosen] += gaps.hull_gap[other] + coupling * outputs[power] * outputs[heat]
    gaps.hull_gap[other], gaps.notch[heat] = 0.0, notch
    beyond = nearest_cell(pairs, pair, outputs[power], outputs[heat])[1] - pairs.give
    if beyond > ON_SEGMENT_MW:
        gaps.distance[chosen] = max(gaps.distance[chosen], beyond)
        gaps.hull_gap[chosen] = max(gaps.hull_gap[chosen], 0.0)


@kernel
def find_gaps(period: Period, dual: Dual, gaps: GapSources, pool: Floats, start: int, end: int) -> float:
    """Place each output of the mixture on a segment and measure its gaps; return their sum."""
    prices, outputs, distance, span = dual.prices, dual.outputs, gaps.distance, gaps.span
    tilt, anchor, diagonals, hull_gap = dual.tilt, dual.anchor, period.loss_diagonals, gaps.hull_gap
    for unit in range(len(outputs)):
        distance[unit], span[unit, 0], span[unit, 1] = math.inf, math.inf, -math.inf
    for index in range(start, end):
        unit, lower, upper = int(pool[index, UNIT]), pool[index, LOWER], pool[index, UPPER]
        span[unit, 0], span[unit, 1] = min(span[unit, 0], lower), max(span[unit, 1], upper)
        away = max(lower - outputs[unit], outputs[unit] - upper, ON_SEGMENT_MW)
        if away <= distance[unit]:
            at_lower, at_upper, sag = lagrangian_parabola(
                pool, index, prices, tilt, anchor, 2 * len(period.demand)
            )
            share = min(max((outputs[unit] - lower) / (upper - lower), 0.0), 1.0) if upper > lower else 0.0
            gap = at_lower + share * (at_upper - at_lower - sag * (1.0 - share)) - dual.least[unit]
            if away < distance[unit] or gap < hull_gap[unit]:
                distance[unit], hull_gap[unit], gaps.segment[unit] = away, gap, index
    for pair in range(len(period.pairs.power)):
        _find_joint_gap(period, dual, gaps, pool, pair)

    curves, matrix, total = period.curves, period.loss_matrix, 0.0
    for unit in range(len(outputs)):
        index = gaps.segment[unit]
        output = min(max(outputs[unit], pool[index, LOWER]), pool[index, UPPER])
        error = 0.0
        for curve in range(len(curves) // period.fuels):
            value = curve_value(curves, curve * period.fuels + int(pool[index, FUEL]), output)
            price = prices[2 * len(period.demand) + curve - 1] if curve else 1.0
            error += price * (value - stored_parabola(pool, index, curve, output))
        shift, pull = outputs[unit] - anchor[unit], 0.0
        for other in range(len(matrix)):
            pull += matrix[unit, other] * (outputs[other] - anchor[other])
        gaps.parabola_gap[unit] = error
        gaps.loss_gap[unit] = shift * (
            prices[2 * period.loss_balance[unit] + SHORTFALL] * (pull - diagonals[0, unit] * shift)
            + prices[2 * period.loss_balance[unit] + SURPLUS] * (diagonals[1, unit] * shift - pull)
        )
        total += hull_gap[unit] + error + gaps.loss_gap[unit]
    return total


@kernel
def move_anchor(dual: Dual, gaps: GapSources, damping: float, first: bool) -> float:
    """Move the anchor towards the mixture, with Aitken's damping against overshoot; return that damping."""
    along, norm = 0.0, 0.0
    for unit in range(len(dual.anchor)):
        change = dual.outputs[unit] - dual.anchor[unit] - gaps.step[unit]
        along, norm = along - gaps.step[unit] * change, norm + change * change
    if not first and norm > 0.0:
        damping = min(max(damping * along / norm, 0.05), 1.0)
    for unit in range(len(dual.anchor)):
        gaps.step[unit] = dual.outputs[unit] - dual.anchor[unit]
        dual.anchor[unit] += damping * gaps.step[unit]
    return damping


@kernel
def choose_branch(period: Period, dual: Dual, gaps: GapSources, room: float) -> tuple[int, float, bool]:
    """The unit to branch on (-1 if all are pinned), the output to cut at, and whether to go below first."""
    chosen, highest = -1, -1.0
    for unit in range(len(dual.outputs)):
        width = gaps.span[unit, 1] - gaps.span[unit, 0]
        score = max(gaps.hull_gap[unit] + gaps.parabola_gap[unit], 0.0) + abs(gaps.loss_gap[unit])
        if gaps.distance[unit] > ON_SEGMENT_MW:
            score += room * (1.0 + gaps.distance[unit] / width)
        score += 1e-6 * room * width / (1.0 + width)  # with no gap to go by, halve the widest
        if width > ON_SEGMENT_MW and score > highest:
            chosen, highest = unit, score
    if chosen < 0:
        return -1, 0.0, True

    output, lower, upper = dual.outputs[chosen], dual.spread[chosen, 0], dual.spread[chosen, 1]
    is_mixed = gaps.hull_gap[chosen] > 0.1 * highest and upper - lower > ON_SEGMENT_MW
    if gaps.distance[chosen] <= ON_SEGMENT_MW and not is_mixed:
        lower, upper = gaps.span[chosen, 0], gaps.span[chosen, 1]
    share = (output - lower) / (upper - lower) if upper > lower else 0.5
    if gaps.distance[chosen] <= ON_SEGMENT_MW:
        output = lower + min(max(share, 0.1), 0.9) * (upper - lower)
    if not math.isnan(gaps.notch[chosen]):
        output = gaps.notch[chosen]

    # Identical units tie, and about `share` of them belong above the cut: branch where they part.
    tied = 0
    for counting in (True, False):
        for unit in range(len(dual.outputs)):
            if (
                period.twin_group[unit] == period.twin_group[chosen]
                and dual.outputs[unit] == dual.outputs[chosen]
            ):
                if not gaps.span[unit, 0] < output < gaps.span[unit, 1]:
                    continue
                if counting:
                    tied += 1
                elif tied <= 1:
                    return unit, output, share < 0.5
                else:
                    tied -= 1
        share, tied = share * tied % 1.0, tied - int(share * tied)
    return chosen, output, share < 0.5
