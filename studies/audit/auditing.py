"""Audit one submission or many, within one time limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...cases.dispatches import Stated
from ...cases.files import PathLike
from ...display.blocks import percent
from ...hybrid.certificates import CertificateFiles
from ...hybrid.options import Options
from ...problem import Clock, Floats, Problem, Result, catching_interrupts, evaluate, relative_gap
from ...problem.tolerances import DEFAULT_GAP
from .breaches import describe_breaches
from .evidence import Evidence
from .findings import Audit
from .repairing import worth_of_repair
from .rounding import Rounding, as_json, padded
from .verdicts import Judge, Recomputed
from .wording import conclude

# Unless a time limit is given, no problem's own bound gets more seconds than this.
_DEFAULT_SECONDS_EACH = 20.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Submission:
    """What is to be audited. `digits` is None for outputs that were never rounded."""

    problem: Problem
    outputs: Floats | None = None
    digits: int | None = None
    tolerance: float | None = None
    claims: tuple[Stated, ...] = ()
    assumed: tuple[str, ...] = ()


def audit_all(
    submissions: Sequence[Submission], options: Options, clock: Clock, certificate: PathLike | None = None
) -> tuple[list[Audit], str]:
    """The audits, and why the work stopped. Ctrl-C ends the bounding, but not the arithmetic."""
    evidence = Evidence(clock, options, is_recorded=certificate is not None)
    for each in submissions:
        if each.outputs is not None:
            evidence.add_witness(each.problem, each.outputs)
    at_most = _DEFAULT_SECONDS_EACH if options.time_limit is None else math.inf
    with catching_interrupts():
        if unproved := evidence.try_each([each.problem for each in submissions]):
            # Verdicts have the first call on the time; they are drawn up again with the final bounds.
            for each in submissions:
                _judge(each, evidence).verdicts()
            evidence.finish(unproved, at_most)
        audits, evidence.files = [], None if certificate is None else CertificateFiles(certificate)
        for index, each in enumerate(submissions):
            clock.report("verdicts", done=index / len(submissions))
            audits.append(_audit(each, evidence))
        is_open = any(audit.best is None or audit.best.status in ("feasible", "unknown") for audit in audits)
        return audits, clock.stop_reason if is_open or clock.expired else "finished"


def _judge(submission: Submission, evidence: Evidence) -> Judge:
    problem, outputs, dispatch = submission.problem, submission.outputs, None
    if outputs is not None:
        evidence.add_witness(problem, outputs)
        rounding = Rounding(problem, outputs, submission.digits)
        allowed = padded(rounding.allowances(submission.tolerance))
        dispatch = Recomputed(evaluate(problem, outputs, allowed), rounding)
    return Judge(problem, submission.claims, dispatch, submission.assumed, evidence)


def _audit(submission: Submission, evidence: Evidence) -> Audit:
    stopwatch, problem, outputs = Clock(), submission.problem, submission.outputs
    judge = _judge(submission, evidence)
    claims = judge.verdicts()
    best = evidence.result(problem)
    bound = None if best is None else best.lower_bound
    figures = _figures(submission, judge.dispatch, best)
    verdict, message = conclude(figures.get("violations", ()), claims, outputs is not None)
    is_clear = verdict in ("confirmed", "feasible", "not refuted")
    if figures["feasible"] and bound is not None:
        figures["gap"] = gap = relative_gap(figures["objective"], bound)
        if is_clear:
            message += (
                "; it reaches the bound"
                if gap <= DEFAULT_GAP
                else f"; it is within {percent(gap)} of the bound"
            )
    return Audit(
        verdict=verdict,
        message=message,
        lower_bound=bound,
        claims=claims,
        assumed=submission.assumed,
        notes=() if is_clear else problem.case.notes,
        certificate=next((each.certificate for each in claims if each.certificate), None)
        or evidence.certify(problem),
        best=best and replace(best, problem=problem),
        seconds=stopwatch.elapsed + (best.seconds if best else 0.0),
        problem=problem,
        **figures,
    )


def _figures(submission: Submission, dispatch: Recomputed | None, best: Result | None) -> dict[str, Any]:
    """The fields of an Audit that come from its dispatch."""
    problem, outputs = submission.problem, submission.outputs
    if dispatch is None or outputs is None:
        return {"feasible": None}
    evaluation, allowed = dispatch.evaluation, dispatch.rounding.allowances(submission.tolerance)
    return {
        **evaluation.figures(),
        "feasible": evaluation.feasible,
        "violations": describe_breaches(problem, outputs, evaluation, padded(allowed), submission.assumed),
        "repaired": None if evaluation.feasible else worth_of_repair(problem, outputs, evaluation, best),
        "total_generation": problem.case.period_hours * math.fsum(outputs.flat),
        "allowances": as_json(allowed, submission.digits, evaluation.rows),
        "dispatch": outputs,
    }
