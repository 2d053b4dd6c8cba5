"""HiGHS, for linear constraints with a convex quadratic objective or with integers."""

from typing import Any

import numpy as np

from ...problem import Clock, Floats, uncounted
from ..linear_program import run_highs
from .answer import Answer
from .pacing import has_time, need
from .program import Program
from .scaling import Scaled

with uncounted():
    import highspy

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    # With the default, the QP solver can cycle among identical and linear-cost units.
    "qp_regularization_value": 0.0,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "mip_feasibility_tolerance": 1e-8,
    "mip_abs_gap": 0.0,
    "small_matrix_value": 1e-12,  # smaller coefficients are dropped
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
# Loading, and setting up before HiGHS first reads its clock.
_SECONDS_PER_SECOND_READ = 1.0
# The QP solver seldom reads the clock, and needs a second or more for this many columns.
_QP_COLUMNS_IN_A_SECOND = 4000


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
    size = len(program.variables) / _QP_COLUMNS_IN_A_SECOND
    if program.objective.quadratic and not has_time(size**2, clock):
        return Answer()
    scaled = Scaled(program, clock)
    answer = _solve(scaled, clock, gap, lenient=False)
    return _solve(scaled, clock, gap, lenient=True) if answer.infeasible else answer


def _solve(scaled: Scaled, clock: Clock, gap: float, *, lenient: bool) -> Answer:
    program = scaled.program
    need(_SECONDS_PER_SECOND_READ * program.seconds, clock)
    highs = highspy.Highs()
    limits = {"mip_rel_gap": gap, "qp_iteration_limit": 1000 + _QP_STEPS_PER_COLUMN * len(program.variables)}
    for option, value in {**_OPTIONS, **(_LENIENT if lenient else {}), **limits}.items():
        highs.setOptionValue(option, value)
    if not _load(highs, scaled, lenient=lenient):
        return Answer()
    _run(highs, clock)

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    point = np.array(solution.col_value)
    converged = status == highspy.HighsModelStatus.kOptimal
    has_point = converged or info.primal_solution_status == highspy.kSolutionStatusFeasible
    if not has_point or not np.isfinite(point).all():
        return Answer(infeasible=status == highspy.HighsModelStatus.kInfeasible)
    scaled.load(point)
    bound, duals = None, {}
    if program.is_discrete:
        bound = scaled.promise(info.mip_dual_bound)
    elif converged and solution.dual_valid:
        least = _dual_bound(scaled, point, np.array(solution.row_dual), lenient=lenient)
        bound, duals = scaled.promise(least, on_its_word=False), scaled.duals(solution.row_dual)
    return Answer(has_point=True, converged=converged, bound=bound, duals=duals)


def _objective_terms(scaled: Scaled) -> tuple[Floats, Floats]:
    """Each column's linear and quadratic coefficient."""
    linear, quadratic = np.zeros((2, len(scaled.units)))
    for sums, (rows, columns, *_, coefficients) in ((linear, scaled.linear), (quadratic, scaled.quadratic)):
        kept = rows == len(scaled.rows) - 1
        np.add.at(sums, columns[kept], coefficients[kept])
    return linear, quadratic


def _row_terms(scaled: Scaled) -> list[Any]:
    return [part[scaled.linear[0] < len(scaled.rows) - 1] for part in scaled.linear]


def _load(highs: Any, scaled: Scaled, *, lenient: bool) -> bool:
    """Copy the program and its start into HiGHS. False if it refused a part."""
    size, height = len(scaled.units), len(scaled.rows) - 1
    columns = np.arange(size, dtype=np.int32)
    linear, quadratic = _objective_terms(scaled)
    rows, used, coefficients = _row_terms(scaled)
    lower, upper = (side - scaled.constants[:-1] for side in scaled.sides(lenient=lenient))
    starts = np.searchsorted(rows, np.arange(height)).astype(np.int32)
    replies = [
        highs.addVars(size, *scaled.bounds(lenient=lenient)),
        highs.changeColsCost(size, columns, linear),
        highs.changeObjectiveOffset(scaled.constants[-1]),
        highs.addRows(height, lower, upper, len(used), starts, used.astype(np.int32), coefficients),
    ]
    if quadratic.any():
        starts, shape = np.arange(size + 1, dtype=np.int32), highspy.HessianFormat.kTriangular
        replies.append(highs.passHessian(size, size, shape, starts, columns, 2 * quadratic))
    if scaled.integers.any():
        replies.append(highs.changeColsIntegrality(size, columns, scaled.integers.astype(np.uint8)))
        start = scaled.values()
        if (known := ~np.isnan(start)).any():
            highs.setSolution(int(known.sum()), columns[known], start[known])
    return highspy.HighsStatus.kError not in replies


def _run(highs: Any, clock: Clock) -> None:
    def stop_when_expired(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_when_expired)
    run_highs(highs, clock)


def _dual_bound(scaled: Scaled, point: Floats, duals: Floats, *, lenient: bool) -> float:
    """The least of the Lagrangian's tangent within the bounds: true however inexact the duals are."""
    linear, quadratic = _objective_terms(scaled)
    sides = np.where(duals > 0, *scaled.sides(lenient=lenient)) - scaled.constants[:-1]
    duals, sides = np.where(np.isfinite(sides), [duals, sides], 0.0)
    rows, columns, coefficients = _row_terms(scaled)
    slopes = linear + 2 * quadratic * point - np.bincount(columns, duals[rows] * coefficients, len(point))
    ends = np.where(slopes > 0, *scaled.bounds(lenient=lenient))
    level = np.isinf(ends) & (np.abs(slopes) <= _ZERO_COST)
    constant = scaled.constants[-1] - quadratic @ point**2 + duals @ sides
    return float(constant + slopes @ np.where(level, point, ends))
