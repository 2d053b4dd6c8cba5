"""A scaled program and its derivatives in casadi's symbols.

Linear and quadratic terms become sparse matrices, whose derivatives are written down directly: a graph
of them is slow to build, and differentiating a dense loss matrix costs the cube of its size.
"""

from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_mutable_parameters

from ...problem import Clock
from ..timing import timed
from .pacing import need, paced
from .program import summands, translate
from .scaling import Scaled

_FUNCTIONS = {name: getattr(casadi, name) for name in ("exp", "log", "log10", "sqrt", "sin", "cos")}
_FUNCTIONS["abs"] = casadi.fabs
_DIFFERENTIATING = 0.5  # seconds for each that the terms took to translate


class Functions:
    """`objective` and `bodies` in terms of `inputs`, and `derivatives` under the names that `nlpsol` uses."""

    def __init__(self, scaled: Scaled, clock: Clock) -> None:
        self._scaled, program = scaled, scaled.program
        groups = program.model.component_objects(pyo.Param)
        self._parameters = [each for group in groups if group.mutable for each in group.values()]
        owners = [*program.constraints, program.model.objective] if self._parameters else []
        # Rows that hold a mutable parameter are translated whole, as their coefficients may change.
        self._moving = {
            index: owner
            for index, owner in enumerate(paced(owners, clock))
            if next(iter(identify_mutable_parameters(owner.expr)), None) is not None
        }
        self._sides = scaled.sides()

        size, height = len(scaled.units), len(scaled.rows)
        self.inputs = point, given = casadi.MX.sym("x", size), casadi.MX.sym("p", len(self._parameters))
        weight, multipliers = casadi.MX.sym("weight"), casadi.MX.sym("multipliers", height - 1)
        weights = casadi.vertcat(multipliers, weight)
        curved_values, curved_jacobian, curved_hessian = self._curved_parts(clock)
        is_fixed = ~np.isin(np.arange(height), list(self._moving))
        rows, columns, coefficients = (part[is_fixed[scaled.linear[0]]] for part in scaled.linear)
        linear = _constant_matrix(rows, columns, coefficients, height, size)
        rows, one, two, coefficients = (part[is_fixed[scaled.quadratic[0]]] for part in scaled.quadratic)
        twice = np.tile(rows, 2), np.append(one, two), np.append(two, one), np.tile(coefficients, 2)
        quadratic = _matrix(*twice, point, height, size)
        need(0.0, clock)
        upper = np.minimum(one, two), np.maximum(one, two), rows, coefficients * (1 + (one == two))
        hessian = _matrix(*upper, weights, size, size) + curved_hessian(point, given, weights)

        values = linear @ point + quadratic @ point / 2 + curved_values(point, given)
        values = casadi.densify(values + casadi.DM(scaled.constants * is_fixed))
        jacobian = linear + quadratic + curved_jacobian(point, given)
        self.objective, self.bodies = values[-1], values[:-1, 0]
        # Slicing a large matrix is slow; a product picks its rows as well.
        is_objective = casadi.DM.triplet([height - 1], [0], [1.0], height, 1)
        each_row = np.arange(height - 1)
        is_constraint = _constant_matrix(each_row, each_row, np.ones(height - 1), height - 1, height)
        signatures = {
            "grad_f": (self.inputs, [self.objective, casadi.densify((is_objective.T @ jacobian).T)]),
            "jac_g": (self.inputs, [self.bodies, is_constraint @ jacobian]),
            "hess_lag": ([*self.inputs, weight, multipliers], [hessian]),
        }
        self.derivatives = {
            name: casadi.Function(name, *each) for name, each in timed(signatures.items(), clock)
        }

    def arguments(self) -> dict[str, Any]:
        """The present values of the parameters and of the rows' limits."""
        lower, upper = self._sides
        for index, owner in self._moving.items():
            if index < len(lower):
                lower[index] = -np.inf if owner.lb is None else owner.lb * self._scaled.factors[index]
                upper[index] = np.inf if owner.ub is None else owner.ub * self._scaled.factors[index]
        return {"p": [parameter.value for parameter in self._parameters], "lbg": lower, "ubg": upper}

    def _curved_parts(self, clock: Clock) -> tuple[Any, Any, Any]:
        """Functions for the values, the Jacobian and the upper Hessian of what no matrix holds."""
        scaled, began = self._scaled, clock.elapsed
        size, height = len(scaled.units), len(scaled.rows)
        point, given = casadi.SX.sym("x", size), casadi.SX.sym("p", len(self._parameters))
        weights = casadi.SX.sym("weights", height)
        expressions = {
            index: row.nonlinear for index, row in enumerate(scaled.rows) if row.nonlinear is not None
        }
        for index, owner in self._moving.items():
            expressions[index] = owner.body if index < height - 1 else owner.expr
        leaves = (
            casadi.vertsplit(casadi.vertcat(point * casadi.DM(scaled.units), given)) if expressions else []
        )
        symbols = dict(zip(map(id, [*scaled.program.variables, *self._parameters]), leaves, strict=False))

        def leaf(node: Any) -> Any:
            need(0.0, clock)
            return symbols[id(node)] if id(node) in symbols else pyo.value(node)

        curved = casadi.SX(height, 1)
        for index, expression in sorted(expressions.items()):
            terms = paced(list(summands(expression, float(scaled.factors[index]))), clock)
            curved[index] = sum(factor * translate(term, leaf, _FUNCTIONS) for factor, term in terms)
        need(_DIFFERENTIATING * (clock.elapsed - began), clock)
        hessian = casadi.triu(casadi.hessian(casadi.densify(casadi.dot(weights, curved)), point)[0])
        return (
            casadi.Function("values", [point, given], [curved]),
            casadi.Function("jacobian", [point, given], [casadi.jacobian(curved, point)]),
            casadi.Function("hessian", [point, given, weights], [hessian]),
        )


def _pattern(rows: Any, columns: Any, height: int, width: int) -> tuple[Any, Any]:
    """The sparsity that holds these places, and the index of each among its entries."""
    places, entries = np.unique(columns * height + rows, return_inverse=True)
    starts = np.searchsorted(places, np.arange(width + 1) * height)
    return casadi.Sparsity(height, width, starts.tolist(), (places % max(height, 1)).tolist()), entries


def _constant_matrix(rows: Any, columns: Any, values: Any, height: int, width: int) -> Any:
    pattern, entries = _pattern(rows, columns, height, width)
    return casadi.MX(casadi.DM(pattern, casadi.DM(np.bincount(entries, values))) if len(rows) else pattern)


def _matrix(rows: Any, columns: Any, sources: Any, factors: Any, vector: Any, height: int, width: int) -> Any:
    """The sparse matrix to which each term adds `factor x vector[source]` at its row and column."""
    pattern, entries = _pattern(rows, columns, height, width)
    if not len(rows):
        return casadi.MX(pattern)
    spread = _constant_matrix(entries, sources, factors, pattern.nnz(), vector.numel())
    return casadi.MX(pattern, casadi.densify(spread @ vector))
