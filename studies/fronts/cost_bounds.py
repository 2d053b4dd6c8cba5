"""What the bounds of a front's solves prove about the cost at each emission."""

from collections.abc import Sequence

from ...problem import Result
from ...problem.tolerances import CAP_RELATIVE


def cost_bound(solves: Sequence[Result], pollutant: str, cost: float, emission: float) -> float | None:
    """No dispatch that emits at most `emission` costs less than this. One that costs `cost` is known."""
    bounds = [bound for result in solves if (bound := _implied(result, pollutant, emission)) is not None]
    return min(max(bounds), cost) if bounds else None


def _implied(result: Result, pollutant: str, emission: float) -> float | None:
    problem, bound = result.problem, result.lower_bound
    cost_weight, emission_weight = problem.weights
    factor = problem.penalty_factor[pollutant] if emission_weight else 0.0
    if bound is None or not cost_weight or isinstance(factor, str):
        return None  # a factor that differs by unit ties the objective to no total emission
    cap = problem.caps.get(pollutant, emission)
    if emission > cap:
        # The checker lets a point pass its cap by a hair; the bound is then the one for the cap itself.
        return bound if not emission_weight and emission - cap <= CAP_RELATIVE * abs(cap) else None
    return (bound - emission_weight * factor * emission) / cost_weight
