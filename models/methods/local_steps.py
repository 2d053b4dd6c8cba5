"""The local solves that the methods share."""

from ...form import Form
from ...problem import Budget, Clock, Floats, Incumbent
from ..smooth.descent import descend
from ..smooth.duality import least_lagrangian
from ..smooth.local_solver import LocalSolver
from ..smooth.solutions import LocalSolution, add_relaxed
from ..timing import Overtime, within


def start_locally(form: Form, best: Incumbent, budget: Budget, solver: LocalSolver) -> None:
    """A first point and bound, in case the global solver runs out of time before it has its own."""
    incumbent = best.dispatch
    for start in (bound_locally(form, best, budget, solver).raw, incumbent):
        # A relaxed point that settles the problem may still be a little off the optimum.
        if start is not None and not (best.is_infeasible or (best.is_settled and best.is_local_optimum)):
            clean(solver, start, best, budget)
    report(best, budget.clock, "Ipopt")


def bound_locally(form: Form, best: Incumbent, budget: Budget, solver: LocalSolver) -> LocalSolution:
    """Solve the relaxed form on its exact side. Where that has no interior, the multipliers may be so large
    that the tolerance spoils their bound; those of the loose side are not.
    """
    best.solvers["ipopt"] = solver.route.label
    found, clock = solver.solve_relaxed(budget), budget.clock
    add_relaxed(form, best, found, clock)
    if form.slack and not best.is_settled and found.raw is not None and found.multipliers:
        exact, loose = (
            least_lagrangian(side, found.raw, found.multipliers, clock) for side in (form.exact, form)
        )
        if not found.converged or exact - loose > max(best.gap * abs(exact) / 2, best.slack):
            add_relaxed(form, best, LocalSolver(form, solver.route).solve_relaxed(budget), clock)
    return found


def clean(solver: LocalSolver, dispatch: Floats, best: Incumbent, budget: Budget) -> None:
    """Solve locally on the pieces where a point sits, which removes its slack."""
    if descend(solver, dispatch, best, budget) is None:
        best.offer(dispatch)


def clean_in_overtime(solver: LocalSolver, dispatch: Floats, best: Incumbent, budget: Budget) -> None:
    with within(budget, overtime(solver.form, budget.clock)) as extra:
        clean(solver, dispatch, best, extra)


def report(best: Incumbent, clock: Clock, stage: str) -> None:
    clock.report(stage, None if best.dispatch is None else best.objective, best.outcome().lower_bound)


def solver_clock(form: Form, clock: Clock) -> Clock:
    """A global solver's time: all that is left, but for what cleaning its point takes."""
    return clock.share(at_most=max(clock.remaining - _cleaning_seconds(form), 0.8 * clock.remaining))


def overtime(form: Form, clock: Clock) -> Clock:
    """The time for cleaning a global solver's point, which is worth a moment even after Ctrl-C."""
    return Overtime(clock, _cleaning_seconds(form))


def _cleaning_seconds(form: Form) -> float:
    return min(0.1 + 2e-4 * form.size, 0.6)
