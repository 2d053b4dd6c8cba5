"""The exact side's starting point for a search."""

from dataclasses import replace
from functools import partial

from ...problem import Clock, Outcome, Problem, explain_infeasibility, make_problem, uncounted
from ...problem.tolerances import DEFAULT_GAP
from ..discovery import IpoptRoute
from ..smooth.local_solver import LocalSolver
from .findings import Findings
from .local_steps import start_locally
from .periods import solve_by_period, with_case

_MOST_OUTPUTS_FOR_SCIP = 500
_SCIP_NODES = 200  # nodes rather than seconds, so that the start does not depend on the machine


def find_seed(problem: Problem, clock: Clock, route: IpoptRoute, max_evaluations: int | None) -> Outcome:
    if reason := explain_infeasibility(problem):
        return Outcome(infeasible=True, message=reason)
    findings = Findings(_without_valves(problem), DEFAULT_GAP, max_evaluations=max_evaluations)
    with findings.until_out_of_time():
        _solve(findings, clock, route)
    outcome = findings.outcome(clock)
    if findings.problem is problem:
        return outcome
    return replace(outcome, lower_bound=None, marginal_price=None, cap_prices=None, stopped_by="finished")


def _without_valves(problem: Problem) -> Problem:
    if "valves" not in problem.features:
        return problem
    return with_case(problem, make_problem(problem.case, ignore="valves").case, problem.factors)


def _solve(findings: Findings, clock: Clock, route: IpoptRoute) -> None:
    solver = LocalSolver(findings.problem, route)
    start_locally(findings, solver, clock)
    if not findings.is_settled and findings.problem.reach.lower.size <= _MOST_OUTPUTS_FOR_SCIP:
        with uncounted():
            from .mixed import run_scip
        solve_by_period(findings, solver, clock, partial(run_scip, nodes=_SCIP_NODES))
