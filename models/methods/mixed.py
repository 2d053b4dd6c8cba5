"""`miqp` and `minlp`: the whole model by SCIP, started and cleaned by Ipopt."""

from collections.abc import Mapping
from typing import Any

from ...problem import Clock
from ..discovery import IpoptChoice, polishing_ipopt
from ..formulation.system import read_dispatch
from ..formulation.twins import add_order, find_twins, in_order
from ..formulation.units import whole_model, write_point
from ..smooth.local_solver import LocalSolver
from ..solvers.program import Program
from ..solvers.scip import STRICT, scip_version, solve_with_scip
from .findings import Findings, unmeetable
from .local_steps import clean, overtime, solver_clock, start_locally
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
    twins = find_twins(problem)
    add_order(model, problem, twins)
    program = Program(model, clock)
    findings.solvers["scip"] = scip_version()

    attempts: list[Mapping[str, Any]] = [{}, STRICT] if nodes < 0 else [{"limits/totalnodes": nodes}]
    for settings in attempts:
        if findings.best is not None:
            write_point(model, problem, in_order(findings.best.dispatch, twins), with_cost=with_cost)
        share = solver_clock(problem, clock)
        answer = solve_with_scip(program, share, gap=findings.gap / 2, settings=settings)
        findings.was_stopped = share.expired
        findings.add(bound=answer.bound)
        if answer.has_point:
            clean(findings, solver, read_dispatch(model), overtime(problem, clock))
        if answer.infeasible:
            findings.proof = f"{unmeetable(problem)}, as SCIP proved"
        if findings.is_settled or findings.was_stopped:
            return
