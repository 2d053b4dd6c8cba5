"""What a user's additions do to the prices: those that bind, as slopes at the solution."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ...problem import Floats
from ...problem.tolerances import FEASIBLE_MW
from ..prices import Tangents
from ..solvers.program import Program, Row
from .checking import value_of

_NEAR = 1e-7  # of a constraint's terms
_STEP = 1e-6  # of a variable's size
# These tie a unit's own variables to its output. The form's tangents stand for all else that is built in.
_WITHIN_A_UNIT = (
    "valve",
    "wind",
    "fuel_link",
    "piece_",
    "step",
    "store_",
    "energy_balance",
    "forward_flow",
    "_pyomo_gdp_hull",
)


def link_additions(tangents: Tangents, program: Program, built_in: set[Any]) -> None:
    """Add whatever binds at the variables' values, with the discrete choices that it depends on held."""
    values, (lower, upper), form = program.values(), program.bounds(), tangents.form
    outputs = (output for output in program.model.output.values() if not output.is_integer())  # no switches
    number = {program.column(output): flat for flat, output in enumerate(outputs)}
    spare = tangents.variables - len(number)
    is_free = [not variable.is_integer() for variable in program.variables]
    for column in (column for _, members in program.ordered_sets for column, _ in members):
        is_free[column] &= abs(values[column]) > FEASIBLE_MW

    waiting, within_units = [], defaultdict(list)
    for constraint, row in zip(program.constraints, program.rows, strict=True):
        if constraint not in built_in:
            waiting.append((constraint, row))
        elif constraint.parent_component().name.startswith(_WITHIN_A_UNIT):
            for variable in identify_variables(constraint.body):
                within_units[program.column(variable)].append((constraint, row))
    for column, flat in number.items():
        low = lower[column] if lower[column] > form.lower.flat[flat] else -np.inf
        high = upper[column] if upper[column] < form.upper.flat[flat] else np.inf
        for sign in _binding_sides(values[column], low, high, {column: 1.0}, values):
            tangents.add_link({flat: sign})

    seen = set()
    while waiting:
        constraint, row = waiting.pop()
        slopes = {column: slope for column, slope in _slopes(program, row, values).items() if is_free[column]}
        if constraint in seen or not slopes:
            continue
        seen.add(constraint)
        for side in _binding_sides(pyo.value(constraint.body), row.lower, row.upper, slopes, values):
            for column in [column for column in slopes if column not in number]:
                number[column] = spare + len(number)
                waiting += within_units[column]
                for sign in _binding_sides(
                    values[column], lower[column], upper[column], {column: 1.0}, values
                ):
                    tangents.add_link({number[column]: sign})
            tangents.add_link({number[column]: side * slope for column, slope in slopes.items()})


def _binding_sides(
    body: float, lower: float, upper: float, slopes: dict[int, float], values: Floats
) -> Iterator[float]:
    near = max(
        abs(slope) * (2 * FEASIBLE_MW + _NEAR * abs(values[column])) for column, slope in slopes.items()
    )
    return (sign for sign, limit in ((-1.0, lower), (1.0, upper)) if sign * (body - limit) >= -near)


def _slopes(program: Program, row: Row, values: Floats) -> dict[int, float]:
    slopes = defaultdict(float, row.linear)
    for one, two, factor in row.quadratic:
        slopes[one] += factor * values[two]
        slopes[two] += factor * values[one]
    for variable in () if row.nonlinear is None else identify_variables(row.nonlinear):
        value, heights = variable.value, []
        step = _STEP * (abs(value) or 1.0)
        for moved in (value - step, value + step, value):
            variable.set_value(moved, skip_validation=True)
            heights.append(value_of(row.nonlinear))
        below, above, here = heights
        central, upward, downward = (above - below) / 2, above - here, here - below
        slopes[program.column(variable)] += next(filter(np.isfinite, (central, upward, downward)), 0.0) / step
    return slopes
