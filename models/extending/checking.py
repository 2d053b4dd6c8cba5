"""Check a point against everything that a model holds, added constraints included."""

import math
from typing import Any

import pyomo.environ as pyo

from ...problem.tolerances import CAP_RELATIVE, FEASIBLE_MW
from ..solvers.program import Program


def satisfies(program: Program) -> bool:
    """Whether the variables' values meet every constraint and bound, to 1e-6 or 1e-9 relative."""
    values = program.values()
    ranges = zip(values.tolist(), *program.bounds(), strict=True)
    return (
        all(_is_between(*each) for each in ranges)
        and all(each.value == round(each.value) for each in program.variables if each.is_integer())
        and all(_holds(constraint) for constraint in program.constraints)
        and all(
            _is_ordered(level, [values[column] for column, _ in members])
            for level, members in program.ordered_sets
        )
    )


def value_of(expression: Any) -> float:
    try:
        return float(pyo.value(expression, exception=False))
    except (TypeError, ValueError, ArithmeticError):  # such as the root of a negative number
        return math.nan


def _holds(constraint: Any) -> bool:
    body = value_of(constraint.body)
    lower, upper = constraint.lb, constraint.ub
    return _is_between(body, -math.inf if lower is None else lower, math.inf if upper is None else upper)


def _is_between(value: float, lower: float, upper: float) -> bool:
    tolerance = max(FEASIBLE_MW, CAP_RELATIVE * abs(value))
    return bool(lower - tolerance <= value <= upper + tolerance)


def _is_ordered(level: int, values: list[float]) -> bool:
    """Whether the members of a special ordered set that are not zero lie within `level` neighbours."""
    used = [index for index, value in enumerate(values) if abs(value) > FEASIBLE_MW]
    return not used or used[-1] - used[0] < level
