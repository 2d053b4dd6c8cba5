"""Find out why a node's bound falls short, and where to branch."""

import math

from ...kernels.compiler import kernel
from ...kernels.curves import curve_value
from ...problem import Floats
from .layout import FIRST_CAP, LOWER, PIECE, SHORTFALL, SURPLUS, UNIT, UPPER, Dual, Period, Survey
from .segments import lagrangian_parabola, stored_parabola

# An output this near a segment is on it.
ON_SEGMENT_MW = 1e-9


@kernel
def survey_units(period: Period, dual: Dual, survey: Survey, pool: Floats, start: int, end: int) -> float:
    """Place each output of the mixture on a segment and measure its gaps; return their sum."""
    prices, outputs, distance, span = dual.prices, dual.outputs, survey.distance, survey.span
    slope, anchor, diagonals, hull_gap = dual.slope, dual.anchor, period.loss_diagonals, survey.hull_gap
    for unit in range(len(outputs)):
        distance[unit], span[unit, 0], span[unit, 1] = math.inf, math.inf, -math.inf
    for index in range(start, end):
        unit, lower, upper = int(pool[index, UNIT]), pool[index, LOWER], pool[index, UPPER]
        span[unit, 0], span[unit, 1] = min(span[unit, 0], lower), max(span[unit, 1], upper)
        away = max(lower - outputs[unit], outputs[unit] - upper, ON_SEGMENT_MW)
        if away <= distance[unit]:
            at_lower, at_upper, sag = lagrangian_parabola(pool, index, prices, slope, anchor, diagonals)
            share = min(max((outputs[unit] - lower) / (upper - lower), 0.0), 1.0) if upper > lower else 0.0
            gap = at_lower + share * (at_upper - at_lower - sag * (1.0 - share)) - dual.least[unit]
            if away < distance[unit] or gap < hull_gap[unit]:
                distance[unit], hull_gap[unit], survey.segment[unit] = away, gap, index

    curves, matrix, total = period.curves, period.loss_matrix, 0.0
    for unit in range(len(outputs)):
        index = survey.segment[unit]
        output = min(max(outputs[unit], pool[index, LOWER]), pool[index, UPPER])
        error = curve_value(curves, period.piece_curve[int(pool[index, PIECE])], output)
        error -= stored_parabola(pool, index, 0, output)
        for cap in range(len(period.caps)):
            emitted = curve_value(curves, period.cap_curve[cap, unit], output)
            error += prices[FIRST_CAP + cap] * (emitted - stored_parabola(pool, index, 1 + cap, output))
        shift, pull = outputs[unit] - anchor[unit], 0.0
        for other in range(len(matrix)):
            pull += matrix[unit, other] * (outputs[other] - anchor[other])
        survey.parabola_gap[unit] = error
        survey.loss_gap[unit] = shift * (
            prices[SHORTFALL] * (pull - diagonals[0, unit] * shift)
            + prices[SURPLUS] * (diagonals[1, unit] * shift - pull)
        )
        total += hull_gap[unit] + error + survey.loss_gap[unit]
    return total


@kernel
def move_anchor(dual: Dual, survey: Survey, damping: float, first: bool) -> float:
    """Move the anchor towards the mixture, with Aitken's damping against overshoot; return that damping."""
    along, norm = 0.0, 0.0
    for unit in range(len(dual.anchor)):
        change = dual.outputs[unit] - dual.anchor[unit] - survey.step[unit]
        along, norm = along - survey.step[unit] * change, norm + change * change
    if not first and norm > 0.0:
        damping = min(max(damping * along / norm, 0.05), 1.0)
    for unit in range(len(dual.anchor)):
        survey.step[unit] = dual.outputs[unit] - dual.anchor[unit]
        dual.anchor[unit] += damping * survey.step[unit]
    return damping


@kernel
def choose_branch(period: Period, dual: Dual, survey: Survey, room: float) -> tuple[int, float, bool]:
    """The unit to branch on (-1 if all are pinned), the output to cut at, and whether to go below first."""
    chosen, highest = -1, -1.0
    for unit in range(len(dual.outputs)):
        width = survey.span[unit, 1] - survey.span[unit, 0]
        score = max(survey.hull_gap[unit] + survey.parabola_gap[unit], 0.0) + abs(survey.loss_gap[unit])
        if survey.distance[unit] > ON_SEGMENT_MW:
            score += room * (1.0 + survey.distance[unit] / width)
        score += 1e-6 * room * width / (1.0 + width)  # with no gap to go by, halve the widest
        if width > ON_SEGMENT_MW and score > highest:
            chosen, highest = unit, score
    if chosen < 0:
        return -1, 0.0, True

    output, lower, upper = dual.outputs[chosen], dual.spread[chosen, 0], dual.spread[chosen, 1]
    if survey.distance[chosen] <= ON_SEGMENT_MW and survey.hull_gap[chosen] <= 0.1 * highest:
        lower, upper = survey.span[chosen, 0], survey.span[chosen, 1]
    share = (output - lower) / (upper - lower) if upper > lower else 0.5
    if survey.distance[chosen] <= ON_SEGMENT_MW:
        output = lower + min(max(share, 0.1), 0.9) * (upper - lower)

    # Identical units tie, and about `share` of them belong above the cut: branch where they part.
    tied = 0
    for counting in (True, False):
        for unit in range(len(dual.outputs)):
            if period.family[unit] == period.family[chosen] and dual.outputs[unit] == dual.outputs[chosen]:
                if not survey.span[unit, 0] < output < survey.span[unit, 1]:
                    continue
                if counting:
                    tied += 1
                elif tied <= 1:
                    return unit, output, share < 0.5
                else:
                    tied -= 1
        share, tied = share * tied % 1.0, tied - int(share * tied)
    return chosen, output, share < 0.5
