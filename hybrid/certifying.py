"""Add a true bound to any method's answer, and leave the answer as it is."""

from dataclasses import replace

from ..problem import Clock, Outcome, Stage, warn
from .auto import run_auto
from .options import Options
from .solve_log import SolveLog


def add_bound(solve: SolveLog, outcome: Outcome, clock: Clock) -> Outcome:
    """`auto` does the proving. Its own dispatches sharpen the bound, but are not reported or counted."""
    options, known = solve.options, solve.best
    known.offer(outcome.dispatch)
    if known.is_settled:
        return outcome
    if solve.problem.extra_cost:
        warn("there is no bound with an extra_cost")
        return outcome
    started, objective = clock.elapsed, solve.objective
    settings = Options(gap=options.gap, seed=options.seed, start=known.dispatch, ipopt=options.ipopt)
    proof = SolveLog(solve.problem, settings, clock, solve.form)
    proved = run_auto(proof).lower_bound
    known.merge(proof.best)
    found = known.outcome()
    return replace(
        outcome,
        lower_bound=found.lower_bound,
        bound_source=found.bound_source,
        infeasible=found.infeasible,
        message=found.message or outcome.message,
        stages=(*outcome.stages, Stage("certify", objective, proved, 0, clock.elapsed - started)),
        solvers={**proof.best.solvers, **outcome.solvers},
    )
