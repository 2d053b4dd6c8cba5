"""The exact side's starting point for a search."""

import math
from functools import partial

from ...form import Form, traits
from ...form.reductions import without_valves
from ...problem import Budget, Incumbent, uncounted
from ..discovery import IpoptRoute
from ..smooth.local_solver import LocalSolver
from ..timing import until_out_of_time
from .local_steps import start_locally
from .periods import solve_by_period

_MOST_OUTPUTS_FOR_SCIP = 500
_SCIP_NODES = 200  # nodes rather than seconds, so that the start does not depend on the machine


def find_seed(form: Form, best: Incumbent, budget: Budget, route: IpoptRoute) -> None:
    smooth = without_valves(form) if "valves" in traits(form) else form
    # Its bounds only say when to stop, so no dispatch is held against them.
    seed = Incumbent(smooth.judge, leeway=math.inf, solvers=best.solvers)
    with until_out_of_time(budget):
        solver = LocalSolver(smooth, route)
        start_locally(smooth, seed, budget, solver)
        if not seed.is_settled and form.size <= _MOST_OUTPUTS_FOR_SCIP:
            with uncounted():
                from .mixed import run_scip
            solve_by_period(smooth, seed, budget, solver, partial(run_scip, nodes=_SCIP_NODES))
    best.offer(seed.dispatch, is_local_optimum=seed.is_local_optimum and smooth is form)
