"""Add a true bound to any method's answer, and leave the answer as it is."""

import math
from collections.abc import Callable
from dataclasses import replace

from ..form.proof import proof_of
from ..form.reductions import PERIODS
from ..models.exact_methods import EXACT_METHODS
from ..models.feasibility import disprove
from ..problem import Bound, Clock, Outcome, Result, Stage, warn
from .auto import run_auto
from .certificates import Certificate
from .options import Options
from .proofs import run_branch_and_bound, run_day_bound, run_exact
from .solve_log import SolveLog

# However short the limit, a proved infeasibility gets this long to be proved again.
_LEAST_SECONDS = 0.3


def add_bound(solve: SolveLog, outcome: Outcome, clock: Clock) -> Outcome:
    """`auto` does the proving. Its own dispatches sharpen the bound, but are not reported or counted."""
    solve.best.offer(outcome.dispatch)
    if solve.best.is_settled:
        return outcome
    if solve.problem.extra_cost:
        warn("there is no bound with an extra_cost")
        return outcome
    return _proved(solve, outcome, clock, "certify", run_auto)


def add_own_bound(solve: SolveLog, outcome: Outcome, clock: Clock) -> Outcome:
    """If the best bound has no proof, look for one that has."""
    solve.best.offer(outcome.dispatch)
    if solve.best.proof:
        return outcome
    found = _proved(solve, outcome, clock, "certificate", _run_own_engines)
    return replace(found, message=outcome.message) if outcome.infeasible else found


def certificate_of(solve: SolveLog, result: Result) -> Certificate:
    """Of the result's bound, or else of the best that has a proof."""
    best, form = solve.best, solve.form.loose
    if best.proof:
        claimed = math.inf if result.lower_bound is None else result.lower_bound
        return Certificate(result.problem, result.joined, min(best.lower_bound, claimed), best.proof)
    plainest = -1.001 * float(form.over_limits(form.objective.size).sum()) - 1e-300
    bounds = [Bound(plainest, proof=proof_of(form, plainest)), *(each for each in best.bounds if each.proof)]
    own = max(bounds, key=lambda each: each.value)
    return Certificate(result.problem, result.joined, min(own.value, best.objective), own.proof)


def _run_own_engines(log: SolveLog) -> None:
    """None of these takes a solver's word. A simple test of infeasibility is made again by prices."""
    form, for_conflicts = log.form.loose, Clock(max(log.proof_clock(0.3).limit, _LEAST_SECONDS))
    if form.columns.conflict:
        log.best.add_disproof("", proof=proof_of(form, math.inf))
    elif not log.best.offer(log.options.start) and (found := disprove(log.form, for_conflicts)):
        log.best.add(found)
    if log.best.is_infeasible:
        return
    run_branch_and_bound(log, log.proof_clock(0.9 if PERIODS.fits(form) else 0.1))
    if not log.is_over and EXACT_METHODS["nlp"].support.fits(form):
        run_exact(log, "nlp", log.proof_clock(0.5))
    if not log.is_over or not log.best.bounds:
        run_day_bound(log, log.proof_clock(0.9))


def _proved(
    solve: SolveLog, outcome: Outcome, clock: Clock, name: str, prover: Callable[[SolveLog], object]
) -> Outcome:
    options, known = solve.options, solve.best
    started, objective = clock.elapsed, solve.objective
    settings = Options(gap=options.gap, seed=options.seed, start=known.dispatch, ipopt=options.ipopt)
    proof = SolveLog(solve.problem, settings, clock, solve.form)
    prover(proof)
    proved = proof.best.outcome().lower_bound
    known.merge(proof.best)
    found = known.outcome()
    return replace(
        outcome,
        lower_bound=found.lower_bound,
        bound_source=found.bound_source,
        infeasible=found.infeasible,
        message=found.message or outcome.message,
        stages=(*outcome.stages, Stage(name, objective, proved, 0, clock.elapsed - started)),
        solvers={**proof.best.solvers, **outcome.solvers},
    )
