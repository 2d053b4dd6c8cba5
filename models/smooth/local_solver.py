"""Ipopt on one smooth piece per output, with the model built once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...form import Form
from ...problem import Budget, Floats, Incumbent
from ..discovery import IpoptRoute
from ..formulation.choices import Held, whole_windows
from ..formulation.on_pieces import PieceModel
from ..formulation.rows import row_multipliers
from ..formulation.slots import read_dispatch, write_dispatch
from ..solvers.answer import Answer
from ..solvers.ipopt import Ipopt, make_ipopt
from .duality import Multipliers
from .relaxing import relaxed, without_idle_fuels
from .snapping import snapped

_MOST_CHECKS = 2


@dataclass(frozen=True)
class LocalSolution:
    """Where a solver ended (`raw`, feasible or not), and the checked `dispatch` made of that, if any."""

    raw: Floats | None = None
    multipliers: Multipliers | None = None
    converged: bool = False
    dispatch: Floats | None = None
    objective: float = np.inf

    def offer_to(self, best: Incumbent, *, is_relaxed: bool = False) -> None:
        if self.dispatch is not None:
            best.take(self.dispatch, self.objective, is_local_optimum=self.converged and not is_relaxed)


def read_solution(form: Form, model: Any, answer: Answer, held: Held, budget: Budget) -> LocalSolution:
    """Check what a solver left in a model whose outputs were held so: snapped, or else as it is."""
    budget.spent += answer.evaluations
    if not answer.has_point:
        return LocalSolution()
    raw = read_dispatch(model)
    found = raw, _multipliers(form, model, answer.duals) if answer.duals else None, answer.converged
    edges = np.clip([held.lower, held.upper], form.exact.lower, form.exact.upper)
    for dispatch in (snapped(form, raw, *edges), np.clip(raw, held.lower, held.upper)):
        budget.spent += 1
        if (objective := form.judge(dispatch)) is not None:
            return LocalSolution(*found, dispatch, objective)
    return LocalSolution(*found)


def _multipliers(form: Form, model: Any, duals: Mapping[Any, float]) -> Multipliers:
    def binding(constraint: Any) -> float:
        return max(-duals.get(constraint, 0.0), 0.0)

    ramps, columns = np.zeros(form.shape), {name: index for index, name in enumerate(model.units)}
    for sign, family in ((1, model.ramp_up), (-1, model.ramp_down)):
        for (period, name), constraint in family.items():
            ramps[period - 1, columns[name]] += sign * binding(constraint)
    balance = np.array([duals.get(constraint, 0.0) for constraint in model.balance.values()])
    return Multipliers(balance, ramps, *row_multipliers(model, form, duals))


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
        """Solve without zones and on `relaxed` curves, by default from the middle of the windows."""
        solver, middle = self._relaxation or self, (self.form.lower + self.form.upper) / 2
        windows = whole_windows(solver.form)
        return solver.solve(windows, middle if start is None else start, budget, near_start=start is not None)

    def solve(self, held: Held, start: Floats, budget: Budget, *, near_start: bool = True) -> LocalSolution:
        """A local optimum on these pieces. The checker's calls count as evaluations too."""
        clock, most = budget.clock, None if budget.left is None else budget.left - _MOST_CHECKS
        if clock.expired or (most is not None and most < 1):
            return LocalSolution()
        self._pieces = self._pieces or PieceModel(self.form, clock)
        model = self._pieces.model
        if near_start not in self._ipopts:
            self._ipopts[near_start] = make_ipopt(model, self.route, clock, near_start=near_start)
        self._pieces.hold(held)
        write_dispatch(model, np.clip(start, held.lower, held.upper))
        return read_solution(self.form, model, self._ipopts[near_start].solve(clock, most), held, budget)
