"""Audit one submission or many, within one time limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...cases.dispatches import Stated
from ...hybrid.options import Options
from ...problem import Clock, Floats, Problem, catching_interrupts, evaluate, relative_gap
from ...problem.display import percent
from .breaches import describe_breaches
from .evidence import Evidence
from .findings import Audit
from .repairing import worth_of_repair
from .rounding import Rounding, as_json, padded
from .verdicts import Judge, Recomputed
from .wording import conclude

# Unless a time limit is given, no problem's own bound gets more seconds than this.
_DEFAULT_SECONDS_EACH = 20.0
# The share of the time that is kept for the bounds on claims.
_KEPT_FOR_CLAIMS = 1 / 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Submission:
    """What is to be audited. `digits` is None for outputs that were never rounded."""

    problem: Problem
    outputs: Floats | None = None
    digits: int | None = None
    tolerance: float | None = None
    claims: tuple[Stated, ...] = ()
    assumed: tuple[str, ...] = ()


def audit_all(submissions: Sequence[Submission], options: Options, clock: Clock) -> tuple[list[Audit], str]:
    """The audits, and why the work stopped. Ctrl-C ends the bounding, but not the arithmetic."""
    evidence = Evidence(clock, options)
    for each in submissions:
        if each.outputs is not None:
            evidence.add_witness(each.problem, each.outputs)
    share = 1 - _KEPT_FOR_CLAIMS * any(each.claims for each in submissions)
    at_most = _DEFAULT_SECONDS_EACH if options.time_limit is None else math.inf
    with catching_interrupts():
        evidence.solve_all([each.problem for each in submissions], clock.share(share), at_most)
        audits = []
        for index, each in enumerate(submissions):
            clock.report("verdicts", done=index / len(submissions))
            audits.append(_audit(each, evidence))
        return audits, clock.stop_reason if clock.expired else "finished"


def _audit(submission: Submission, evidence: Evidence) -> Audit:
    stopwatch, problem, outputs = Clock(), submission.problem, submission.outputs
    dispatch, figures = None, dict[str, Any](feasible=None)
    if outputs is not None:
        dispatch, figures = _recompute(submission, outputs)
        if not dispatch.evaluation.feasible:
            figures["repaired"] = worth_of_repair(
                problem, outputs, dispatch.evaluation, evidence.result(problem)
            )
        evidence.add_witness(problem, outputs)
    claims = Judge(problem, submission.claims, dispatch, submission.assumed, evidence).verdicts()
    best = evidence.result(problem)
    bound = None if best is None else best.lower_bound
    verdict, message = conclude(figures.get("violations", ()), claims, outputs is not None)
    is_clear = verdict in ("confirmed", "feasible", "not refuted")
    if figures["feasible"] and bound is not None:
        figures["gap"] = gap = relative_gap(figures["objective"], bound)
        message += f"; it is within {percent(gap)} of the bound" if is_clear else ""
    return Audit(
        verdict=verdict,
        message=message,
        lower_bound=bound,
        claims=claims,
        assumed=submission.assumed,
        notes=() if is_clear else problem.case.notes,
        best=best and replace(best, problem=problem),
        seconds=stopwatch.elapsed + (best.seconds if best else 0.0),
        problem=problem,
        **figures,
    )


def _recompute(submission: Submission, outputs: Floats) -> tuple[Recomputed, dict[str, Any]]:
    problem = submission.problem
    rounding = Rounding(problem, outputs, submission.digits)
    allowed = rounding.allowances(submission.tolerance)
    evaluation = evaluate(problem, outputs, padded(allowed))
    return Recomputed(evaluation, rounding), {
        **vars(evaluation),
        "feasible": evaluation.feasible,
        "violations": describe_breaches(problem, outputs, evaluation, padded(allowed), submission.assumed),
        "total_generation": problem.case.period_hours * math.fsum(outputs.flat),
        "allowances": as_json(allowed, submission.digits),
        "dispatch": outputs,
    }
