"""Hand a user the Pyomo model, and solve it with whatever constraints they add."""

from dataclasses import replace
from typing import Any, Unpack

from ...cases import CaseFlags, CaseSource, pose
from ...form import compile_form, explain_infeasibility, prove
from ...problem import (
    Budget,
    CeedkitError,
    Clock,
    Incumbent,
    Problem,
    ProgressCallback,
    Result,
    catching_interrupts,
    make_result,
)
from ...problem.clock import DEFAULT_TIME_LIMIT
from ...problem.idle_flags import idle_problem_flags, warn_of
from ...problem.tolerances import DEFAULT_GAP
from ...problem.validation import number
from ..discovery import IpoptChoice, polishing_ipopt
from ..exact_methods import EXACT_METHODS
from ..formulation.units import whole_model
from ..timing import until_out_of_time
from .changes import refuse_changes
from .solving import ExtendedSolver


def build_model(case: CaseSource, **flags: Unpack[CaseFlags]) -> Any:
    """The problem as a plain Pyomo model, to which constraints and variables may be added.

    `flags` are the problem flags of `solve`. The outputs are `model.output[period, unit]`, in MW, by
    period from 1 and unit name. The manual's page on the equations lists the other components.
    """
    problem = pose(case, **flags)
    warn_of(idle_problem_flags(problem, **flags))
    form = compile_form(problem)
    if form.columns.conflict:
        raise CeedkitError(f"no model can be built: {explain_infeasibility(form)}")
    EXACT_METHODS["minlp"].support.require(form, "the Pyomo model", "use ceedkit.solve")
    model = whole_model(form, Clock(), is_public=True)
    model.ceedkit_problem = problem
    return model


def solve_model(
    model: Any,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    ipopt: IpoptChoice = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Solve a model from `build_model`, with its added constraints, by a solver that can take it.

    The dispatch has passed the plain checker and the added constraints. It is left in the model's
    variables, and the duals in its `dual` suffix if it has one. The status and the bound are those of
    the extended model. A changed objective, or a loosened built-in constraint, is refused.
    """
    problem = getattr(model, "ceedkit_problem", None)
    if not isinstance(problem, Problem):
        raise CeedkitError("solve_model takes a model that ceedkit.models.build_model made")
    gap = number(gap, "gap", least=0)
    if time_limit is not None and number(time_limit, "time_limit") <= 0:
        raise CeedkitError(f"time_limit: must be above 0 seconds, got {time_limit:g}")
    polishing_ipopt(ipopt)  # a bad path is refused at once
    clock = Clock(time_limit, progress)
    form, budget = compile_form(problem), Budget(clock)
    best = Incumbent(form.judge, gap, leeway=form.tolerance_cost)
    solver, built_in = None, []
    with catching_interrupts():
        with until_out_of_time(budget):
            built_in = refuse_changes(model, whole_model(form, clock, is_public=True), clock)
            if reason := explain_infeasibility(form):
                best.add_disproof(reason)
            else:
                solver = ExtendedSolver(model, form, ipopt, budget)
                prove(form, best, solver.solve)
                solver.challenge(best)
        stopped_by = clock.stop_reason if budget.was_stopped or clock.expired else "finished"
    if best.is_settled:
        stopped_by = "finished" if best.is_infeasible else "gap"
    prices = solver.prices(built_in) if solver and best.dispatch is not None else {}
    outcome = replace(best.outcome(), stopped_by=stopped_by, prices=prices, evaluations=budget.spent)
    problem, options = replace(problem, extended=True), {"gap": gap, "time_limit": time_limit}
    return make_result(
        problem, outcome, method="solve_model", seconds=clock.elapsed, gap=gap, options=options
    )
