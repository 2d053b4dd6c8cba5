"""Choose solvers for an extended model, and keep the best point that passes every check."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from ...form import Form
from ...form.infeasibility import unmeetable
from ...problem import Budget, Clock, Incumbent
from ..discovery import IpoptRoute
from ..formulation.choices import cores
from ..formulation.slots import read_dispatch
from ..formulation.units import press, write_point
from ..methods.local_steps import overtime, solver_clock, start_locally
from ..smooth.local_solver import LocalSolver
from ..solvers.answer import Answer
from ..solvers.highs import HIGHS_VERSION, highs_can_solve, solve_with_highs
from ..solvers.ipopt import make_ipopt
from ..solvers.program import Program
from ..solvers.scip import STRICT, scip_version, solve_with_scip
from .checking import satisfies
from .reshaping import bound_fixed_variables, expand_logic, hold_discrete


class _Copy:
    """A clone of a model that knows its counterpart of each of the original's components."""

    def __init__(self, original: Any) -> None:
        self._memo: dict[int, Any] = {}
        self.model = original.clone(self._memo)

    def of(self, component: Any) -> Any:
        return self._memo.get(id(component))


class ExtendedSolver:
    """Works on a copy, so that the user's model changes only by receiving the solution."""

    def __init__(self, model: Any, form: Form, route: IpoptRoute, budget: Budget) -> None:
        self._original, self._form, self._route, self._budget = model, form, route, budget
        self._copy = _Copy(model)
        self._model = self._copy.model
        expand_logic(self._model)
        bound_fixed_variables(self._model)
        self._program = Program(self._model, budget.clock)
        self._best_values = np.full(len(self._program.variables), math.nan)

    def solve(self, form: Form, best: Incumbent) -> None:
        clock = self._budget.clock
        for variable, lower, upper in zip(self._program.variables, *self._program.bounds(), strict=True):
            if lower > upper:
                best.add_disproof(
                    f"The bounds of {variable.name} cross: {lower:,.10g} is above {upper:,.10g}"
                )
                return
        if highs_can_solve(self._program):
            best.solvers |= HIGHS_VERSION
            share = solver_clock(form, clock)
            self._take(best, solve_with_highs(self._program, share, gap=best.gap / 2), "HiGHS", share)
        if not best.is_settled:
            self._start(form, best)
        for settings in ({}, STRICT):
            if not best.is_settled and not self._budget.was_stopped:
                best.solvers["scip"] = scip_version()
                self._program.load(self._best_values)
                share = solver_clock(form, clock)
                answer = solve_with_scip(self._program, share, gap=best.gap / 2, settings=settings)
                self._take(best, answer, "SCIP", share)

    def _start(self, form: Form, best: Incumbent) -> None:
        """The problem without additions gives a bound, and pieces on which to look for a first point."""
        plain, clock = Incumbent(form.judge, best.gap, best.slack, best.leeway), self._budget.clock
        start_locally(form, plain, Budget(clock), LocalSolver(form.exact, self._route))
        for bound in plain.bounds:
            best.add(bound)
        if plain.dispatch is not None:
            self._program.load(np.nan_to_num(self._program.values()))
            write_point(self._model, form, cores(form), plain.dispatch)
            self._solve_locally(best, clock)

    def _take(self, best: Incumbent, answer: Answer, solver: str, share: Clock) -> None:
        self._budget.was_stopped = share.expired
        best.add_bound(answer.bound, solver.lower())
        if answer.infeasible:
            claim = f"{unmeetable(self._form)} and the added constraints, as {solver} proved"
            best.add_disproof(claim, solver.lower())
        if answer.has_point:
            self._offer(best, answer.duals)
            if not answer.duals:
                self._solve_locally(best, overtime(self._form, self._budget.clock))

    def _solve_locally(self, best: Incumbent, clock: Clock) -> None:
        """Ipopt with the discrete choices held, which removes a global solver's slack and gives duals."""
        self._round()
        local = _Copy(self._model)
        hold_discrete(Program(local.model, clock), clock)
        answer = make_ipopt(local.model, self._route, clock, near_start=True).solve(clock)
        best.solvers["ipopt"] = self._route.label
        self._budget.spent += answer.evaluations
        if answer.has_point:
            self._program.load(local.of(variable).value for variable in self._program.variables)
            duals = {each: answer.duals.get(local.of(each)) for each in self._program.constraints}
            self._offer(
                best, {each: dual for each, dual in duals.items() if dual is not None and answer.converged}
            )

    def _round(self) -> None:
        values = np.clip(self._program.values(), *self._program.bounds())
        integers = [variable.is_integer() for variable in self._program.variables]
        self._program.load(np.where(integers, values.round(), values))

    def _offer(self, best: Incumbent, duals: Mapping[Any, float]) -> None:
        """Keep the variables' point if it is the best that passes both checks. Nothing is repaired."""
        self._round()
        press(self._model)
        dispatch = read_dispatch(self._model)
        if satisfies(self._program):
            best.offer(dispatch, is_local_optimum=bool(duals))
        if best.dispatch is dispatch:
            self._best_values = self._program.values()
            self._hand_back(duals)

    def _hand_back(self, duals: Mapping[Any, float]) -> None:
        within = (pyo.Block, Disjunct)
        for variable in self._original.component_data_objects(pyo.Var, descend_into=within):
            variable.set_value(self._copy.of(variable).value, skip_validation=True)
        suffix = self._original.component("dual")
        if isinstance(suffix, pyo.Suffix):
            suffix.clear()
            for constraint in self._original.component_data_objects(pyo.Constraint, active=True):
                if (dual := duals.get(self._copy.of(constraint))) is not None:
                    suffix[constraint] = dual
