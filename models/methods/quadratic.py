"""`qp`: the form handed straight to HiGHS, and the bound that its multipliers prove."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...form import Form
from ...form.reductions import PERIODS, window
from ...form.terms import HINGE_KNOT, HINGE_SLOPE
from ...problem import Budget, Clock, Floats, Incumbent, Ints, uncounted
from ...problem.tolerances import FEASIBLE_MW
from ..discovery import IpoptChoice
from ..feasibility.elastic import Elastic
from ..linear_program import HIGHS_VERSION
from ..sides import Sides
from ..smooth.duality import Multipliers
from ..smooth.relaxing import relaxed
from ..smooth.solutions import LocalSolution, add_relaxed, on_sides
from ..straight import Straightened

# HiGHS's active-set method slows with the cube of the curved columns; beyond this, Ipopt is far quicker.
_MOST_CURVED_FOR_HIGHS = 1000
_COLUMNS_AT_ONCE = 300
_STEPS_PER_COLUMN = 50  # far more than it needs unless it cycles
_TYPICAL_SLOPE = 16.0
# With the default, the QP solver can cycle among identical and linear-cost units.
_OPTIONS = {"qp_regularization_value": 0.0}


class Quadratic(Straightened):
    """The objective is divided by `unit`, a power of two that suits HiGHS's absolute tolerances."""

    _SIGNS = np.ones((1, 1, 1))

    def __init__(self, form: Form, sides: Sides | None) -> None:
        super().__init__(form, [np.zeros(form.shape)], np.array([form.lower, form.upper]))
        slopes = np.abs(form.objective.slope(form.upper))
        self.unit = (
            2.0 ** np.round(np.log2(np.median(slopes[slopes > 0]) / _TYPICAL_SLOPE)) if slopes.any() else 1
        )
        curves, layout = form.objective.times(1 / self.unit), form.layout
        self.columns = columns = self.variables(form.lower, form.upper, curves[1])
        self.add_products(columns, columns, curves[2])
        self.add_products(
            columns[:, layout.heaters], columns[:, layout.heats], form.coupling(curves)[:, layout.heats]
        )
        hinges, knots = (np.broadcast_to(curves[term], form.shape) for term in (HINGE_SLOPE, HINGE_KNOT))
        floors = self.rows(-np.inf, knots[hinges > 0])
        self.add_moves(floors, 1.0, hinges > 0)
        self.add(floors, self.variables(0.0, np.inf, hinges[hinges > 0]), -1.0)
        self._add_constraints(sides)

    def add_moves(self, rows: Ints, slopes: Floats | float, slots: Any = ...) -> None:
        self.add(rows, self.columns[slots], slopes)

    def _ceilings(self, limits: Floats, weight: float = 1.0) -> Ints:
        return self.rows(-np.inf, limits)

    def _equations(self, needs: Floats, weight: float, *, is_balance: bool = True) -> Ints:
        return self.rows(needs, needs)[None]


def solve_qp(form: Form, best: Incumbent, budget: Budget, ipopt: IpoptChoice) -> None:
    """HiGHS, and Ipopt where that leaves the problem open."""
    exact, (periods, width) = relaxed(form.exact), form.shape
    span = max(_COLUMNS_AT_ONCE // width, 1) if PERIODS.fits(form) else periods
    is_curved = (exact.objective[2] != 0) & (exact.lower < exact.upper)
    if is_curved[:span].sum() <= _MOST_CURVED_FOR_HIGHS:
        best.solvers |= HIGHS_VERSION
        solve = partial(_solve, exact, span, budget)
        found = solve(None)
        mended = on_sides(exact, found, solve)
        found = replace(found, dispatch=mended.dispatch, objective=mended.objective)
        add_relaxed(form, best, found, budget.clock, solver="HiGHS")
    if not best.is_settled:
        with uncounted():
            from .continuous import solve_nlp
        solve_nlp(form, best, budget, ipopt)


def _solve(
    form: Form, span: int, budget: Budget, sides: Sides | None, start: Floats | None = None
) -> LocalSolution:
    """`span` periods at a time."""
    clock, points, multipliers = budget.clock.share(0.7), [], []
    for first in range(0, form.shape[0], span):
        part = window(form, first, first + span)
        program, steps = Quadratic(part, sides), 1000 + _STEPS_PER_COLUMN * part.size
        solution = program.solve(clock, **_OPTIONS, qp_iteration_limit=steps)
        if not solution or not np.isfinite(np.append(solution.values, solution.duals)).all():
            return LocalSolution()
        points.append(_rebalanced(part, solution.values[program.columns], clock))
        multipliers.append(program.multipliers(solution.duals * program.unit))
    found = LocalSolution(np.vstack(points), _joined(multipliers), converged=True)
    return found.judged(form, form.lower, form.upper, budget)


def _rebalanced(form: Form, point: Floats, clock: Clock) -> Floats:
    """Over thousands of steps, the active-set method drifts off a network's equations."""
    if form.balances is None or np.abs(form.balances.surplus(point)).max() <= FEASIBLE_MW / 2:
        return point
    program = Elastic(form, [point], np.array([form.lower, form.upper]), 1.0)
    return program.dispatch(solution) if (solution := program.solve(clock)) else point


def _joined(parts: list[Multipliers]) -> Multipliers:
    """Those of runs of periods that nothing ties together."""

    def joined(*values: Any) -> Any:
        if isinstance(values[0], dict):
            return {key: joined(*(each[key] for each in values)) for key in values[0]}
        if isinstance(values[0], tuple):
            return tuple(map(joined, *values))
        return None if values[0] is None else np.concatenate(values)

    return Multipliers(**joined(*map(vars, parts)))
