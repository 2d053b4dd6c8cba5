"""A Pyomo model as numbered columns and rows, which is what each solver wants.

Pyomo's own HiGHS and SCIP interfaces capture the process's output, which deadlocks two threads and
hangs on a long log. They also take no full starting point and do not count their own time.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...problem import Clock, Floats, UnsupportedError, uncounted
from ...problem.tolerances import CAP_RELATIVE, FEASIBLE_MW
from ..timing import timed
from .pacing import paced

with uncounted():
    import pyomo.environ as pyo
    from pyomo.core import expr as nodes
    from pyomo.repn import generate_standard_repn

_OPERATORS = (
    (nodes.ProductExpression, operator.mul),
    (nodes.SumExpression, lambda first, *rest: sum(rest, first)),
    (nodes.PowExpression, operator.pow),
    (nodes.NegationExpression, operator.neg),
    (nodes.DivisionExpression, operator.truediv),
)


@dataclass(frozen=True)
class Row:
    """lower <= constant + linear + quadratic + nonlinear <= upper."""

    constant: float
    linear: list[tuple[int, float]]
    quadratic: list[tuple[int, int, float]]
    nonlinear: Any
    lower: float
    upper: float

    @property
    def is_linear(self) -> bool:
        return not self.quadratic and self.nonlinear is None


class Program:
    """The active constraints and objective of a model, in the model's own units.

    `seconds` is how long they took to read, by which adapters foresee their own steps on this machine.
    """

    def __init__(self, model: Any, clock: Clock) -> None:
        began = clock.elapsed
        self.model = model
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self.objective = self._read(model.objective.expr, None, None)
        self.constraints = list(timed(model.component_data_objects(pyo.Constraint, active=True), clock))
        self.rows = [self._read(each.body, each.lb, each.ub) for each in paced(self.constraints, clock)]
        self.ordered_sets = [
            (each.level, [(self.column(variable), weight) for variable, weight in each.get_items()])
            for each in model.component_data_objects(pyo.SOSConstraint, active=True)
        ]
        self.seconds = clock.elapsed - began

    def column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._columns[id(variable)]

    def _read(self, body: Any, lower: float | None, upper: float | None) -> Row:
        terms, column = generate_standard_repn(body), self.column
        for variable in terms.nonlinear_vars:
            column(variable)
        linear = zip(terms.linear_vars, terms.linear_coefs, strict=True)
        quadratic = zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True)
        return Row(
            constant=float(terms.constant),
            linear=[(column(variable), float(factor)) for variable, factor in linear],
            quadratic=[(column(one), column(two), float(factor)) for (one, two), factor in quadratic],
            nonlinear=terms.nonlinear_expr,
            lower=-math.inf if lower is None else lower,
            upper=math.inf if upper is None else upper,
        )

    @property
    def is_discrete(self) -> bool:
        return bool(self.ordered_sets) or any(variable.is_integer() for variable in self.variables)

    def split_objective(self) -> tuple[Row, list[Row]]:
        """The objective as a linear row plus one curved row per variable, or pair with a cross term."""
        objective = self.objective
        leader = {max(one, two): min(one, two) for one, two, _ in objective.quadratic if one != two}
        nonlinear: dict[int, list[Any]] = defaultdict(list)
        for factor, term in summands(objective.nonlinear):
            column = self.column(next(nodes.identify_variables(term)))
            nonlinear[leader.get(column, column)].append(factor * term)
        quadratic: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for one, two, factor in objective.quadratic:
            quadratic[leader.get(one, one)].append((one, two, factor))
        linear = dict(objective.linear)
        curves = [
            replace(
                objective,
                constant=0.0,
                linear=[(column, linear.pop(column, 0.0))],
                quadratic=quadratic[column],
                nonlinear=sum(nonlinear[column]) if column in nonlinear else None,
            )
            for column in sorted({*nonlinear, *quadratic})
        ]
        return replace(objective, linear=list(linear.items()), quadratic=[], nonlinear=None), curves

    def bounds(self) -> tuple[Floats, Floats]:
        """The variables' present bounds."""
        pairs = [(each.value, each.value) if each.fixed else each.bounds for each in self.variables]
        lower = [-math.inf if low is None else low for low, _ in pairs]
        upper = [math.inf if high is None else high for _, high in pairs]
        return np.array(lower, dtype=float), np.array(upper, dtype=float)

    def values(self) -> Floats:
        """The variables' present values; NaN where there is none."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load(self, values: Iterable[float]) -> None:
        for variable, value in zip(self.variables, values, strict=True):
            variable.set_value(None if math.isnan(value) else float(value), skip_validation=True)


def summands(node: Any, factor: float = 1.0) -> Iterator[tuple[float, Any]]:
    """The terms of `factor x node`, through nested sums and constant factors. None has no terms."""
    if isinstance(node, nodes.SumExpression):
        for argument in node.args:
            yield from summands(argument, factor)
    elif isinstance(node, nodes.NegationExpression):
        yield from summands(node.arg(0), -factor)
    elif isinstance(node, nodes.ProductExpression) and type(node.arg(0)) in nodes.native_numeric_types:
        yield from summands(node.arg(1), factor * node.arg(0))
    elif node is not None:
        yield factor, node


def translate(node: Any, leaf: Callable[[Any], Any], functions: Mapping[str, Callable[[Any], Any]]) -> Any:
    """A Pyomo expression in a solver's own symbols; `leaf` gives those of variables and parameters."""
    if type(node) in nodes.native_numeric_types:
        return float(node)
    if not node.is_expression_type():
        return leaf(node)
    arguments = [translate(argument, leaf, functions) for argument in node.args]
    if node.is_named_expression_type():
        return arguments[0]
    for kind, operation in _OPERATORS:
        if isinstance(node, kind):
            return operation(*arguments)
    if node.getname() in functions:
        return functions[node.getname()](*arguments)
    raise UnsupportedError(
        f"the model uses {node.getname()}(), which the solvers cannot take; "
        f"write it with + - * / ** and {', '.join(functions)}"
    )


class Loosened(Program):
    """A program in which every constraint on the outputs gives way by a share of the checker's tolerance."""

    def __init__(self, program: Program, share: float) -> None:
        vars(self).update(vars(program))
        outputs = {
            program.column(output) for output in program.model.output.values() if not output.is_integer()
        }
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
