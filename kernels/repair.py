"""Compiled repair of whole populations, in place. A row is a dispatch with its periods joined."""

import math

import numpy as np

from ..problem import Floats, Ints
from ..problem.tolerances import ROUNDING_MW
from .balance import (
    ALLOWED_MW,
    GAIN,
    HIGH,
    LOW,
    OUTPUT,
    SCRATCH_ROWS,
    SHARE,
    WANTED,
    balance_period,
    shortfall,
)
from .compiler import inlined_kernel, kernel
from .fleet import Fleet


@inlined_kernel
def _narrow(scratch: Floats, unit: int, low: float, high: float) -> bool:
    """Narrow a window to its part between two outputs. If it has none, keep its nearest end and say False."""
    old_low, old_high, wanted = scratch[LOW, unit], scratch[HIGH, unit], scratch[WANTED, unit]
    if low - ROUNDING_MW <= wanted <= high + ROUNDING_MW:  # rounding alone moves nothing
        low, high = min(low, wanted), max(high, wanted)
    scratch[LOW, unit] = min(max(low, old_low), old_high)
    scratch[HIGH, unit] = max(min(high, old_high), old_low)
    return max(low - old_high, old_low - high) <= ALLOWED_MW


@kernel
def repair_rows(fleet: Fleet, rows: Floats, guide: Floats) -> int:
    """Repair period after period, each within a ramp of the one before. Returns how many rows failed.

    A period can be out of reach because of an earlier choice. Given a feasible `guide` (periods x
    units; else 0 x 0), the sweep then steps back and redoes the period before, now also within a ramp
    of the guide's next outputs. The guide's own outputs are thereby allowed, so no row fails.
    """
    lower, upper, ramp_up, ramp_down = fleet.lower, fleet.upper, fleet.ramp_up, fleet.ramp_down
    matrix, linear, zones, first_zone = fleet.loss_matrix, fleet.loss_linear, fleet.zones, fleet.first_zone
    demand, shares = fleet.demand, fleet.shares
    periods, units = lower.shape
    scratch, wanted = np.empty((SCRATCH_ROWS, units)), np.empty(periods * units)
    guided = np.empty(periods + 1, np.bool_)
    failures = 0
    for row in range(len(rows)):
        for column in range(periods * units):
            wanted[column] = rows[row, column]
        for period in range(periods + 1):
            guided[period] = period == 0
        period, failed = 0, False
        while period < periods:
            offset, met = period * units, True
            for unit in range(units):
                scratch[LOW, unit], scratch[HIGH, unit] = lower[period, unit], upper[period, unit]
                scratch[WANTED, unit], scratch[SHARE, unit] = wanted[offset + unit], shares[period, unit]
            for unit in range(units if period else 0):
                before = rows[row, offset - units + unit]
                met &= _narrow(scratch, unit, before - ramp_down[unit], before + ramp_up[unit])
            for unit in range(units if guided[period + 1] else 0):
                after = guide[period + 1, unit]
                met &= _narrow(scratch, unit, after - ramp_up[unit], after + ramp_down[unit])

            met &= balance_period(matrix, linear, demand[period], zones, first_zone, scratch)
            if not met and len(guide) and not guided[period]:
                guided[period] = True
                period -= 1
                continue
            for unit in range(units if not met and len(guide) else 0):
                scratch[OUTPUT, unit] = guide[period, unit]
            for unit in range(units):
                rows[row, offset + unit] = scratch[OUTPUT, unit]
            failed |= not met and not len(guide)
            period += 1
        failures += failed
    return failures


@inlined_kernel
def _closing_step(short: float, gain: float, own_loss: float) -> float:
    """The smallest move of one unit that delivers `short` MW more, or else the one that comes nearest."""
    discriminant = gain * gain - 4.0 * own_loss * short
    if discriminant > 0.0:
        return 2.0 * short / (gain + math.copysign(math.sqrt(discriminant), gain))
    return 0.5 * gain / own_loss if own_loss != 0.0 else 0.0


@kernel
def close_rows(fleet: Fleet, rows: Floats, dependent: Ints) -> None:
    """Hold outputs to their limits, then let each period's dependent unit alone close the balance."""
    lower, upper, matrix = fleet.lower, fleet.upper, fleet.loss_matrix
    periods, units = lower.shape
    scratch = np.empty((SCRATCH_ROWS, units))
    for row in range(len(rows)):
        for period in range(periods):
            offset, closer = period * units, dependent[period]
            for unit in range(units):
                output = min(max(rows[row, offset + unit], lower[period, unit]), upper[period, unit])
                rows[row, offset + unit] = scratch[OUTPUT, unit] = output
            short = shortfall(matrix, fleet.loss_linear, fleet.demand[period], scratch)
            if abs(short) > ROUNDING_MW:
                own_loss = matrix[closer, closer] if len(matrix) else 0.0
                rows[row, offset + closer] += _closing_step(short, scratch[GAIN, closer], own_loss)
