"""HiGHS, for linear constraints with a convex quadratic objective or with integers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...problem import Clock, Floats, uncounted
from ..timing import timed
from .answer import Answer, with_margin
from .program import Program

with uncounted():
    import highspy

HIGHS_VERSION = {"highs": highspy.Highs().version()}
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    # With the default, the QP solver can cycle among identical and linear-cost units.
    "qp_regularization_value": 0.0,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "mip_feasibility_tolerance": 1e-8,
    "mip_abs_gap": 0.0,
    # These cost more than they give here, as HiGHS is handed a good start.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
# Infeasibility is believed only from a second run, without presolving, that tolerates what the checker does.
_LENIENT = {"primal_feasibility_tolerance": 1e-6, "mip_feasibility_tolerance": 1e-6, "presolve": "off"}
_QP_STEPS_PER_COLUMN = 50  # far more than it needs unless it cycles
_ZERO_COST = 1e-9


def highs_can_solve(program: Program) -> bool:
    objective = program.objective
    convex = all(one == two and factor >= 0 for one, two, factor in objective.quadratic)
    return (
        all(row.is_linear for row in program.rows)
        and not program.ordered_sets
        and objective.nonlinear is None
        and (not objective.quadratic or (convex and not program.is_discrete))
    )


def solve_with_highs(program: Program, clock: Clock, *, gap: float = 0.0) -> Answer:
    """Solve a program that `highs_can_solve`. With integers, the variables' values are its start."""
    answer = _solve(program, clock, gap, _OPTIONS)
    return _solve(program, clock, gap, {**_OPTIONS, **_LENIENT}) if answer.infeasible else answer


def _solve(program: Program, clock: Clock, gap: float, options: Mapping[str, Any]) -> Answer:
    highs = _load(program, clock, options)
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("qp_iteration_limit", 1000 + _QP_STEPS_PER_COLUMN * len(program.variables))
    _run(highs, clock)

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    converged = status == highspy.HighsModelStatus.kOptimal
    has_point = converged or info.primal_solution_status == highspy.kSolutionStatusFeasible
    if has_point:
        program.load(solution.col_value)
    bound, duals = -math.inf, {}
    if program.is_discrete:
        bound = info.mip_dual_bound if has_point else bound
    elif converged and solution.dual_valid:
        bound = _dual_bound(program, np.array(solution.col_value), solution.row_dual)
        duals = program.duals(solution.row_dual)
    return Answer(
        has_point=has_point,
        converged=converged,
        infeasible=status == highspy.HighsModelStatus.kInfeasible,
        bound=with_margin(bound / program.objective.scale) if math.isfinite(bound) else None,
        duals=duals,
    )


def _objective_terms(program: Program) -> tuple[Floats, Floats]:
    """Each column's linear and quadratic coefficient."""
    linear, quadratic = np.zeros((2, len(program.variables)))
    for column, factor in program.objective.linear:
        linear[column] += factor
    for column, _, factor in program.objective.quadratic:
        quadratic[column] += factor
    return linear, quadratic


def _load(program: Program, clock: Clock, options: Mapping[str, Any]) -> Any:
    highs, size = highspy.Highs(), len(program.variables)
    for option, value in options.items():
        highs.setOptionValue(option, value)
    columns = np.arange(size, dtype=np.int32)
    linear, quadratic = _objective_terms(program)
    highs.addVars(size, *program.bounds())
    highs.changeColsCost(size, columns, linear)
    highs.changeObjectiveOffset(program.objective.constant)
    for row in timed(program.rows, clock):
        used, factors = [column for column, _ in row.linear], [factor for _, factor in row.linear]
        highs.addRow(row.lower - row.constant, row.upper - row.constant, len(used), used, factors)
    if quadratic.any():
        starts = np.arange(size + 1, dtype=np.int32)
        highs.passHessian(size, size, highspy.HessianFormat.kTriangular, starts, columns, 2 * quadratic)
    if program.is_discrete:
        integers = np.array([variable.is_integer() for variable in program.variables], dtype=np.uint8)
        highs.changeColsIntegrality(size, columns, integers)
        start = program.values()
        if (known := ~np.isnan(start)).any():
            highs.setSolution(int(known.sum()), columns[known], start[known])
    return highs


def _run(highs: Any, clock: Clock) -> None:
    def stop_when_expired(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_when_expired)
    highs.setOptionValue("time_limit", clock.remaining)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        # HiGHS refuses any thread count but that of its first run, which may have been the user's.
        highs.setOptionValue("threads", 0)
        highs.run()


def _dual_bound(program: Program, point: Floats, duals: list[float]) -> float:
    """The least of the Lagrangian's tangent within the bounds: true however inexact the duals are."""
    linear, quadratic = _objective_terms(program)
    slopes = linear + 2 * quadratic * point
    bound = program.objective.constant - quadratic @ point**2
    for row, dual in zip(program.rows, duals, strict=True):
        side = row.lower if dual > 0 else row.upper
        if dual and math.isfinite(side):
            bound += dual * (side - row.constant)
            for column, factor in row.linear:
                slopes[column] -= dual * factor
    ends = np.where(slopes > 0, *program.bounds())
    level = np.isinf(ends) & (np.abs(slopes) <= _ZERO_COST)
    return float(bound + slopes @ np.where(level, point, ends))
