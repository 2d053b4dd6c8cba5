"""Ipopt on one smooth piece per output, with the model built once."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...form import Form
from ...problem import Budget, Floats
from ..discovery import IpoptRoute
from ..formulation.balances import balance_duals
from ..formulation.choices import Held, whole_windows
from ..formulation.on_pieces import PieceModel
from ..formulation.regions import region_duals
from ..formulation.rows import row_multipliers
from ..formulation.slots import read_dispatch, write_dispatch
from ..formulation.stores import energy_duals, write_stores
from ..sides import Sides
from ..solvers.ipopt import Ipopt, make_ipopt
from .duality import Multipliers
from .relaxing import relaxed, without_idle_fuels
from .solutions import LocalSolution, on_sides

_MOST_CHECKS = 2


def _multipliers(form: Form, pieces: PieceModel, duals: Mapping[Any, float]) -> Multipliers:
    model = pieces.model
    ramps, columns = np.zeros(form.shape), {name: index for index, name in enumerate(model.units)}
    for sign, family in ((1, model.ramp_up), (-1, model.ramp_down)):
        for (period, name), constraint in family.items():
            ramps[period - 1, columns[name]] += sign * max(-duals.get(constraint, 0.0), 0.0)
    balance = [duals.get(constraint, 0.0) for constraint in model.balance.values()]
    return Multipliers(
        np.array(balance) if balance else np.zeros(form.shape[0]),
        ramps,
        *row_multipliers(model, form, duals),
        equations=balance_duals(model, form, duals),
        energies=energy_duals(model, form, duals),
        regions=region_duals(model, form, pieces.planes, duals),
    )


class LocalSolver:
    """Solves on the side of the form that it is given. Building its model may raise OutOfTime."""

    def __init__(self, form: Form, route: IpoptRoute) -> None:
        self.form, self.route = without_idle_fuels(form), route
        self._pieces: PieceModel | None = None
        self._ipopts: dict[bool, Ipopt] = {}

    @cached_property
    def _relaxation(self) -> "LocalSolver | None":
        smooth = relaxed(self.form)
        return None if smooth is self.form else LocalSolver(smooth, self.route)

    def solve_relaxed(self, budget: Budget, start: Floats | None = None) -> LocalSolution:
        """Solve without zones, on `relaxed` curves and convex hulls; by default from the windows' middle."""
        solver, middle = self._relaxation or self, (self.form.lower + self.form.upper) / 2
        solve = partial(solver._solve, whole_windows(solver.form), budget, near_start=start is not None)
        found = solve(None, middle if start is None else start)
        mended = on_sides(solver.form, found, solve)
        return replace(found, dispatch=mended.dispatch, objective=mended.objective)

    def solve(self, held: Held, start: Floats, budget: Budget) -> LocalSolution:
        """A local optimum on these pieces. The checker's calls count as evaluations too."""
        solve = partial(self._solve, held, budget, near_start=True)
        return on_sides(self.form, solve(None, start), solve, [start])

    def _solve(
        self, held: Held, budget: Budget, sides: Sides | None, start: Floats, *, near_start: bool
    ) -> LocalSolution:
        clock, most = budget.clock, None if budget.left is None else budget.left - _MOST_CHECKS
        if clock.expired or (most is not None and most < 1):
            return LocalSolution()
        self._pieces = self._pieces or PieceModel(self.form, clock)
        model = self._pieces.model
        if near_start not in self._ipopts:
            self._ipopts[near_start] = make_ipopt(model, self.route, clock, near_start=near_start)
        self._pieces.hold(held, sides)
        write_dispatch(model, start := np.clip(start, held.lower, held.upper))
        write_stores(model, self.form, start)
        answer = self._ipopts[near_start].solve(clock, most)
        budget.spent += answer.evaluations
        if not answer.has_point:
            return LocalSolution()
        multipliers = _multipliers(self.form, self._pieces, answer.duals) if answer.duals else None
        found = LocalSolution(read_dispatch(model), multipliers, answer.converged)
        return found.judged(self.form, held.lower, held.upper, budget)
