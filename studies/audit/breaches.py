"""Put each violation in words, and tell those that show only under an assumption."""

import numpy as np

from ...problem import Allowances, Case, Evaluation, Floats, Problem, Violation
from ...problem.checker import Row
from .assumptions import FREEING_FAMILIES
from .findings import Breach
from .wording import only_by, size

_PART = {"limit": "limits", "ramp": "ramps", "zone": "zones"}


def describe_breaches(
    problem: Problem, outputs: Floats, evaluation: Evaluation, allowed: Allowances, assumed: tuple[str, ...]
) -> tuple[Breach, ...]:
    case = problem.case
    position = {name: index for index, name in enumerate(case.unit_names)}
    rows = {(row.kind, row.name, row.pollutant, row.total): row for row in evaluation.rows}
    breaches = []
    for violation in evaluation.violations:
        if violation.kind == "balance":
            message, parts = _balance(case, violation, evaluation, allowed)
        elif violation.unit is None:
            row = rows[violation.kind, violation.name, violation.pollutant, violation.period is None]
            message, parts = _row(row, violation), {*row.reads, *FREEING_FAMILIES}
        elif not evaluation.books.on[(violation.period or 1) - 1, position[violation.unit]]:
            message = f"{violation.unit} is off, but its output is {size(violation.amount)} MW from 0"
            parts = set(FREEING_FAMILIES)
        else:
            message = _output(case, violation, outputs, position[violation.unit])
            parts = {_PART[violation.kind], *FREEING_FAMILIES}
        if violation.period is not None and case.periods > 1:
            message = f"{case.period_name(violation.period - 1)}: {message}"
        elif violation.unit is None:
            message = message[0].upper() + message[1:]
        rests_on = tuple(part for part in assumed if part in parts)
        breaches.append(Breach(**vars(violation), rests_on=rests_on, message=message + only_by(rests_on)))
    return tuple(breaches)


def _balance(
    case: Case, violation: Violation, evaluation: Evaluation, allowed: Allowances
) -> tuple[str, set[str]]:
    totals = evaluation.by_period[(violation.period or 1) - 1]
    surplus = totals["generation"] - totals["demand"]
    side = "above" if surplus > totals["loss"] / case.period_hours else "below"
    message = (
        f"generation is {size(violation.amount)} MW {side} the demand{' and losses' if case.losses else ''}"
    )
    # No losses, whatever they really were, make up for generating less than the demand.
    return message, {"demand"} if surplus < -allowed.balance else {"demand", "losses"}


def _row(row: Row, violation: Violation) -> str:
    at = (violation.period or 1) - 1
    low, high = (np.broadcast_to(limit, row.values.shape)[at] for limit in (row.low, row.high))
    side = f"below its minimum of {low:,.10g}"
    if row.values[at] > high:
        side = f"above its {'cap' if row.kind == 'cap' else 'maximum'} of {high:,.10g}"
    return f"{row.label} is {size(violation.amount)} {row.unit}".rstrip() + f" {side}"


def _output(case: Case, violation: Violation, outputs: Floats, index: int) -> str:
    unit, period = case.units[index], (violation.period or 1) - 1
    output, miss = float(outputs[period, index]), f"{size(violation.amount)} MW"
    if violation.kind == "limit":
        least, most = unit.limits(period)
        limit = (
            f"below its minimum of {least:,.10g}" if output < least else f"above its maximum of {most:,.10g}"
        )
        return f"{unit.name} is {miss} {limit} MW"
    if violation.kind == "zone":
        low, high = max(unit.prohibited_zones, key=lambda zone: min(output - zone[0], zone[1] - output))
        return f"{unit.name} is {miss} inside its prohibited zone from {low:,.10g} to {high:,.10g} MW"
    before = float(outputs[period - 1, index]) if period else unit.p_initial or 0.0
    move = "rises" if output > before else "falls"
    return f"{unit.name} {move} from {before:,.10g} to {output:,.10g} MW, {miss} more than its ramp allows"
