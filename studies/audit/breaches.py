"""Put each violation in words, and tell those that show only under an assumption."""

import numpy as np

from ...form.infeasibility import listed
from ...problem import Allowances, Case, Evaluation, Floats, Violation
from ...problem.checker import Row
from .assumptions import FREEING_FAMILIES
from .family_breaches import FamilyBreaches
from .findings import Breach
from .wording import only_by, size

_PART = {"limit": "limits", "ramp": "ramps", "zone": "zones"}


def describe_breaches(
    evaluation: Evaluation, allowed: Allowances, assumed: tuple[str, ...], flows_are_ours: bool
) -> tuple[Breach, ...]:
    case, outputs = evaluation.books.problem.case, evaluation.books.outputs
    position = {name: index for index, name in enumerate(case.unit_names)}
    rows = {(row.kind, row.name, row.pollutant, row.total): row for row in evaluation.rows}
    others, breaches = FamilyBreaches(evaluation.books), []
    for violation in evaluation.violations:
        if violation.kind == "balance":
            message, parts = _balance(case, violation, evaluation, allowed, others)
            parts |= {"ties"} if flows_are_ours and "areas" in parts else set()
        elif described := others.describe(violation):
            message, parts = described
            parts |= {"areas", "demand", "losses"} if flows_are_ours and violation.tie else set()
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
    case: Case, violation: Violation, evaluation: Evaluation, allowed: Allowances, others: FamilyBreaches
) -> tuple[str, set[str]]:
    period = (violation.period or 1) - 1
    totals = evaluation.by_period[period]
    surplus = totals["generation"] + evaluation.books.storage[period].sum() - totals["demand"]
    excess = surplus - totals["loss"] / case.period_hours
    own = others.surplus(violation) if violation.area else excess
    supply = "generation with the stores" if case.storage else "generation"
    needs = listed(["the demand", *["losses"] * bool(case.losses), *["exports"] * bool(case.ties)])
    message = f"{supply} is {size(violation.amount)} MW {'above' if own > 0 else 'below'} {needs}"
    # No losses, whatever they really were, make up for generating less than the demand.
    parts = {"demand"} if surplus < -allowed.balance and own < 0 else {"demand", "losses"}
    if violation.area is None:
        return message, parts
    # No division into areas makes up for a miss of the whole system.
    is_the_systems = abs(excess) > allowed.balance and excess * own > 0
    is_firm = is_the_systems and not (case.losses and "losses" in parts)
    return f"in area {violation.area}, {message}", parts if is_firm else {"demand", "losses", "areas"}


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
