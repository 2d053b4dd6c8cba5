"""Compiled totals and violations of whole populations. A row is a dispatch with its periods joined."""

import math

import numpy as np

from ..problem import Floats, Ints
from ..problem.tolerances import FUEL_EDGE_MW
from .balance import ALLOWED_MW, OUTPUT, SCRATCH_ROWS, shortfall
from .compiler import inlined_kernel, kernel
from .curves import FIRST_EXP, VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN
from .fleet import Fleet

# Taylor's series of sin(x) / x, highest power first: exact to rounding for |x| up to pi / 2.
_SINE_SERIES = tuple((-1) ** order / math.factorial(2 * order + 1) for order in range(10, -1, -1))


@inlined_kernel
def _arch(angle: float) -> float:
    """|sin(angle)| without branches or calls, so that a loop of them runs on vector instructions."""
    angle -= math.pi * np.rint(angle * (1.0 / math.pi))
    series = 0.0
    for coefficient in _SINE_SERIES:
        series = series * (angle * angle) + coefficient
    return abs(angle * series)


@kernel
def _add_curve(table: Floats, curve: int, outputs: Floats, values: Floats) -> None:
    """Add one curve's value at each of many outputs."""
    constant, linear, quadratic, cubic = table[curve, 0], table[curve, 1], table[curve, 2], table[curve, 3]
    for row in range(len(outputs)):
        output = outputs[row]
        values[row] += constant + output * (linear + output * (quadratic + output * cubic))
    amplitude = table[curve, VALVE_AMPLITUDE]
    frequency, origin = table[curve, VALVE_FREQUENCY], table[curve, VALVE_ORIGIN]
    for row in range(len(outputs) if amplitude != 0.0 else 0):
        values[row] += amplitude * _arch(frequency * (outputs[row] - origin))
    for column in range(FIRST_EXP, table.shape[1], 2):
        amplitude, rate = table[curve, column], table[curve, column + 1]
        for row in range(len(outputs) if amplitude != 0.0 else 0):
            values[row] += amplitude * math.exp(rate * outputs[row])


@kernel
def total_rows(
    tables: Floats, first_curve: Ints, ranges: Floats, lower: Floats, upper: Floats, rows: Floats
) -> Floats:
    """Each row's sum over its outputs of the curve that holds there; the lower one where two meet.

    `tables` has one table of curves per period, or one for all. An output beyond a limit counts as on it.
    """
    periods, units = lower.shape
    count = len(rows)
    totals, outputs, values, least = np.zeros(count), np.empty(count), np.empty(count), np.empty(count)
    for period in range(periods):
        table = tables[min(period, len(tables) - 1)]
        for unit in range(units):
            low, high = lower[period, unit], upper[period, unit]
            for row in range(count):
                outputs[row] = min(max(rows[row, period * units + unit], low), high)
            if first_curve[unit + 1] - first_curve[unit] == 1:
                _add_curve(table, first_curve[unit], outputs, totals)
                continue
            least.fill(math.inf)
            for curve in range(first_curve[unit], first_curve[unit + 1]):
                values.fill(0.0)
                _add_curve(table, curve, outputs, values)
                for row in range(count):
                    if max(ranges[curve, 0] - outputs[row], outputs[row] - ranges[curve, 1]) <= FUEL_EDGE_MW:
                        least[row] = min(least[row], values[row])
            for row in range(count):
                totals[row] += least[row]
    return totals


@inlined_kernel
def _beyond_tolerance(excess: float) -> float:
    return excess if excess > ALLOWED_MW else 0.0


@kernel
def violation_rows(fleet: Fleet, rows: Floats) -> Floats:
    """Each row's MW outside limits and ramps, inside zones and off the balance; 0 within tolerance."""
    lower, upper, ramp_up, ramp_down = fleet.lower, fleet.upper, fleet.ramp_up, fleet.ramp_down
    zones, first_zone = fleet.zones, fleet.first_zone
    periods, units = lower.shape
    scratch, totals = np.empty((SCRATCH_ROWS, units)), np.empty(len(rows))
    for row in range(len(rows)):
        total = 0.0
        for period in range(periods):
            offset = period * units
            for unit in range(units):
                output = scratch[OUTPUT, unit] = rows[row, offset + unit]
                total += _beyond_tolerance(max(lower[period, unit] - output, output - upper[period, unit]))
            for unit in range(units if period else 0):
                rise = scratch[OUTPUT, unit] - rows[row, offset - units + unit]
                total += _beyond_tolerance(max(rise - ramp_up[unit], -rise - ramp_down[unit]))
            for unit in range(units if len(zones) else 0):
                output = scratch[OUTPUT, unit]
                for zone in range(first_zone[unit], first_zone[unit + 1]):
                    total += _beyond_tolerance(min(output - zones[zone, 0], zones[zone, 1] - output))
            short = shortfall(fleet.loss_matrix, fleet.loss_linear, fleet.demand[period], scratch)
            total += _beyond_tolerance(abs(short))
        totals[row] = total
    return totals
