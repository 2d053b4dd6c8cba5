"""`nlp`: one local solve, and the bound that its multipliers prove."""

from ...form import Form
from ...problem import Budget, Incumbent
from ..discovery import IpoptChoice, find_ipopt
from ..smooth.local_solver import LocalSolver
from ..smooth.solutions import add_relaxed
from .local_steps import bound_locally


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
