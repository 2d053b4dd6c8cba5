"""`qp` and `nlp`: one local solve, and the bound that its multipliers prove."""

from ...form import Form
from ...problem import Budget, Incumbent, uncounted
from ..discovery import IpoptChoice, find_ipopt
from ..formulation.choices import whole_windows
from ..formulation.on_pieces import PieceModel
from ..smooth.local_solver import LocalSolver, read_solution
from ..smooth.relaxing import relaxed
from ..solvers.program import Program
from .local_steps import add_relaxed, bound_locally

# HiGHS's active-set method slows with the cube of the size; beyond this, Ipopt is far quicker.
_MOST_OUTPUTS_FOR_HIGHS = 1000


def solve_qp(form: Form, best: Incumbent, budget: Budget, ipopt: IpoptChoice) -> None:
    """HiGHS, and Ipopt where that leaves the problem open."""
    with uncounted():
        from ..linear_program import HIGHS_VERSION
        from ..solvers.highs import highs_can_solve, solve_with_highs

    exact, clock = relaxed(form.exact), budget.clock
    if form.size <= _MOST_OUTPUTS_FOR_HIGHS:
        model = PieceModel(exact, clock).model
        program = Program(model, clock)
        if highs_can_solve(program):
            best.solvers |= HIGHS_VERSION
            answer = solve_with_highs(program, clock.share(0.5))
            add_relaxed(form, best, read_solution(exact, model, answer, whole_windows(exact), budget), clock)
    if not best.is_settled:
        solve_nlp(form, best, budget, ipopt)


def solve_nlp(form: Form, best: Incumbent, budget: Budget, ipopt: IpoptChoice) -> None:
    """Ipopt from the middle of the units' windows, and from other starts while nothing is proved."""
    solver, incumbent = LocalSolver(form.exact, find_ipopt(ipopt)), best.dispatch
    bound_locally(form, best, budget, solver)
    for start in (incumbent, form.exact.lower, form.exact.upper):
        if start is not None and not best.is_settled:
            add_relaxed(form, best, solver.solve_relaxed(budget, start), budget.clock)
    best.remark = (
        "Ipopt found no feasible dispatch, which does not prove that there is none; --method minlp can"
    )
