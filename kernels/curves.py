"""Compiled values, slopes and proved under-estimates of one curve.

A curve is a row of a table, laid out as in `form/terms.py`. Kernels take the table and a row index, as
slicing a row out costs more than evaluating it.
"""

import math

from ..form.terms import (
    FIRST_EXP,
    HINGE_KNOT,
    HINGE_SLOPE,
    VALVE_AMPLITUDE,
    VALVE_FREQUENCY,
    VALVE_ORIGIN,
    WIND_AMPLITUDE,
    WIND_RATE,
    WIND_SHAPE,
    WIND_START,
)
from ..problem import Floats
from .compiler import kernel

# An output within this share of an arch from a valve point counts as sitting on it.
_ON_VALVE = 1e-10


@kernel
def _calm_integral(speed: float, shape: float) -> float:
    """The integral from 0 to `speed` of exp(-u^shape), by a series without cancellation."""
    if speed <= 0.0:
        return speed
    power = speed**shape
    if power > 40.0:  # the rest of the integral is below rounding
        return math.gamma(1.0 + 1.0 / shape)
    term = total = speed
    order = 1.0 / shape
    while term > 1e-17 * total:
        order += 1.0
        term *= power / order
        total += term
    return total * math.exp(-power)


@kernel
def _wind_value(table: Floats, row: int, output: float) -> float:
    shape, start, rate = table[row, WIND_SHAPE], table[row, WIND_START], table[row, WIND_RATE]
    integral = _calm_integral(start + rate * output, shape) - _calm_integral(start, shape)
    return -table[row, WIND_AMPLITUDE] * integral / rate


@kernel
def _wind_derivatives(table: Floats, row: int, output: float) -> tuple[float, float]:
    shape, rate = table[row, WIND_SHAPE], table[row, WIND_RATE]
    speed = max(table[row, WIND_START] + rate * output, 0.0)
    slope = -table[row, WIND_AMPLITUDE] * math.exp(-(speed**shape))
    return slope, -slope * rate * shape * speed ** (shape - 1.0)


@kernel
def smooth_value(table: Floats, row: int, output: float) -> float:
    """The curve without its valve term and its hinge."""
    value = table[row, 0] + output * (table[row, 1] + output * (table[row, 2] + output * table[row, 3]))
    if table[row, WIND_AMPLITUDE] != 0.0:
        value += _wind_value(table, row, output)
    for column in range(FIRST_EXP, table.shape[1], 2):
        if table[row, column] != 0.0:
            value += table[row, column] * math.exp(table[row, column + 1] * output)
    return value


@kernel
def curve_value(table: Floats, row: int, output: float) -> float:
    value = smooth_value(table, row, output)
    value += table[row, HINGE_SLOPE] * max(output - table[row, HINGE_KNOT], 0.0)
    if table[row, VALVE_AMPLITUDE] != 0.0:
        angle = table[row, VALVE_FREQUENCY] * (output - table[row, VALVE_ORIGIN])
        value += table[row, VALVE_AMPLITUDE] * abs(math.sin(angle))
    return value


@kernel
def curve_derivatives(table: Floats, row: int, output: float) -> tuple[float, float]:
    """The first and second derivative; on a valve point or a knot, those of either side."""
    slope = table[row, 1] + output * (2.0 * table[row, 2] + 3.0 * output * table[row, 3])
    bend = 2.0 * table[row, 2] + 6.0 * output * table[row, 3]
    if output > table[row, HINGE_KNOT]:
        slope += table[row, HINGE_SLOPE]
    if table[row, WIND_AMPLITUDE] != 0.0:
        wind_slope, wind_bend = _wind_derivatives(table, row, output)
        slope, bend = slope + wind_slope, bend + wind_bend
    for column in range(FIRST_EXP, table.shape[1], 2):
        if table[row, column] != 0.0:
            rate = table[row, column + 1]
            term = table[row, column] * rate * math.exp(rate * output)
            slope += term
            bend += rate * term
    if table[row, VALVE_AMPLITUDE] != 0.0:
        frequency = table[row, VALVE_FREQUENCY]
        angle = frequency * (output - table[row, VALVE_ORIGIN])
        sine = math.sin(angle)
        signed = math.copysign(table[row, VALVE_AMPLITUDE], sine) * frequency
        slope += signed * math.cos(angle)
        bend -= signed * frequency * sine
    return slope, bend


@kernel
def valve_point(table: Floats, row: int, index: int) -> float:
    return table[row, VALVE_ORIGIN] + index * math.pi / table[row, VALVE_FREQUENCY]


@kernel
def valve_span(table: Floats, row: int, lower: float, upper: float) -> tuple[int, int]:
    """The first and last index of the valve points strictly between two outputs; first > last if none."""
    if table[row, VALVE_FREQUENCY] == 0.0:
        return 1, 0
    arches_per_mw = table[row, VALVE_FREQUENCY] / math.pi
    first = math.floor((lower - table[row, VALVE_ORIGIN]) * arches_per_mw + _ON_VALVE) + 1
    last = math.ceil((upper - table[row, VALVE_ORIGIN]) * arches_per_mw - _ON_VALVE) - 1
    return first, last


@kernel
def under_parabola(table: Floats, row: int, lower: float, upper: float) -> tuple[float, float, float]:
    """A parabola that lies below the curve on [lower, upper]: its two end values and its P^2 coefficient.

    With c that coefficient, the parabola is `chord(P) - c (P - lower)(upper - P)`. The curve equals
    the same expression with c replaced by its divided difference f[lower, upper, P], so any c above
    that will do. For each term the divided difference is monotone or convex in P, and so greatest at
    an end; for wind, half the greatest second derivative is above it. Across a valve point the valve
    term, which is never negative, is dropped, and across a knot the hinge keeps its longer arm. Otherwise
    the parabola meets the curve at both ends, and its error falls with the cube of the width.
    """
    width = upper - lower
    at_lower, at_upper = smooth_value(table, row, lower), smooth_value(table, row, upper)
    cubic = table[row, 3]
    bend = table[row, 2] + cubic * (lower + upper) + max(cubic * lower, cubic * upper)
    for column in range(FIRST_EXP, table.shape[1], 2):
        amplitude, rate = table[row, column], table[row, column + 1]
        if amplitude != 0.0:
            left, right = amplitude * math.exp(rate * lower), amplitude * math.exp(rate * upper)
            step = rate * width
            if abs(step) < 1e-3:  # the divided difference would cancel; half the greatest f'' is above it
                bend += 0.5 * rate * rate * max(left, right)
            else:
                bend += max(left * (math.expm1(step) - step), right * (math.expm1(-step) + step)) / width**2
    if table[row, WIND_AMPLITUDE] != 0.0:
        shape = table[row, WIND_SHAPE]
        peak = ((1.0 - 1.0 / shape) ** (1.0 / shape) - table[row, WIND_START]) / table[row, WIND_RATE]
        bend += 0.5 * _wind_derivatives(table, row, min(max(peak, lower), upper))[1]
    knot = table[row, HINGE_KNOT]
    if upper - knot > knot - lower:
        at_lower += table[row, HINGE_SLOPE] * (lower - knot)
        at_upper += table[row, HINGE_SLOPE] * (upper - knot)

    first, last = valve_span(table, row, lower, upper)
    amplitude, frequency = table[row, VALVE_AMPLITUDE], table[row, VALVE_FREQUENCY]
    if amplitude == 0.0 or first <= last:
        return at_lower, at_upper, bend
    arch_start = valve_point(table, row, first - 1)
    # The signed sine is below |sin| even where rounding puts an end just past its arch.
    start, end = frequency * (lower - arch_start), frequency * (upper - arch_start)
    left, right = math.sin(start), math.sin(end)
    angle = end - start
    if angle < 1e-3:
        sag = 0.5 * min(left, right)
    else:
        chord = (right - left) / angle
        sag = min(math.cos(start) - chord, chord - math.cos(end)) / angle
    return at_lower + amplitude * left, at_upper + amplitude * right, bend - amplitude * frequency**2 * sag


@kernel
def parabola_minimum(at_lower: float, at_upper: float, sag: float) -> tuple[float, float]:
    """The least of `at_lower (1 - s) + at_upper s - sag s (1 - s)` for s in [0, 1], and that s.

    For a parabola from `under_parabola`, `sag` is its P^2 coefficient times the squared width.
    """
    rise = at_upper - at_lower
    if sag > abs(rise):
        share = 0.5 * (sag - rise) / sag
        return at_lower - sag * share * share, share
    return (at_lower, 0.0) if rise >= 0.0 else (at_upper, 1.0)
