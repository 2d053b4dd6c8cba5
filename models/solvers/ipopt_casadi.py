"""The Ipopt inside casadi, which `pip install` alone provides. It has no executable for Pyomo to call."""

import math
from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo

from ...problem import Clock, catching_interrupts
from ..timing import OutOfTime, timed
from .answer import Answer
from .program import Program, translate

casadi.has_nlpsol("ipopt")  # loads the library now, while imports are not being counted

_FUNCTIONS = {name: getattr(casadi, name) for name in ("exp", "log", "log10", "sqrt", "sin", "cos")}
_FUNCTIONS["abs"] = casadi.fabs
_QUIET = {"print_time": False, "show_eval_warnings": False, "inputs_check": False}
_NO_EXTRA_CALLS = {"no_nlp_grad": True, "calc_lam_p": False}
# No stray ipopt.opt is read, and the ordering is QAMD, which suits dense rows and is not METIS.
_IPOPT = {"print_level": 0, "option_file_name": "", "mumps_pivot_order": 6}


class CasadiIpopt:
    """Translates the model once; each solve passes only bounds, parameters and the start."""

    def __init__(self, model: Any, options: Mapping[str, Any], clock: Clock) -> None:
        self._program = program = Program(model, clock)
        self._parameters = [
            each for group in model.component_objects(pyo.Param) if group.mutable for each in group.values()
        ]
        self._sides = {"lbg": [row.lower for row in program.rows], "ubg": [row.upper for row in program.rows]}
        self._gate = _Gate()
        functions = _functions(program, self._parameters, clock)
        point, parameters = functions["f"].mx_in()
        objective = functions.pop("f")(point, parameters) + self._gate(point[0])
        nlp = {"x": point, "p": parameters, "f": objective, "g": functions.pop("g")(point, parameters)}
        settings = {**_QUIET, **_NO_EXTRA_CALLS, **functions, "ipopt": {**options, **_IPOPT}}
        self._solver = casadi.nlpsol("ipopt", "ipopt", nlp, settings)

    def solve(self, clock: Clock, max_evaluations: int | None = None) -> Answer:
        program, gate = self._program, self._gate
        lower, upper = program.bounds()
        gate.open(clock, max_evaluations)
        with catching_interrupts():
            found = self._solver(
                x0=np.clip(np.nan_to_num(program.values()), lower, upper),
                p=[parameter.value for parameter in self._parameters],
                lbx=lower,
                ubx=upper,
                **self._sides,
            )
        point, report = found["x"].full().ravel(), self._solver.stats()
        if not gate.calls or not np.isfinite(point).all():
            return Answer(evaluations=gate.calls)
        program.load(point)
        return Answer(
            has_point=True,
            converged=report["success"],
            duals=program.duals(-found["lam_g"].full().ravel()),  # casadi's sign is the opposite of Pyomo's
            evaluations=gate.calls,
        )


class _Gate(casadi.Callback):
    """A term of the objective that counts its calls. It is 0 until the budget or the time is spent.

    It then turns NaN, so Ipopt learns nothing more and ends at its last iterate. A callback per
    iteration would not do: a line search makes many calls, and the restoration phase skips it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.open(Clock(), None)
        self.construct("gate", {})

    def open(self, clock: Clock, max_calls: int | None) -> None:
        self._clock, self._max_calls, self.calls = clock, max_calls, 0

    def eval(self, arguments: Any) -> list[float]:
        if self.calls == self._max_calls or self._clock.expired:
            return [math.nan]
        self.calls += 1
        return [0.0]


def _functions(program: Program, parameters: list[Any], clock: Clock) -> dict[str, Any]:
    """The objective, the constraints and their derivatives, under the names that `nlpsol` uses."""
    size, rows = len(program.variables), program.rows
    point, given = casadi.SX.sym("x", size), casadi.SX.sym("p", len(parameters))
    weight, multipliers = casadi.SX.sym("weight"), casadi.SX.sym("multipliers", len(rows))
    leaves = casadi.vertsplit(casadi.vertcat(point, given))
    symbols = dict(zip(map(id, [*program.variables, *parameters]), leaves, strict=True))

    def leaf(node: Any) -> Any:
        if clock.expired:
            raise OutOfTime
        return symbols[id(node)] if id(node) in symbols else pyo.value(node)

    objective = program.objective.scale * casadi.SX(translate(program.model.objective.expr, leaf, _FUNCTIONS))
    curved = casadi.SX(len(rows), 1)
    for index, row in enumerate(rows):
        if row.nonlinear is not None:
            curved[index] = row.scale * translate(row.nonlinear, leaf, _FUNCTIONS)

    linear, quadratic_jacobian, quadratic_hessian = _polynomial_parts(program, point, multipliers, clock)
    constants = casadi.DM([row.constant for row in rows])
    bodies = casadi.densify(constants + (linear + quadratic_jacobian / 2) @ point + curved)
    jacobian = linear + quadratic_jacobian + casadi.jacobian(curved, point)
    hessian = casadi.hessian(weight * objective + casadi.dot(multipliers, curved), point)[0]
    inputs = [point, given]
    signatures = {
        "f": (inputs, [objective]),
        "g": (inputs, [bodies]),
        "grad_f": (inputs, [objective, casadi.densify(casadi.gradient(objective, point))]),
        "jac_g": (inputs, [bodies, jacobian]),
        "hess_lag": ([*inputs, weight, multipliers], [casadi.triu(hessian) + quadratic_hessian]),
    }
    return {name: casadi.Function(name, *signature) for name, signature in timed(signatures.items(), clock)}


def _polynomial_parts(program: Program, point: Any, multipliers: Any, clock: Clock) -> tuple[Any, Any, Any]:
    """The rows' linear matrix, and the Jacobian and upper Hessian of their quadratic terms.

    These are written down directly: differentiating a dense loss matrix costs the cube of its size.
    """
    linear, jacobian, hessian = [], [], []
    for index, row in timed(enumerate(program.rows), clock):
        linear += [(index, column, 0, factor) for column, factor in row.linear]
        for one, two, factor in row.quadratic:
            if one == two:
                jacobian.append((index, one, one, 2 * factor))
                hessian.append((one, one, index, 2 * factor))
            else:
                jacobian += [(index, one, two, factor), (index, two, one, factor)]
                hessian.append((min(one, two), max(one, two), index, factor))
    height, width = len(program.rows), len(program.variables)
    parts = (
        (linear, casadi.SX(1.0), height),
        (jacobian, point, height),
        (hessian, multipliers, width),
    )
    matrices = [_matrix(terms, vector, rows, width) for terms, vector, rows in timed(parts, clock)]
    return matrices[0], matrices[1], matrices[2]


def _matrix(terms: list[tuple[int, int, int, float]], vector: Any, height: int, width: int) -> Any:
    """The sparse matrix to which each term (row, column, source, factor) adds `factor x vector[source]`."""
    table = np.array(terms).reshape(-1, 4)
    rows, columns, sources = table[:, :3].T.astype(np.int64)
    places, entries = np.unique(columns * height + rows, return_inverse=True)
    pattern = casadi.Sparsity.triplet(height, width, (places % height).tolist(), (places // height).tolist())
    if not terms:
        return casadi.SX(pattern)
    factors = casadi.DM.triplet(entries.tolist(), sources.tolist(), table[:, 3], len(places), vector.numel())
    return casadi.SX(pattern, casadi.densify(factors @ vector))
