"""`qp`: the form handed straight to HiGHS, and the bound that its multipliers prove."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...form import Form
from ...form.terms import HINGE_KNOT, HINGE_SLOPE
from ...problem import Budget, Floats, Incumbent, Ints, uncounted
from ..discovery import IpoptChoice
from ..linear_program import HIGHS_VERSION
from ..sides import Sides
from ..smooth.relaxing import relaxed
from ..smooth.solutions import LocalSolution, add_relaxed, on_sides
from ..straight import Straightened

# HiGHS's active-set method slows with the cube of the curved columns; beyond this, Ipopt is far quicker.
_MOST_CURVED_FOR_HIGHS = 1000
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
    if suits_highs(form):
        solve_straight(form, best, budget)
    if not best.is_settled:
        with uncounted():
            from .continuous import solve_nlp
        solve_nlp(form, best, budget, ipopt)


def suits_highs(form: Form) -> bool:
    is_curved = form.objective[2][:, form.fuels.first[:-1]] * (form.exact.lower < form.exact.upper) != 0
    return bool(is_curved.sum() <= _MOST_CURVED_FOR_HIGHS)


def solve_straight(form: Form, best: Incumbent, budget: Budget) -> None:
    exact = relaxed(form.exact)
    best.solvers |= HIGHS_VERSION
    solve = partial(_solve, exact, budget)
    found = solve(None)
    mended = on_sides(exact, found, solve)
    add_relaxed(
        form, best, replace(found, dispatch=mended.dispatch, objective=mended.objective), budget.clock
    )


def _solve(form: Form, budget: Budget, sides: Sides | None, start: Floats | None = None) -> LocalSolution:
    program, steps = Quadratic(form, sides), 1000 + _STEPS_PER_COLUMN * form.size
    if not (solution := program.solve(budget.clock.share(0.5), **_OPTIONS, qp_iteration_limit=steps)):
        return LocalSolution()
    found = LocalSolution(
        solution.values[program.columns], program.multipliers(solution.duals * program.unit), True
    )
    return found.judged(form, form.lower, form.upper, budget)
