"""Multipliers, the prices that they give, and the bounds that they prove.

For any multipliers, the least of the Lagrangian within the units' windows is below every feasible
objective. Around a point, the Lagrangian is at least its tangent plus a parabola with its least
curvature, and that can be minimised one output at a time. So the bound is true whatever the solver
did, and is tight where the Lagrangian is convex and the point is its minimum.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...kernels.losses import diagonal_below, loss_arrays
from ...problem import Floats, Problem
from ...problem.checker import losses_mw
from ...problem.tolerances import CAP_RELATIVE, FEASIBLE_MW
from .curves import Curves, emission_curves, relaxed_objective_curves

_ROUNDING = 1e-14  # of the summed sizes of the Lagrangian's terms


@dataclass(frozen=True)
class Multipliers:
    """In the objective's unit, per MW or per unit of cap.

    `ramps` is periods x units: positive where the rise into a period binds, negative where the fall
    does. No cap's is negative.
    """

    balance: Floats
    ramps: Floats
    caps: dict[str, float] = field(default_factory=dict)


def read_multipliers(model: Any, duals: Mapping[Any, float]) -> Multipliers:
    def binding(constraint: Any) -> float:
        return max(-duals.get(constraint, 0.0), 0.0)

    ramps = np.zeros((len(model.periods), len(model.units)))
    columns = {name: index for index, name in enumerate(model.units)}
    for sign, family in ((1, model.ramp_up), (-1, model.ramp_down)):
        for (period, name), constraint in family.items():
            ramps[period - 1, columns[name]] += sign * binding(constraint)
    balance = np.array([duals.get(constraint, 0.0) for constraint in model.balance.values()])
    return Multipliers(balance, ramps, {name: binding(cap) for name, cap in model.emission_cap.items()})


def prices(problem: Problem, dispatch: Floats, multipliers: Multipliers | None) -> dict[str, Any]:
    """An Outcome's `marginal_price` and `cap_prices`.

    A period with every unit at its top, or every unit at its bottom, has no price: its multiplier is
    any number beyond some point.
    """
    if multipliers is None:
        return {}
    reach = problem.reach
    at_top, at_bottom = dispatch >= reach.upper - FEASIBLE_MW, dispatch <= reach.lower + FEASIBLE_MW
    marginal = tuple(
        None if at_top[period].all() or at_bottom[period].all() else price / problem.case.period_hours
        for period, price in enumerate(multipliers.balance.tolist())
    )
    caps = {
        name: price if _cap_excess(problem, name, dispatch) > -1e-6 * abs(problem.caps[name]) - 1e-9 else 0.0
        for name, price in multipliers.caps.items()
    }
    return {"marginal_price": marginal, "cap_prices": caps or None}


def delivery_slopes(problem: Problem, dispatch: Floats) -> Floats:
    """What one more MW of each output delivers, net of losses."""
    matrix, linear, _ = loss_arrays(problem.case)
    return 1 - linear - (2 * dispatch @ matrix if matrix.size else np.zeros(dispatch.shape))


def surplus_mw(problem: Problem, dispatch: Floats) -> Floats:
    """Generation less losses and demand, by period."""
    return dispatch.sum(axis=1) - losses_mw(problem.case, dispatch) - problem.case.demand


def constraint_slopes(problem: Problem, dispatch: Floats, multipliers: Multipliers) -> Floats:
    """The Lagrangian's gradient, less the objective's."""
    slopes = multipliers.ramps - multipliers.balance[:, None] * delivery_slopes(problem, dispatch)
    slopes[:-1] -= multipliers.ramps[1:]
    for name, price in multipliers.caps.items():
        slopes += price * emission_curves(problem, name).slope(dispatch)
    return slopes


def dual_bound(problem: Problem, point: Floats, multipliers: Multipliers) -> float | None:
    """A true lower bound on any problem, with its zones dropped and its costs relaxed."""
    bound = _least_lagrangian(problem, relaxed_objective_curves(problem), point, multipliers)
    return bound if np.isfinite(bound) else None


def proves_infeasible(problem: Problem, point: Floats, multipliers: Multipliers) -> bool:
    """Whether the constraints, so weighted, add up to one that nothing meets even within tolerance."""
    nothing = Curves(np.zeros((4, 1, 1)))
    sensitivity = np.abs(constraint_slopes(problem, point, multipliers)).sum()
    tolerated = FEASIBLE_MW * (
        np.abs(multipliers.balance).sum() + np.abs(multipliers.ramps).sum() + sensitivity
    )
    tolerated += CAP_RELATIVE * sum(
        price * abs(problem.caps[name]) for name, price in multipliers.caps.items()
    )
    return bool(_least_lagrangian(problem, nothing, point, multipliers) > tolerated)


def _cap_excess(problem: Problem, pollutant: str, dispatch: Floats) -> float:
    return float(emission_curves(problem, pollutant).value(dispatch).sum()) - problem.caps[pollutant]


def _least_lagrangian(problem: Problem, objective: Curves, point: Floats, multipliers: Multipliers) -> float:
    reach = problem.reach
    point = np.clip(point, reach.lower, reach.upper)
    curves = objective
    for name, price in multipliers.caps.items():
        curves += emission_curves(problem, name).times(price)

    ramps = multipliers.ramps[1:]
    limits = np.where(ramps > 0, reach.ramp_up, np.where(ramps < 0, -reach.ramp_down, 0.0))
    terms = [
        curves.value(point),
        -multipliers.balance * surplus_mw(problem, point),
        ramps * (np.diff(point, axis=0) - limits),
        -np.array([price * problem.caps[name] for name, price in multipliers.caps.items()]),
    ]
    slopes = objective.slope(point) + constraint_slopes(problem, point, multipliers)
    bends = np.broadcast_to(curves.least_bend(reach.lower, reach.upper), point.shape)
    matrix = loss_arrays(problem.case).matrix
    falls = [
        _greatest_fall(
            slopes[period],
            bends[period],
            2 * price * matrix,
            *(side[period] - point[period] for side in (reach.lower, reach.upper)),
        )
        for period, price in enumerate(multipliers.balance)
    ]
    sizes = np.abs(point) * (np.abs(multipliers.balance)[:, None] + np.abs(multipliers.ramps))
    rounding = _ROUNDING * sum(np.abs(term).sum() for term in (*terms, sizes, falls))
    return float(sum(term.sum() for term in terms) + sum(falls) - rounding)


def _greatest_fall(slopes: Floats, bends: Floats, coupling: Floats, down: Floats, up: Floats) -> float:
    """A lower bound on `slopes'd + d'(diag(bends) + coupling)d / 2` for steps d from `down` to `up`."""
    free = np.flatnonzero(down < up)
    slopes, bends, down, up = slopes[free], bends[free], down[free], up[free]
    if not coupling.size or not free.size:
        return _least_parabolas(slopes, bends, down, up)
    hessian = coupling[np.ix_(free, free)] + np.diag(bends)
    eigenvalues = np.linalg.eigvalsh(hessian)
    uniform = np.full(len(free), eigenvalues[0] - _ROUNDING * np.abs(eigenvalues).max())
    return max(_least_parabolas(slopes, below, down, up) for below in (uniform, diagonal_below(hessian)))


def _least_parabolas(slopes: Floats, bends: Floats, down: Floats, up: Floats) -> float:
    with np.errstate(over="ignore"):
        vertex = np.divide(-slopes, bends, out=np.zeros(len(bends)), where=bends > 0)
    steps = np.array([down, up, np.clip(vertex, down, up)])
    return float((steps * (slopes + steps * bends / 2)).min(axis=0).sum())
