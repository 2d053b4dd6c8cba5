"""Bring a copy of an extended model into the shape that a solver needs."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.gdp import Disjunct, Disjunction

from ...problem import CeedkitError, Clock
from ...problem.tolerances import FEASIBLE_MW
from ..solvers.program import Program
from ..timing import timed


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
