"""The exact methods with commitment: HiGHS first, and SCIP on the Pyomo model for what lines cannot close."""

from ..form import Form, traits
from ..form.infeasibility import unmeetable
from ..problem import Bound, Budget, Clock, Floats, Incumbent
from ..problem.tolerances import FEASIBLE_MW
from .commitment import UNREFINED
from .commitment.solving import commit
from .discovery import IpoptChoice
from .formulation.choices import cores
from .formulation.slots import read_dispatch
from .formulation.units import whole_model, write_point
from .formulation.wind import add_wind_tangents
from .methods.local_steps import overtime, solver_clock
from .methods.mixed import scip_attempts
from .polishing import Polisher
from .solvers.program import Loosened, Program
from .solvers.scip import scip_version, solve_with_scip
from .timing import within


def solve_piecewise(form: Form, best: Incumbent, budget: Budget, ipopt: IpoptChoice) -> None:
    polisher = Polisher(form, ipopt)

    def polish(point: Floats, best: Incumbent, clock: Clock) -> None:
        with within(budget, clock) as part:
            polisher.polish(point, best, part)

    commit(form, best, budget, polish)
    if best.dispatch is not None and not best.is_local_optimum:
        polish(best.dispatch, best, overtime(form, budget.clock))


def solve_mixed(form: Form, best: Incumbent, budget: Budget, ipopt: IpoptChoice) -> None:
    with within(budget, budget.clock.share(0.4 if traits(form).keys() & UNREFINED else 1.0)) as part:
        solve_piecewise(form, best, part, ipopt)
    if not (best.is_settled or budget.clock.expired):
        run_scip(form, best, budget, ipopt)


def run_scip(form: Form, best: Incumbent, budget: Budget, ipopt: IpoptChoice) -> None:
    """The model is the exact side's, with each of its rows loosened as this side is."""
    exact, clock, has_wind = form.exact, budget.clock, "wind" in traits(form)
    model, best.solvers["scip"] = whole_model(exact, clock), scip_version()
    # A range of outputs that exists only within the tolerance is not in the model, so escapes its bound.
    proves, leeway = len(form.pieces.slot) == len(exact.pieces.slot), max(best.leeway, form.tolerance_cost)
    for settings in scip_attempts(has_wind):
        if best.dispatch is not None:
            if has_wind:
                add_wind_tangents(model, exact, best.dispatch)
            write_point(model, exact, cores(form), best.dispatch)
        program, share = Loosened(Program(model, clock), form.slack / FEASIBLE_MW), solver_clock(form, clock)
        answer = solve_with_scip(program, share, gap=best.gap / 2, settings=settings)
        budget.was_stopped = share.expired
        if proves and answer.bound is not None:
            best.add(Bound(answer.bound, "scip", leeway))
        if proves and answer.infeasible:
            best.add_disproof(f"{unmeetable(form)}, whichever units run, as SCIP proved", "scip")
        if answer.has_point:
            with within(budget, overtime(form, clock)) as extra:
                Polisher(form, ipopt).polish(read_dispatch(model), best, extra)
        if best.is_settled or share.expired:
            return
