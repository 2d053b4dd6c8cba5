"""The local solves that the methods share."""

from dataclasses import replace

from ...problem import Clock, Floats, Problem
from ..smooth.descent import descend
from ..smooth.duality import dual_bound, proves_infeasible
from ..smooth.local_solver import LocalSolution, LocalSolver
from ..smooth.settling import accepted
from ..timing import Overtime
from .findings import Findings, unmeetable


def start_locally(findings: Findings, solver: LocalSolver, clock: Clock) -> None:
    """A first point and bound, in case the global solver runs out of time before it has its own."""
    findings.solvers["ipopt"] = solver.route.label
    incumbent = findings.best
    relaxed = solver.solve_relaxed(clock, findings.evaluations_left)
    add_relaxed(findings, relaxed)
    for start in (relaxed.raw, None if incumbent is None else incumbent.dispatch):
        # A relaxed point that settles the problem may still lack its prices.
        if start is not None and not (findings.is_infeasible or findings.is_priced_optimum):
            clean(findings, solver, start, clock)
    findings.report(clock, "Ipopt")


def clean(findings: Findings, solver: LocalSolver, dispatch: Floats, clock: Clock) -> None:
    """Solve locally on the pieces where a point sits, which removes its slack and gives prices."""
    point, evaluations = descend(solver, dispatch, clock, findings.evaluations_left)
    findings.evaluations += evaluations
    findings.add(point or accepted(findings.problem, dispatch))


def solver_clock(problem: Problem, clock: Clock) -> Clock:
    """A global solver's time: all that is left, but for what cleaning its point takes."""
    return clock.share(at_most=max(clock.remaining - _cleaning_seconds(problem), 0.8 * clock.remaining))


def overtime(problem: Problem, clock: Clock) -> Clock:
    """The time for cleaning a global solver's point, which is worth a moment even after Ctrl-C."""
    return Overtime(clock, _cleaning_seconds(problem))


def _cleaning_seconds(problem: Problem) -> float:
    return min(0.1 + 2e-4 * problem.reach.lower.size, 0.6)


def add_relaxed(findings: Findings, solution: LocalSolution) -> None:
    """Keep the point of a solve on the relaxed pieces, and whatever its multipliers prove."""
    problem = findings.problem
    findings.evaluations += solution.evaluations
    if solution.point is not None:
        exact = not problem.features & {"valves", "fuels"}  # else the prices are those of other costs
        findings.add(solution.point if exact else replace(solution.point, multipliers=None))
    if solution.raw is None or solution.multipliers is None:
        return
    if solution.point is None and proves_infeasible(problem, solution.raw, solution.multipliers):
        findings.proof = f"{unmeetable(problem)}, as Ipopt's multipliers prove"
    elif solution.converged or solution.point is not None:
        bound = dual_bound(problem, solution.raw, solution.multipliers)
        if bound is not None and solution.point is not None and not solution.converged:
            # Where the demand can be met only within the tolerance, every number is a true bound.
            bound = min(bound, solution.point.objective)
        findings.add(bound=bound)
