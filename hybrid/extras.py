"""`auto` with the user's own Python: solve the problem without it, and search from that answer."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..heuristics.lshade import LShade
from ..problem import Floats, Incumbent, Outcome
from .functions import new_evaluator
from .searching import run_search
from .solve_log import SolveLog
from .stages import take_start

# The usual budget of L-SHADE, and what keeps that of a day to some tens of seconds.
_EVALUATIONS_PER_OUTPUT, _MOST_EVALUATIONS = 10_000, 2_000_000
_POPULATION_OUTPUTS = 2_000_000


def solve_with_extras(log: SolveLog, run_auto: Callable[[SolveLog], Outcome]) -> None:
    """Constraints only take dispatches away, so what is proved without them stands. A cost voids bounds."""
    form, has_cost = log.form, log.problem.extra_cost is not None
    evaluator = new_evaluator(form, log.clock.share(0.2))
    guess = evaluator.repair((form.lower + form.upper) / 2)
    evaluator.score(guess.repeat(2, axis=0))  # a fault in a function shows now, not after the first stage
    given = None if log.options.starts_exactly else take_start(log)
    starts = [*(() if given is None else given), *_solve_without(log, run_auto, has_cost)]
    is_answered = not has_cost and starts and log.best.dispatch is starts[-1]
    if not (log.best.is_settled or is_answered or log.clock.interrupted or log.budget.left == 0):
        _search(log, starts)


def _solve_without(log: SolveLog, run_auto: Callable[[SolveLog], Outcome], has_cost: bool) -> list[Floats]:
    problem, left = log.problem, log.budget.left
    cost_cap = None if has_cost else problem.cost_cap  # an extra cost may be negative
    problem = replace(problem, extra_cost=None, extra_constraints=(), cost_cap=cost_cap)
    options = replace(log.options, start=log.best.dispatch, evaluations=left and max(left // 2, 1))
    plain = SolveLog(problem, options, log.proof_clock(0.2 if has_cost else 0.5))

    def stage(best: Incumbent) -> None:
        run_auto(plain)
        best.solvers |= plain.best.solvers
        best.offer(plain.best.dispatch)
        for bound in plain.best.bounds:
            if not has_cost or math.isinf(bound.value):
                best.add(bound)

    log.run("without extras", stage, plain.budget)
    return [] if plain.best.dispatch is None else [plain.best.dispatch]


def _search(log: SolveLog, starts: list[Floats]) -> None:
    size, left = log.form.size, log.budget.left
    usual = None if log.options.iterations else min(_EVALUATIONS_PER_OUTPUT * size, _MOST_EVALUATIONS)
    options = replace(
        log.options,
        start=np.array(starts) if starts else None,
        evaluations=left or usual,
        polish=None,
        parameters={"population": max(min(LShade.population, _POPULATION_OUTPUTS // size), 4)},
    )
    search = SolveLog(log.problem, options, log.clock.share(), log.form)

    def stage(best: Incumbent) -> None:
        run_search(search, LShade)
        log.history.extend(search.history, log.budget.spent, below=best.objective)
        best.merge(search.best)

    log.run("search", stage, search.budget)
