"""Compiled repair of whole populations, in place."""

import math

import numpy as np

from ...problem import Floats, Ints
from ...problem.tolerances import ROUNDING_MW
from ..compiler import inlined_kernel, kernel
from ..measures import PeriodRows
from .balance import (
    ALLOWED_MW,
    BEFORE,
    GAIN,
    HIGH,
    LOW,
    ON,
    OUTPUT,
    SCRATCH_ROWS,
    SHARE,
    WANTED,
    balance_period,
    shortfall,
)
from .rows import least_before, meet_rows, new_step
from .tables import RepairTables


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
def repair_candidates(
    tables: RepairTables, rows: PeriodRows | None, candidates: Floats, guide: Floats
) -> int:
    """Repair period after period, each within a ramp of the one before. Returns how many candidates failed.

    A period can be out of reach because of an earlier choice. Given a feasible `guide` (periods x
    units; else 0 x 0), the sweep then steps back and redoes the period before, now also within a ramp
    of the guide's next outputs. The guide's own outputs are thereby allowed, so no candidate fails.
    """
    lower, upper, on, up, down, shares, first_zone, zones, demand, matrix, linear = tables
    periods, units = lower.shape
    scratch, wanted = np.empty((SCRATCH_ROWS, units)), np.empty(periods * units)
    guided = np.empty(periods + 1, np.bool_)
    failures = 0
    if rows is not None:
        step = new_step(len(rows.per_mw), units)
    for index in range(len(candidates)):
        for column in range(periods * units):
            wanted[column] = candidates[index, column]
        for period in range(periods + 1):
            guided[period] = period == 0
        period, failed = 0, False
        while period < periods:
            offset, met = period * units, True
            for unit in range(units):
                scratch[LOW, unit], scratch[HIGH, unit] = lower[period, unit], upper[period, unit]
                scratch[WANTED, unit], scratch[SHARE, unit] = wanted[offset + unit], shares[period, unit]
                scratch[ON, unit], scratch[BEFORE, unit] = on[period, unit], math.nan
            for unit in range(units if period else 0):
                before = scratch[BEFORE, unit] = candidates[index, offset - units + unit]
                met &= _narrow(scratch, unit, before - down[period, unit], before + up[period, unit])
            for unit in range(units if guided[period + 1] else 0):
                after = guide[period + 1, unit]
                least = after - up[period + 1, unit]
                if rows is not None:
                    least = max(least, least_before(rows, period + 1, unit, guide))
                met &= _narrow(scratch, unit, least, after + down[period + 1, unit])

            met &= balance_period(matrix, linear, demand[period], zones, first_zone, scratch)
            if rows is not None:
                met = met and meet_rows(tables, rows, period, scratch, step, guide)
            if not met and len(guide) and not guided[period]:
                guided[period] = True
                period -= 1
                continue
            for unit in range(units if not met and len(guide) else 0):
                scratch[OUTPUT, unit] = guide[period, unit]
            for unit in range(units):
                candidates[index, offset + unit] = scratch[OUTPUT, unit]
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
def close_candidates(tables: RepairTables, candidates: Floats, dependent: Ints) -> None:
    """Hold outputs to their limits, then let each period's dependent unit alone close the balance."""
    lower, upper, matrix = tables.lower, tables.upper, tables.loss_matrix
    periods, units = lower.shape
    scratch = np.empty((SCRATCH_ROWS, units))
    for index in range(len(candidates)):
        for period in range(periods):
            offset, closer = period * units, dependent[period]
            for unit in range(units):
                output = min(max(candidates[index, offset + unit], lower[period, unit]), upper[period, unit])
                candidates[index, offset + unit] = scratch[OUTPUT, unit] = output
            short = shortfall(matrix, tables.loss_linear, tables.demand[period], scratch)
            if abs(short) > ROUNDING_MW:
                own_loss = matrix[closer, closer] if len(matrix) else 0.0
                candidates[index, offset + closer] += _closing_step(short, scratch[GAIN, closer], own_loss)
