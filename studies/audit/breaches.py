"""Put each violation in words, and tell those that show only under an assumption."""

from ...problem import Allowances, Case, Evaluation, Floats, Problem, Violation
from .findings import Breach
from .wording import only_by, size

_PART = {"limit": "limits", "ramp": "ramps", "zone": "zones", "cap": "emissions"}


def describe_breaches(
    problem: Problem, outputs: Floats, evaluation: Evaluation, allowed: Allowances, assumed: tuple[str, ...]
) -> tuple[Breach, ...]:
    case = problem.case
    position = {name: index for index, name in enumerate(case.unit_names)}
    breaches = []
    for violation in evaluation.violations:
        if violation.kind == "balance":
            message, parts = _balance(case, violation, evaluation, allowed)
        elif violation.unit is None:
            message, parts = _cap(problem, violation), {_PART[violation.kind]}
        else:
            message, parts = (
                _output(case, violation, outputs, position[violation.unit]),
                {_PART[violation.kind]},
            )
        if violation.period is not None and case.periods > 1:
            message = f"{case.period_name(violation.period - 1)}: {message}"
        rests_on = tuple(part for part in assumed if part in parts)
        breaches.append(Breach(**vars(violation), rests_on=rests_on, message=message + only_by(rests_on)))
    return tuple(breaches)


def _balance(
    case: Case, violation: Violation, evaluation: Evaluation, allowed: Allowances
) -> tuple[str, set[str]]:
    totals = evaluation.by_period[(violation.period or 1) - 1]
    surplus = totals["generation"] - totals["demand"]
    side = "above" if surplus > totals["loss"] / case.period_hours else "below"
    start = "Generation" if case.periods == 1 else "generation"
    message = (
        f"{start} is {size(violation.amount)} MW {side} the demand{' and losses' if case.losses else ''}"
    )
    # No losses, whatever they really were, make up for generating less than the demand.
    return message, {"demand"} if surplus < -allowed.balance else {"demand", "losses"}


def _cap(problem: Problem, violation: Violation) -> str:
    name = violation.pollutant or ""
    excess = f"{size(violation.amount)} {problem.case.emission_unit_of(name)}".rstrip()
    return f"The total of {name} is {excess} above its cap of {problem.caps[name]:,.10g}"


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
