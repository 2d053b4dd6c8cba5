"""The problem whose optimum is the least that a figure can be."""

from dataclasses import replace
from typing import NamedTuple

from ...cases.dispatches import Stated
from ...problem import CostCurve, Problem, make_problem
from ...problem.goals import least_cost, least_emission
from .assumptions import COST_FAMILIES, is_understood


class Goal(NamedTuple):
    """The figure is the problem's objective plus `offset`."""

    problem: Problem
    offset: float = 0.0


def goal_of(problem: Problem, claim: Stated) -> Goal | None:
    if claim.figure == "objective":
        return Goal(problem)
    if claim.figure == "fuel_cost":
        return Goal(least_cost(problem))
    if claim.pollutant is not None:
        return Goal(least_emission(problem, claim.pollutant))
    case = problem.case
    if not is_understood(problem) or (claim.figure == "loss" and case.storage):  # stores lose energy too
        return None
    # At a cost of 1 per MWh the objective is the energy generated: the demand, and the losses.
    # A cap on the true cost cannot be stated then, and leaving it out only lowers the bound.
    units = [
        replace(
            unit,
            cost=CostCurve(linear=1.0),
            fuels=(),
            commitment=unit.commitment and replace(unit.commitment, start_costs=()),
        )
        for unit in case.units
    ]
    generation = make_problem(
        case.replace(units=units, ties=[replace(tie, cost=0.0) for tie in case.ties]),
        emission_cap=problem.caps,
        period_emission_cap=problem.period_caps,
        ignore=COST_FAMILIES,
    )
    return Goal(generation, -case.period_hours * sum(case.demand) if claim.figure == "loss" else 0.0)
