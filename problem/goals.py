"""Other problems on the same fleet: its least cost, and its least emission."""

from collections.abc import Mapping

from .flags import with_goal
from .problem import Problem


def least_cost(problem: Problem, caps: Mapping[str, float] | None = None) -> Problem:
    """Minimise fuel cost alone, under the tighter of the problem's caps and these."""
    tighter = {name: min(cap, problem.caps.get(name, cap)) for name, cap in (caps or {}).items()}
    return with_goal(problem, weights=(1, 0), penalty_factor={}, emission_cap={**problem.caps, **tighter})


def least_emission(problem: Problem, pollutant: str) -> Problem:
    """Minimise one pollutant, under the caps on the others."""
    caps = {name: cap for name, cap in problem.caps.items() if name != pollutant}
    return weighted(with_goal(problem, emission_cap=caps), pollutant, (0, 1))


def weighted(
    problem: Problem, pollutant: str, weights: tuple[float, float], factor: str | float = 1.0
) -> Problem:
    """Weigh cost against one pollutant, and put no price on the others."""
    factors = {name: factor if name == pollutant else 0.0 for name in problem.case.pollutants}
    return with_goal(problem, weights=weights, penalty_factor=factors)
