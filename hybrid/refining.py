"""`polish` and `certify`, for a dispatch that came from anywhere."""

import os
from typing import Any, Unpack

from ..cases import CaseFlags, CaseSource
from ..problem import (
    Clock,
    Floats,
    Outcome,
    Problem,
    Result,
    catching_interrupts,
    evaluate,
    explain_infeasibility,
    make_result,
)
from ..problem.tolerances import DEFAULT_GAP
from .certifying import add_bound
from .functions import repaired
from .ledger import Ledger
from .options import Options
from .starts import pose_with_dispatch


def polish(
    case: CaseSource,
    dispatch: Any,
    *,
    time_limit: float | None = None,
    ipopt: str | os.PathLike[str] | None = None,
    **flags: Unpack[CaseFlags],
) -> Result:
    """Refine a dispatch with Ipopt on the smooth pieces where its units sit; the result is never worse.

    `dispatch` is an array, a Result or a file. An infeasible one is repaired first. The other keywords
    are the problem flags of `solve`; without any, a Result of this case keeps the problem that it solved.
    """
    options = Options(time_limit=time_limit, ipopt=ipopt)
    problem, given = pose_with_dispatch(case, dispatch, flags)
    ledger = Ledger(problem, options, Clock(options.seconds))
    with catching_interrupts():
        ledger.run("start", lambda: repaired(problem, given))
        if not ledger.proved:
            ledger.polish(given if ledger.dispatch is None else None)
    return _result("polish", problem, ledger.outcome(), options, ledger.clock)


def certify(
    case: CaseSource,
    dispatch: Any,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    ipopt: str | os.PathLike[str] | None = None,
    **flags: Unpack[CaseFlags],
) -> Result:
    """Check a dispatch and add a true lower bound, leaving the dispatch as it is.

    The arguments are those of `polish`. An infeasible dispatch gives status "unknown", with the bound
    and a message that names its worst violation.
    """
    options = Options(gap=gap, time_limit=time_limit, ipopt=ipopt)
    problem, given = pose_with_dispatch(case, dispatch, flags)
    clock = Clock(options.seconds)
    reason = explain_infeasibility(problem)
    outcome = Outcome(dispatch=given, message=_fault(problem, given))
    with catching_interrupts():
        outcome = (
            Outcome(infeasible=True, message=reason)
            if reason
            else add_bound(problem, outcome, options, clock)
        )
    return _result("certify", problem, outcome, options, clock)


def _fault(problem: Problem, dispatch: Floats) -> str:
    violations = evaluate(problem, dispatch).violations
    if not violations:
        return ""
    worst = max(violations, key=lambda violation: violation.amount)
    owner = worst.unit or worst.pollutant
    place = (f" of {owner}" if owner else "") + (f" in period {worst.period}" if worst.period else "")
    return (
        f"The dispatch is not feasible: it misses the {worst.kind}{place} by {worst.amount:.6g}. "
        "ceedkit.check lists every violation, and ceedkit.repair mends them"
    )


def _result(method: str, problem: Problem, outcome: Outcome, options: Options, clock: Clock) -> Result:
    return make_result(
        problem, outcome, method=method, seconds=clock.elapsed, gap=options.gap, options=options.to_dict()
    )
