"""Compiled repair of one period's rows, by least changes that keep the balance."""

from typing import NamedTuple

import numpy as np

from ...problem import Floats, Ints
from ...problem.tolerances import ROUNDING_MW
from ..compiler import kernel, without_reference_counts
from ..least_change import least_change
from ..measures import PeriodRows, row_knot, row_slope, row_term
from .balance import (
    ALLOWED_MW,
    BEFORE,
    CEILING,
    FLOOR,
    GAIN,
    HIGH,
    LOW,
    OUTPUT,
    WANTED,
    balance_period,
    shortfall,
)
from .tables import RepairTables

_ROUNDS, _STEPS_PER_ROUND = 6, 16
_TRIES_AMONG_ZONES, _STEPS_TO_GUIDE = 2, 4


class Step(NamedTuple):
    """The arguments of `least_change`. The balance comes first, and then each row."""

    values: Floats
    slopes: Floats
    weights: Floats
    active: Ints
    change: Floats


@kernel
def new_step(rows: int, units: int) -> Step:
    values, slopes = np.zeros(rows + 1), np.zeros((rows + 1, units))
    return Step(values, slopes, np.zeros(units), np.zeros(rows + 1, np.int64), np.zeros(units))


@kernel
def _worst_miss(tables: RepairTables, rows: PeriodRows, period: int, scratch: Floats, step: Step) -> float:
    """Fill in the values, make the broken rows active, and return the greatest share of an allowance used."""
    step.values[0] = shortfall(tables.loss_matrix, tables.loss_linear, tables.demand[period], scratch)
    worst = abs(step.values[0]) / ALLOWED_MW
    for row in range(len(rows.per_mw)):
        excess = -rows.limit[period, row]
        for unit in range(scratch.shape[1]):
            excess += row_term(rows, row, period, unit, scratch[OUTPUT, unit], scratch[BEFORE, unit])
        # A bent row is approached from outside, so it is aimed at a hair further in.
        step.values[row + 1] = excess if rows.is_linear[row] else excess * (1 + 1e-9)
        step.active[row + 1] |= excess > 0.0
        worst = max(worst, excess / (rows.allowed[period, row] + 1e-300))
    return float(worst)


@kernel
def _take_step(rows: PeriodRows, period: int, scratch: Floats, step: Step) -> bool:
    """Move the free outputs onto the active rows, and say whether any moved.

    One that meets the end of its stretch, or a knot of an active row, stays there.
    """
    units = scratch.shape[1]
    for unit in range(units):
        step.slopes[0, unit] = -scratch[GAIN, unit]
    for row in range(len(rows.per_mw)):
        for unit in range(units if step.active[row + 1] else 0):
            output, before = scratch[OUTPUT, unit], scratch[BEFORE, unit]
            step.slopes[row + 1, unit] = row_slope(rows, row, period, unit, output, before)
    least_change(step.values, step.slopes, step.weights, step.active, step.change)
    moved = False
    for unit in range(units):
        output = scratch[OUTPUT, unit]
        wanted = output + step.change[unit]
        reached = min(max(wanted, scratch[FLOOR, unit]), scratch[CEILING, unit])
        for row in range(len(rows.per_mw) if reached != output else 0):
            if step.active[row + 1] and not rows.is_linear[row]:
                knot = row_knot(rows, row, period, unit, scratch[BEFORE, unit])
                reached = knot if (output - knot) * (reached - knot) < 0.0 else reached
        if reached == reached:
            scratch[OUTPUT, unit] = reached
        step.weights[unit] *= reached == wanted
        moved |= abs(step.change[unit]) > 1e-3 * ROUNDING_MW
    return moved


@kernel
def _project(tables: RepairTables, rows: PeriodRows, period: int, scratch: Floats, step: Step) -> bool:
    """Move the outputs within their stretches until the rows hold. Each round frees all that was held."""
    was_met = True
    for _ in range(_ROUNDS):
        for row in range(len(step.active)):
            step.active[row] = row == 0
        for unit in range(scratch.shape[1]):
            step.weights[unit] = scratch[FLOOR, unit] < scratch[CEILING, unit]
        for _ in range(_STEPS_PER_ROUND):
            worst = _worst_miss(tables, rows, period, scratch, step)
            if worst <= (1.0 if was_met else 1e-3):
                return True
            was_met = worst <= 1.0
            if not _take_step(rows, period, scratch, step):
                break
    return _worst_miss(tables, rows, period, scratch, step) <= 1.0


@without_reference_counts
@kernel
def meet_rows(
    tables: RepairTables, rows: PeriodRows, period: int, scratch: Floats, step: Step, guide: Floats
) -> bool:
    """Move a period's balanced outputs until its rows hold too, and say whether they do.

    Where zones are in the way, the outputs that would do without them are balanced anew. After that,
    each try starts half way from the last to the guide. A failure still ends balanced, if it can.
    """
    unguided, units = _TRIES_AMONG_ZONES if len(tables.zones) else 0, scratch.shape[1]
    matrix, linear, demand, is_balanced = tables.loss_matrix, tables.loss_linear, tables.demand[period], True
    for attempt in range(1 + unguided + (_STEPS_TO_GUIDE if len(guide) else 0)):
        if is_balanced and _project(tables, rows, period, scratch, step):
            return True
        if attempt < unguided:
            for unit in range(units):
                scratch[FLOOR, unit], scratch[CEILING, unit] = scratch[LOW, unit], scratch[HIGH, unit]
            _project(tables, rows, period, scratch, step)
        for unit in range(units):
            scratch[WANTED, unit] = scratch[OUTPUT, unit]
        for unit in range(units if attempt >= unguided and len(guide) else 0):
            scratch[WANTED, unit] += 0.5 * (guide[period, unit] - scratch[WANTED, unit])
        is_balanced = balance_period(matrix, linear, demand, tables.zones, tables.first_zone, scratch)
    return False


@kernel
def least_before(rows: PeriodRows, period: int, unit: int, guide: Floats) -> float:
    """The least output from which a unit's rise to the guide's in `period` adds to none of its terms."""
    least, output = -np.inf, guide[period, unit]
    for row in range(len(rows.sharing)):
        if rows.sharing[row] >= 0:
            term = row_term(rows, row, period, unit, output, guide[period - 1, unit])
            least = max(least, output - rows.rise_room[rows.sharing[row], period, unit] - term)
    return least


@kernel
def row_violations(rows: PeriodRows, lower: Floats, upper: Floats, candidates: Floats) -> Floats:
    """Each candidate's excess over the rows, as MW at their typical slopes. Outputs count within limits."""
    periods, units = lower.shape
    totals, outputs = np.zeros(len(candidates)), np.full((2, units), np.nan)
    for index in range(len(candidates)):
        for period in range(periods):
            for unit in range(units):
                output = candidates[index, period * units + unit]
                outputs[1, unit] = outputs[0, unit] if period else np.nan
                outputs[0, unit] = min(max(output, lower[period, unit]), upper[period, unit])
            for row in range(len(rows.per_mw)):
                excess = -rows.limit[period, row]
                for unit in range(units):
                    excess += row_term(rows, row, period, unit, outputs[0, unit], outputs[1, unit])
                totals[index] += excess / rows.per_mw[row] if excess > rows.allowed[period, row] else 0.0
    return totals
