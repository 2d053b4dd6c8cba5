"""`qp` and `nlp`: one local solve, and the bound that its multipliers prove."""

from ...problem import Clock, uncounted
from ..discovery import IpoptChoice, find_ipopt
from ..formulation.on_pieces import choose_pieces, piece_model
from ..smooth.local_solver import LocalSolver, read_solution, relaxed_pieces
from ..solvers.program import Program
from .findings import Findings
from .local_steps import add_relaxed

# HiGHS's active-set method slows with the cube of the size; beyond this, Ipopt is far quicker.
_MOST_OUTPUTS_FOR_HIGHS = 1000


def solve_qp(findings: Findings, clock: Clock, ipopt: IpoptChoice) -> None:
    """HiGHS, and Ipopt where that leaves the problem open."""
    with uncounted():
        from ..solvers.highs import HIGHS_VERSION, highs_can_solve, solve_with_highs

    problem = findings.problem
    if problem.reach.lower.size <= _MOST_OUTPUTS_FOR_HIGHS:
        model, pieces = piece_model(problem, clock), relaxed_pieces(problem)
        choose_pieces(model, pieces)
        program = Program(model, clock)
        if highs_can_solve(program):
            findings.solvers |= HIGHS_VERSION
            answer = solve_with_highs(program, clock.share(0.5))
            add_relaxed(findings, read_solution(problem, model, answer, pieces))
    if not findings.is_settled:
        solve_nlp(findings, clock, ipopt)


def solve_nlp(findings: Findings, clock: Clock, ipopt: IpoptChoice) -> None:
    """Ipopt from the middle of the units' windows, and from other starts while nothing is proved."""
    problem, reach = findings.problem, findings.problem.reach
    solver = LocalSolver(problem, find_ipopt(ipopt))
    findings.solvers["ipopt"] = solver.route.label
    starts = [] if findings.best is None else [findings.best.dispatch]
    add_relaxed(findings, solver.solve_relaxed(clock))
    for start in (*starts, reach.lower, reach.upper):
        if not findings.is_settled:
            add_relaxed(findings, solver.solve(relaxed_pieces(problem), start, clock))
    findings.remark = (
        "Ipopt found no feasible dispatch, which does not prove that there is none; --method minlp can"
        if findings.best is None
        else "Feasible, but convexity does not prove this local optimum global; --method minlp can"
    )
