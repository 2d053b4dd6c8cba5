"""Choose solvers for an extended model, and keep the best point that passes every check."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from ...problem import Clock
from ..discovery import IpoptRoute
from ..formulation.system import read_dispatch
from ..formulation.units import press_valves, write_point
from ..methods.findings import Findings, unmeetable
from ..methods.local_steps import overtime, solver_clock, start_locally
from ..smooth.duality import read_multipliers
from ..smooth.local_solver import LocalSolver
from ..smooth.settling import accepted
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

    def __init__(self, model: Any, findings: Findings, route: IpoptRoute, clock: Clock) -> None:
        self._original, self._findings, self._route = model, findings, route
        self._copy = _Copy(model)
        self._model = self._copy.model
        expand_logic(self._model)
        bound_fixed_variables(self._model)
        self._program = Program(self._model, clock)
        self._best_values = np.full(len(self._program.variables), math.nan)

    def solve(self, clock: Clock) -> None:
        findings, problem = self._findings, self._findings.problem
        for variable, lower, upper in zip(self._program.variables, *self._program.bounds(), strict=True):
            if lower > upper:
                findings.proof = f"The bounds of {variable.name} cross: {lower:,.10g} is above {upper:,.10g}"
                return
        if highs_can_solve(self._program):
            findings.solvers |= HIGHS_VERSION
            share = solver_clock(problem, clock)
            self._take(solve_with_highs(self._program, share, gap=findings.gap / 2), "HiGHS", share, clock)
        if not findings.is_settled:
            self._start(clock)
        for settings in ({}, STRICT):
            if not findings.is_settled and not findings.was_stopped:
                findings.solvers["scip"] = scip_version()
                self._program.load(self._best_values)
                share = solver_clock(problem, clock)
                answer = solve_with_scip(self._program, share, gap=findings.gap / 2, settings=settings)
                self._take(answer, "SCIP", share, clock)

    def _start(self, clock: Clock) -> None:
        """The problem without additions gives a bound, and pieces on which to look for a first point."""
        plain = Findings(self._findings.problem, self._findings.gap)
        start_locally(plain, LocalSolver(plain.problem, self._route), clock)
        self._findings.add(bound=plain.bound)
        if plain.best is not None:
            self._program.load(np.nan_to_num(self._program.values()))
            write_point(self._model, plain.problem, plain.best.dispatch, with_cost=True)
            self._solve_locally(clock)

    def _take(self, answer: Answer, solver: str, share: Clock, clock: Clock) -> None:
        findings = self._findings
        findings.add(bound=answer.bound)
        findings.was_stopped = share.expired
        if answer.infeasible:
            findings.proof = f"{unmeetable(findings.problem)}, as {solver} proved"
        if answer.has_point:
            self._offer(answer.duals)
            if not answer.duals:
                self._solve_locally(overtime(findings.problem, clock))

    def _solve_locally(self, clock: Clock) -> None:
        """Ipopt with the discrete choices held, which removes a global solver's slack and gives duals."""
        self._round()
        local = _Copy(self._model)
        hold_discrete(Program(local.model, clock), clock)
        answer = make_ipopt(local.model, self._route, clock, near_start=True).solve(clock)
        self._findings.solvers["ipopt"] = self._route.label
        self._findings.evaluations += answer.evaluations
        if answer.has_point:
            self._program.load(local.of(variable).value for variable in self._program.variables)
            duals = {each: answer.duals.get(local.of(each)) for each in self._program.constraints}
            self._offer({each: dual for each, dual in duals.items() if dual is not None and answer.converged})

    def _round(self) -> None:
        values = np.clip(self._program.values(), *self._program.bounds())
        integers = [variable.is_integer() for variable in self._program.variables]
        self._program.load(np.where(integers, values.round(), values))

    def _offer(self, duals: Mapping[Any, float]) -> None:
        """Keep the variables' point if it is the best that passes both checks. Nothing is repaired."""
        self._round()
        press_valves(self._model)
        multipliers = read_multipliers(self._model, duals) if duals else None
        point = accepted(self._findings.problem, read_dispatch(self._model), multipliers)
        if point is None or not satisfies(self._program):
            return
        self._findings.add(point)
        if self._findings.best is point:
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
