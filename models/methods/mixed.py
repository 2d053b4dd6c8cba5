"""`miqp` and `minlp`: the whole model by SCIP, started and cleaned by Ipopt."""

from collections.abc import Mapping
from typing import Any

from ...form import Form, traits
from ...form.infeasibility import unmeetable
from ...problem import Budget, Incumbent
from ..discovery import IpoptChoice, polishing_ipopt
from ..formulation.slots import read_dispatch
from ..formulation.twins import add_order, find_twins, in_order
from ..formulation.units import whole_model, write_point
from ..formulation.wind import add_wind_tangents
from ..smooth.local_solver import LocalSolver
from ..smooth.relaxing import without_idle_fuels
from ..solvers.program import Program
from ..solvers.scip import STRICT, scip_version, solve_with_scip
from .local_steps import clean_in_overtime, solver_clock
from .periods import solve_globally

_TANGENT_ROUNDS = 8


def solve_mixed(form: Form, best: Incumbent, budget: Budget, ipopt: IpoptChoice) -> None:
    solve_globally(form, best, budget, polishing_ipopt(ipopt), run_scip)


def run_scip(form: Form, best: Incumbent, budget: Budget, solver: LocalSolver, *, nodes: int = -1) -> None:
    """Branch from the best point so far, through at most `nodes` nodes if that is not negative."""
    form, clock = without_idle_fuels(form), budget.clock
    model, twins = whole_model(form, clock), find_twins(form)
    add_order(model, form, twins)
    best.solvers["scip"] = scip_version()

    has_wind, program, landed = "wind" in traits(form), None, None
    for settings in scip_attempts(has_wind) if nodes < 0 else [{"limits/totalnodes": nodes}]:
        for dispatch in (best.dispatch, landed) if has_wind else ():
            if dispatch is not None:
                add_wind_tangents(model, form, in_order(dispatch, twins))
        program = Program(model, clock) if has_wind or not program else program
        if best.dispatch is not None:
            write_point(model, form, form.pieces, in_order(best.dispatch, twins))
        share = solver_clock(form, clock)
        answer = solve_with_scip(program, share, gap=best.gap / 2, settings=settings)
        budget.was_stopped = share.expired
        best.add_bound(answer.bound, "scip")
        if answer.infeasible:
            best.add_disproof(f"{unmeetable(form)}, as SCIP proved", "scip")
        if answer.has_point:
            clean_in_overtime(solver, landed := read_dispatch(model), best, budget)
        if best.is_settled or share.expired:
            return


def scip_attempts(has_wind: bool) -> list[Mapping[str, Any]]:
    """The settings of each run, while the gap stays open. With wind, each has more tangents."""
    return [{}] * (_TANGENT_ROUNDS if has_wind else 1) + [STRICT]
