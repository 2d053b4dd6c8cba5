"""Add a true bound to any method's answer, and leave the answer as it is."""

from dataclasses import replace

from ..problem import Clock, Outcome, Problem, Stage, checked, relative_gap
from .auto import run_auto
from .options import Options


def add_bound(problem: Problem, outcome: Outcome, options: Options, clock: Clock) -> Outcome:
    """`auto` does the proving. Its own dispatches sharpen the bound, but are not reported or counted."""
    evaluation = checked(problem, outcome.dispatch)
    objective = None if evaluation is None else evaluation.objective
    known = outcome.lower_bound
    if outcome.infeasible or (
        objective is not None and known is not None and relative_gap(objective, known) <= options.gap
    ):
        return outcome
    started = clock.elapsed
    start = None if evaluation is None else outcome.dispatch
    proof = run_auto(
        problem, Options(gap=options.gap, seed=options.seed, start=start, ipopt=options.ipopt), clock
    )
    stage = Stage("certify", objective, proof.lower_bound, 0, clock.elapsed - started)
    return replace(
        outcome,
        lower_bound=max((bound for bound in (known, proof.lower_bound) if bound is not None), default=None),
        infeasible=proof.infeasible,
        message=proof.message if proof.infeasible else outcome.message,
        stages=(*outcome.stages, stage),
        solvers={**proof.solvers, **outcome.solvers},
    )
