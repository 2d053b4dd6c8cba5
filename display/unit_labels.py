"""What a problem's figures are measured in."""

from ..problem import Case, Problem


def _of_total(case: Case, unit: str, per_hour: str) -> str:
    """A total over a single hour reads as a rate, as the papers print it."""
    return per_hour if unit and case.periods == 1 and case.period_hours == 1 else unit


def cost_unit(case: Case) -> str:
    return _of_total(case, case.currency, f"{case.currency}/h")


def emission_unit(case: Case, pollutant: str) -> str:
    unit = case.emission_unit_of(pollutant)
    return _of_total(case, unit, unit if unit.endswith("/h") else f"{unit}/h")


def energy_unit(case: Case) -> str:
    return _of_total(case, "MWh", "MW")


def objective_measure(problem: Problem) -> str:
    """Money or an emission unit, per nothing; empty where the objective adds one to the other."""
    case, (cost_weight, emission_weight) = problem.case, problem.weights
    rules = problem.penalty_factor.values() if emission_weight else ()
    if 1.0 not in rules:
        return case.currency
    units = {case.emission_unit_of(name) for name in case.pollutants}
    is_plain_emission = not cost_weight and set(rules) == {1.0} and len(units) == 1
    return units.pop() if is_plain_emission else ""


def objective_unit(problem: Problem) -> str:
    unit = objective_measure(problem)
    return _of_total(problem.case, unit, unit if unit.endswith("/h") else f"{unit}/h")


def price_unit(problem: Problem, per: str = "MWh") -> str:
    unit = objective_measure(problem)
    return per and (f"{unit}/{per}" if unit else f"per {per}")


def period_word(case: Case) -> str:
    return "Hour" if case.period_hours == 1 else "Period"
