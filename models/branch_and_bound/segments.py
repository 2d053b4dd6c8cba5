"""Making, pricing, splitting and discarding segments."""

import math

from ...kernels.compiler import inlined_kernel, kernel
from ...kernels.curves import parabola_minimum, under_parabola, valve_point, valve_span
from ...problem import Floats
from .layout import FUEL, LOWER, PARABOLAS, PIECE, SHORTFALL, SURPLUS, UNIT, UPPER, Dual, Period

# A piece starts as at most this many segments; its other valve points are found when they matter.
ROOT_PARTS = 32
# Narrowing a segment costs new parabolas, so it must remove at least this share.
_WORTH_NARROWING = 0.3


@kernel
def write_segment(
    curves: Floats, fuels: int, pool: Floats, index: int, source: int, lower: float, upper: float
) -> None:
    """Make `pool[index]` the part of the segment `pool[source]` between two outputs."""
    for column in (UNIT, PIECE, FUEL):
        pool[index, column] = pool[source, column]
    pool[index, LOWER], pool[index, UPPER] = lower, upper
    for curve in range(len(curves) // fuels):
        at_lower, at_upper, bend = under_parabola(
            curves, curve * fuels + int(pool[index, FUEL]), lower, upper
        )
        column = PARABOLAS + 3 * curve
        pool[index, column], pool[index, column + 1] = at_lower, at_upper
        pool[index, column + 2] = bend * (upper - lower) ** 2


@inlined_kernel
def copy_segment(pool: Floats, index: int, source: int) -> None:
    for column in range(pool.shape[1]):
        pool[index, column] = pool[source, column]


@kernel
def write_root(period: Period, starts: Floats, ends: Floats, pool: Floats) -> int:
    """Cut each piece's range at its valve points, and return the number of segments."""
    count = 0
    for piece in range(len(starts)):
        row, lower, end = period.piece_curve[piece], starts[piece], ends[piece]
        valve, last = valve_span(period.curves, row, lower, end)
        stride = max(last - valve + 1, 0) // ROOT_PARTS + 1
        while True:
            upper = min(max(valve_point(period.curves, row, valve), lower), end) if valve <= last else end
            pool[count, UNIT], pool[count, PIECE], pool[count, FUEL] = period.piece_unit[piece], piece, row
            write_segment(period.curves, period.fuels, pool, count, count, lower, upper)
            count += 1
            if valve > last:
                break
            lower, valve = upper, valve + stride
    return count


@kernel
def set_tilt(period: Period, dual: Dual, prices: Floats) -> None:
    """Price the balances and the linear rows: they add `tilt[0] P + tilt[1] (P - anchor)^2` to each unit."""
    tilt, slope, weights, diagonals = dual.tilt, dual.slope, period.weights, period.loss_diagonals
    for unit, balance in enumerate(period.loss_balance):
        short, over = prices[2 * balance + SHORTFALL], prices[2 * balance + SURPLUS]
        tilt[unit, 0], tilt[unit, 1] = 0.0, short * diagonals[0, unit] - over * diagonals[1, unit]
    for balance in range(len(slope)):
        price = prices[2 * balance + SHORTFALL] - prices[2 * balance + SURPLUS]
        for unit in range(len(tilt)):
            tilt[unit, 0] += price * slope[balance, unit]
    for row in range(len(weights)):
        price = prices[len(prices) - len(weights) + row]
        for unit in range(len(tilt) if price else 0):
            tilt[unit, 0] += price * weights[row, unit]


@inlined_kernel
def lagrangian_parabola(
    pool: Floats, index: int, prices: Floats, tilt: Floats, anchor: Floats, first_row: int
) -> tuple[float, float, float]:
    """The end values and sag of the parabola below a unit's share of the Lagrangian on a segment."""
    unit, lower, upper = int(pool[index, UNIT]), pool[index, LOWER], pool[index, UPPER]
    linear, bend = tilt[unit, 0], tilt[unit, 1]
    at_lower = pool[index, PARABOLAS] + linear * lower + bend * (lower - anchor[unit]) ** 2
    at_upper = pool[index, PARABOLAS + 1] + linear * upper + bend * (upper - anchor[unit]) ** 2
    sag = pool[index, PARABOLAS + 2] + bend * (upper - lower) ** 2
    for curve in range(1, (pool.shape[1] - PARABOLAS) // 3):
        price, column = prices[first_row + curve - 1], PARABOLAS + 3 * curve
        at_lower += price * pool[index, column]
        at_upper += price * pool[index, column + 1]
        sag += price * pool[index, column + 2]
    return at_lower, at_upper, sag


@inlined_kernel
def stored_parabola(pool: Floats, index: int, curve: int, output: float) -> float:
    """The value of a segment's parabola below the objective (curve 0) or a row's curve."""
    width, column = pool[index, UPPER] - pool[index, LOWER], PARABOLAS + 3 * curve
    share = (output - pool[index, LOWER]) / width if width > 0.0 else 0.0
    chord = pool[index, column] * (1.0 - share) + pool[index, column + 1] * share
    return chord - pool[index, column + 2] * share * (1.0 - share)


@kernel
def split_segment(period: Period, pool: Floats, index: int, end: int, output: float) -> int:
    """Split a segment near an output, on valve points if it holds any, and return the node's new end."""
    curves, fuels = period.curves, period.fuels
    row, lower, upper = int(pool[index, FUEL]), pool[index, LOWER], pool[index, UPPER]
    first, last = valve_span(curves, row, lower, upper)
    if first > last:
        cut = min(max(output, lower + 0.1 * (upper - lower)), upper - 0.1 * (upper - lower))
        write_segment(curves, fuels, pool, end, index, cut, upper)
        write_segment(curves, fuels, pool, index, index, lower, cut)
        return end + 1
    for valve in range(first, last + 1, (last - first) // (ROOT_PARTS - 1) + 1):
        cut = min(max(valve_point(curves, row, valve), lower), upper)
        write_segment(curves, fuels, pool, end, index, lower, cut)
        lower, end = cut, end + 1
    write_segment(curves, fuels, pool, index, index, lower, upper)
    return end


@kernel
def _rise_to_zero(value: float, slope: float, bend: float) -> float:
    """The least s > 0 at which `value + slope s + bend s^2`, with value <= 0, turns positive; padded."""
    discriminant = slope * slope - 4.0 * bend * value
    if discriminant < 0.0 or slope + math.sqrt(discriminant) <= 0.0:
        return math.inf
    return -2.0 * value / (slope + math.sqrt(discriminant)) * (1.0 + 1e-9) + 1e-13


@kernel
def discard_costly(period: Period, dual: Dual, pool: Floats, start: int, end: int, room: float) -> int:
    """Drop the outputs that alone lift the Lagrangian by more than `room`; return the node's new end."""
    curves, fuels = period.curves, period.fuels
    prices, tilt, anchor, least = dual.prices, dual.tilt, dual.anchor, dual.least
    kept, spare = start, end
    for index in range(start, end):
        if period.pairs.of_unit[int(pool[index, UNIT])] >= 0:  # its share of the Lagrangian is not its own
            copy_segment(pool, kept, index)
            kept += 1
            continue
        left, right, sag = lagrangian_parabola(pool, index, prices, tilt, anchor, 2 * len(period.demand))
        ceiling = least[int(pool[index, UNIT])] + room
        left, right = left - ceiling, right - ceiling
        lowest, share = parabola_minimum(left, right, sag)
        if lowest > 0.0:
            continue
        lower, upper = pool[index, LOWER], pool[index, UPPER]
        width = upper - lower
        if sag < 0.0 and max(left, right) <= 0.0:  # both ends stay, and perhaps not the arch between
            low_part = _rise_to_zero(left, right - left - sag, sag)
            high_part = _rise_to_zero(right, left - right - sag, sag)
            if low_part + high_part < 1.0 - _WORTH_NARROWING:
                write_segment(curves, fuels, pool, spare, index, upper - high_part * width, upper)
                spare += 1
                upper = lower + low_part * width
        else:
            rise = right - left - sag * (1.0 - 2.0 * share)
            last = share + _rise_to_zero(lowest, rise, sag) if right > 0.0 else 1.0
            first = share - _rise_to_zero(lowest, -rise, sag) if left > 0.0 else 0.0
            if min(last, 1.0) - max(first, 0.0) < 1.0 - _WORTH_NARROWING:
                lower, upper = (
                    min(lower + max(first, 0.0) * width, upper),
                    upper - (1.0 - min(last, 1.0)) * width,
                )
                upper = max(upper, lower)
        if upper - lower < width:
            write_segment(curves, fuels, pool, kept, index, lower, upper)
        else:
            copy_segment(pool, kept, index)
        kept += 1
    for index in range(end, spare):
        copy_segment(pool, kept, index)
        kept += 1
    return kept


@inlined_kernel
def _stays_below(steepness: Floats, unit: int, other: int) -> bool:
    """Whether, between twins, swapping outputs so that `unit` has the lower one never costs more."""
    at_start, at_end = steepness[unit, 0] - steepness[other, 0], steepness[unit, 1] - steepness[other, 1]
    if at_start == 0.0 and at_end == 0.0:
        return unit <= other
    return at_start >= 0.0 and at_end >= 0.0


@kernel
def keep_side(
    period: Period, pool: Floats, start: int, end: int, to: int, unit: int, cut: float, below: bool
) -> int:
    """Write from `to` on the child where `unit` is at most `cut`, or above it; return that child's end.

    The cut binds the unit's twins too: the dearer ones when below, the cheaper ones when above.
    """
    curves, fuels, group = period.curves, period.fuels, period.twin_group
    for index in range(start, end):
        owner, lower, upper = int(pool[index, UNIT]), pool[index, LOWER], pool[index, UPPER]
        dearer, cheaper = (owner, unit) if below else (unit, owner)
        bound = group[owner] == group[unit] and _stays_below(period.steepness, dearer, cheaper)
        if bound and (lower > cut if below else upper <= cut):
            continue
        if bound and lower <= cut < upper:
            write_segment(curves, fuels, pool, to, index, lower if below else cut, cut if below else upper)
        else:
            copy_segment(pool, to, index)
        to += 1
    return to
