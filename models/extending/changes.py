"""Refuse a model that no longer poses its problem: the result's figures would not be the model's."""

import math
from typing import Any, NoReturn

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from ...problem import CeedkitError, Clock
from ..timing import timed


def refuse_changes(model: Any, original: Any, clock: Clock) -> list[Any]:
    """Compare a user's model with one freshly built, and list its built-in constraints.

    Additions and tighter bounds are allowed.
    """
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if [each.name for each in objectives] != ["objective"] or objectives[0].sense != pyo.minimize:
        _refuse("the objective was changed")
    in_force = set(model.component_data_objects(pyo.Constraint, active=True))
    built_in = []
    for kind in (pyo.Expression, pyo.Objective, pyo.Constraint, pyo.Var):
        # A disjunct's own constraints were replaced by the hull's, but its binary is still in use.
        within = (pyo.Block, Disjunct) if kind is pyo.Var else pyo.Block
        for family in original.component_objects(kind, descend_into=within):
            theirs = model.find_component(family)
            for index, built in timed(family.items(), clock):
                if theirs is None or index not in theirs:
                    _refuse(f"{built.name} was removed")
                if kind is pyo.Constraint and theirs[index] not in in_force:
                    _refuse(f"{built.name} was deactivated")
                if kind is pyo.Var and not _is_within(theirs[index], built):
                    _refuse(f"the range of {built.name} was widened")
                if kind is not pyo.Var and str(theirs[index].expr) != str(built.expr):
                    _refuse(f"{built.name} was changed")
                built_in += [theirs[index]] * (kind is pyo.Constraint)
    return built_in


def _is_within(variable: Any, built: Any) -> bool:
    lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    keeps_kind = variable.is_integer() or not built.is_integer()
    return bool(keeps_kind and built.lb <= lower and upper <= built.ub)


def _refuse(what: str) -> NoReturn:
    raise CeedkitError(
        f"solve_model: {what}, but it takes only added constraints and variables; change the case or "
        "the flags of build_model instead, or hand this model to a Pyomo solver yourself"
    )
