"""`miqp` and `minlp`: the whole model by SCIP, started and cleaned by Ipopt."""

from collections.abc import Mapping
from typing import Any

from ...problem import Clock
from ..discovery import IpoptChoice, polishing_ipopt
from ..formulation.system import read_dispatch
from ..formulation.units import whole_model, write_point
from ..smooth.local_solver import LocalSolver
from ..solvers.answer import Answer
from ..solvers.program import Program
from ..solvers.scip import scip_version, solve_with_scip
from ..timing import Overtime
from .findings import Findings, unmeetable
from .local_steps import clean, start_locally
from .periods import solve_by_period, splits_into_periods

# Infeasibility is believed only from a second run, without presolving, that tolerates what the checker does.
LENIENT = {"numerics/feastol": 1e-6, "presolving/maxrounds": 0}
# For a point that could not be cleaned, or a bound that the tolerance kept too low.
STRICT = {"numerics/feastol": 1e-9, "presolving/maxrounds": 0}
_CLEANING_SECONDS, _CLEANING_SECONDS_PER_OUTPUT = 0.15, 2e-4


def solve_mixed(findings: Findings, clock: Clock, ipopt: IpoptChoice) -> None:
    solver = LocalSolver(findings.problem, polishing_ipopt(ipopt))
    start_locally(findings, solver, clock)
    if not findings.is_infeasible:
        solve_globally(findings, solver, clock, {})


def solve_globally(findings: Findings, solver: LocalSolver, clock: Clock, limits: Mapping[str, Any]) -> None:
    """Run SCIP, with `limits` as further settings, from the best point so far."""

    def solve_period(part: Findings, share: Clock) -> None:
        _branch(part, LocalSolver(part.problem, solver.route), share, limits)

    if splits_into_periods(findings.problem):
        solve_by_period(findings, clock, solve_period)
    else:
        _branch(findings, solver, clock, limits)


def _branch(findings: Findings, solver: LocalSolver, clock: Clock, limits: Mapping[str, Any]) -> None:
    problem = findings.problem
    cleaning_seconds = _CLEANING_SECONDS + _CLEANING_SECONDS_PER_OUTPUT * problem.reach.lower.size
    with_cost = bool(problem.weights[0])
    model = whole_model(problem, clock, with_cost=with_cost)
    program = Program(model, clock)
    findings.solvers["scip"] = scip_version()

    def attempt(settings: Mapping[str, Any]) -> Answer:
        if findings.best is not None:
            write_point(model, problem, findings.best.dispatch, with_cost=with_cost)
        share = clock.share(at_most=max(clock.remaining - cleaning_seconds, 0.8 * clock.remaining))
        answer = solve_with_scip(program, share, gap=findings.gap / 2, settings={**settings, **limits})
        findings.add(bound=answer.bound)
        if answer.has_point:
            # SCIP's point is worth a moment past the limit, or after Ctrl-C.
            clean(findings, solver, read_dispatch(model), Overtime(clock, cleaning_seconds))
        findings.was_stopped = share.expired
        return answer

    answer = attempt({})
    if answer.infeasible:
        if attempt(LENIENT).infeasible:
            findings.proof = f"{unmeetable(problem)}, as SCIP proved"
    elif not findings.is_settled and not findings.was_stopped and not limits:
        attempt(STRICT)
