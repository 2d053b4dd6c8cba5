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
from ..solvers.scip import LENIENT, STRICT, scip_version, solve_with_scip
from .findings import Findings, unmeetable
from .local_steps import clean_in_overtime, solver_clock, start_locally
from .periods import solve_by_period


def solve_mixed(findings: Findings, clock: Clock, ipopt: IpoptChoice) -> None:
    solver = LocalSolver(findings.problem, polishing_ipopt(ipopt))
    start_locally(findings, solver, clock)
    solve_by_period(findings, solver, clock, run_scip)


def run_scip(findings: Findings, solver: LocalSolver, clock: Clock, *, nodes: int = -1) -> None:
    """Branch from the best point so far, through at most `nodes` nodes if that is not negative."""
    problem = findings.problem
    with_cost = bool(problem.weights[0])
    model = whole_model(problem, clock, with_cost=with_cost)
    program = Program(model, clock)
    findings.solvers["scip"] = scip_version()

    def attempt(settings: Mapping[str, Any]) -> Answer:
        if findings.best is not None:
            write_point(model, problem, findings.best.dispatch, with_cost=with_cost)
        share, settings = solver_clock(problem, clock), {**settings, "limits/totalnodes": nodes}
        answer = solve_with_scip(program, share, gap=findings.gap / 2, settings=settings)
        findings.was_stopped = share.expired
        findings.add(bound=answer.bound)
        if answer.has_point:
            clean_in_overtime(findings, solver, read_dispatch(model), clock)
        return answer

    answer = attempt({})
    if answer.infeasible:
        if attempt(LENIENT).infeasible:
            findings.proof = f"{unmeetable(problem)}, as SCIP proved"
    elif not findings.is_settled and not findings.was_stopped and nodes < 0:
        attempt(STRICT)
