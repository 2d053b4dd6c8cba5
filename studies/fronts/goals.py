"""The problems whose answers lie on a front."""

from collections.abc import Sequence

import numpy as np

from ...problem import Floats, Problem, with_goal
from ...problem.goals import least_cost, weighted


def ends(problem: Problem, pollutants: Sequence[str]) -> list[Problem]:
    """The least cost, and the least of each pollutant."""
    return [least_cost(problem), *(weighted(problem, name, (0, 1)) for name in pollutants)]


def blend(problem: Problem, pollutants: Sequence[str], weights: Floats) -> Problem:
    """A weighted sum of the cost and the pollutants."""
    cost, *prices = (weights / weights.max()).tolist()
    factors = dict.fromkeys(problem.case.pollutants, 0.0) | dict(zip(pollutants, prices, strict=True))
    return with_goal(problem, weights=(cost, 1), penalty_factor=factors)


def spans(points: Floats) -> Floats:
    """Each figure's range, to scale it by."""
    return np.maximum(np.ptp(points, axis=0), 1e-6 * np.abs(points).max(axis=0) + 1e-12)
