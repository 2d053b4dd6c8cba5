"""Bring a copy of an extended model into the shape that a solver needs."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.gdp import Disjunct, Disjunction

from ...problem import CeedkitError, Clock, Floats
from ...problem.tolerances import CAP_RELATIVE, FEASIBLE_MW
from ..solvers.program import Program
from ..timing import timed


class Loosened(Program):
    """A program in which every constraint on the outputs gives way by a share of the checker's tolerance."""

    def __init__(self, program: Program, share: float) -> None:
        vars(self).update(vars(program))
        outputs = {program.column(output) for output in program.model.output.values()}
        self._give = share * FEASIBLE_MW * np.isin(np.arange(len(self.variables)), list(outputs))
        self.rows = []
        for row in program.rows:
            slope = max((abs(factor) for column, factor in row.linear if column in outputs), default=0.0)
            size = min(abs(row.lower), abs(row.upper)) if row.lower < row.upper else 0.0
            give = share * max(FEASIBLE_MW * min(slope, 1.0), CAP_RELATIVE * size)
            self.rows.append(replace(row, lower=row.lower - give, upper=row.upper + give))

    def bounds(self) -> tuple[Floats, Floats]:
        lower, upper = super().bounds()
        return lower - self._give, upper + self._give


def expand_logic(model: Any) -> None:
    """Turn added logical constraints and disjunctions into binaries."""
    steps = ((pyo.LogicalConstraint, "contrib.logical_to_disjunctive"), (Disjunction, "gdp.bigm"))
    for kind, transformation in steps:
        if any(True for _ in model.component_data_objects(kind, active=True)):
            try:
                pyo.TransformationFactory(transformation).apply_to(model)
            except PyomoException as error:
                raise CeedkitError(f"solve_model: {transformation} failed: {error}") from None


def bound_fixed_variables(model: Any) -> None:
    """Hold fixed variables by their bounds instead, so that writing a start cannot move them."""
    for variable in model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)):
        if variable.fixed:
            if variable.value is None:
                raise CeedkitError(f"solve_model: {variable.name} is fixed, but has no value; give it one")
            variable.bounds = variable.value, variable.value
            variable.unfix()


def hold_discrete(program: Program, clock: Clock) -> None:
    """Fix the discrete choices, and drop the constraints that this empties or reduces to bounds.

    Ipopt needs room inside its inequalities, and no more equations than variables.
    """
    held = {column for column, variable in enumerate(program.variables) if variable.is_integer()}
    values = program.values()
    for _, members in program.ordered_sets:
        held |= {column for column, _ in members if abs(values[column]) <= FEASIBLE_MW}
    for column in held:
        program.variables[column].fix(float(values[column].round()))
    for ordered_set in program.model.component_objects(pyo.SOSConstraint):
        ordered_set.deactivate()
    for constraint, row in timed(zip(program.constraints, program.rows, strict=True), clock):
        free = [(column, factor) for column, factor in row.linear if column not in held]
        if not row.is_linear or len(free) > 1 or len(free) == len(row.linear) == 1:
            continue
        constraint.deactivate()
        constant = row.constant + sum(
            factor * values[column] for column, factor in row.linear if column in held
        )
        for column, factor in free:
            _narrow(
                program.variables[column],
                *sorted((side - constant) / factor for side in (row.lower, row.upper)),
            )


def _narrow(variable: Any, lower: float, upper: float) -> None:
    lower = max(lower, -math.inf if variable.lb is None else variable.lb)
    upper = min(upper, math.inf if variable.ub is None else variable.ub)
    variable.bounds = float(min(lower, upper)), float(upper)
