"""`auto`: choose the stages by a problem's structure and size, and stop once the gap closes."""

from functools import partial

from ..problem import Clock, Floats, Outcome, Problem, with_goal
from ..problem.goals import least_emission
from ..problem.tolerances import CAP_RELATIVE
from .ledger import Ledger
from .options import Options
from .stages import (
    accepts,
    proof_clock,
    run_branch_and_bound,
    run_day_bound,
    run_dp_search,
    run_exact,
    take_start,
)

# Up to this many outputs, SCIP can be expected to prove a day with valve points.
_SMALL_DAY = 24
# Past this many, it spends a usual time limit before its first useful bound.
_LARGEST_FOR_SCIP = 1000
_QUICK_PROOF_SECONDS = 6.0
# However short the limit, a first search gets this long to find some dispatch.
_LEAST_SEARCH_SECONDS = 0.05


def run_auto(problem: Problem, options: Options, clock: Clock) -> Outcome:
    ledger = Ledger(problem, options, clock)
    starts = take_start(ledger)
    if not problem.features & {"valves", "fuels", "zones"}:
        _solve_smooth(ledger)
    if not ledger.proved:
        if problem.splits_into_periods:
            _solve_periods(ledger)
        else:
            _solve_day(ledger, starts)
    _minimise_capped_emissions(ledger)
    return ledger.outcome()


def _solve_smooth(ledger: Ledger) -> None:
    for method in ("lambda-iteration", "nlp"):
        if not ledger.settled and accepts(ledger, method):
            run_exact(ledger, method, proof_clock(ledger, 0.8))


def _solve_periods(ledger: Ledger) -> None:
    scip_may_help = ledger.problem.reach.lower.size <= _LARGEST_FOR_SCIP
    run_branch_and_bound(ledger, proof_clock(ledger, 0.6 if scip_may_help else 0.9))
    _search(ledger, share=0.3)
    if ledger.lower_bound is None and not ledger.proved:  # too many periods to visit each in the time
        run_day_bound(ledger, proof_clock(ledger, 0.8))
    if scip_may_help:
        _ask_scip(ledger, 0.95)


def _solve_day(ledger: Ledger, starts: Floats | None) -> None:
    problem = ledger.problem
    # Often no ramp or cap binds, and the periods' own optima are the answer.
    run_branch_and_bound(ledger, proof_clock(ledger, 0.04))
    if ledger.proved:
        return
    most_for_scip = _SMALL_DAY if "valves" in problem.features else _LARGEST_FOR_SCIP
    if problem.reach.lower.size <= most_for_scip:
        _search_and_bound(ledger, starts, search=0.01, bound=0.4)
        _ask_scip(ledger, 0.85)
    else:
        # Many days are proved within seconds, so a long limit tries that before it searches at length.
        quick = _QUICK_PROOF_SECONDS / max(proof_clock(ledger).limit, _QUICK_PROOF_SECONDS)
        if quick < 0.2:
            _search_and_bound(ledger, starts, search=quick / 12, bound=quick)
        _search_and_bound(ledger, starts, search=0.12, bound=0.93)
        if ledger.dispatch is None:
            _ask_scip(ledger, 0.85)
    _search(ledger, share=0.9)


def _search_and_bound(ledger: Ledger, starts: Floats | None, *, search: float, bound: float) -> None:
    """Give these shares of the time left to a search and then to the day bound."""
    _search(ledger, starts, share=search)
    if ledger.dispatch is None and not ledger.settled:
        _minimise_capped_emissions(ledger)
        _search(ledger, share=search if ledger.dispatch is not None else 0.2)
    if not ledger.settled or (ledger.lower_bound is None and not ledger.proved):
        run_day_bound(ledger, proof_clock(ledger, min(bound, 0.4) if ledger.dispatch is None else bound))


def _search(ledger: Ledger, starts: Floats | None = None, *, share: float) -> None:
    """Search from the best dispatch so far, and polish what comes of it."""
    options, left, before = ledger.options, ledger.evaluations_left, ledger.objective
    turn = ledger.runs_of("dp-search")
    if ledger.proved or ledger.clock.interrupted or (turn and (ledger.settled or options.iterations)):
        return
    clock = ledger.clock.share(share)
    if ledger.dispatch is None and not turn and clock.limit < _LEAST_SEARCH_SECONDS:
        clock = Clock(_LEAST_SEARCH_SECONDS)
    run_dp_search(
        ledger,
        clock,
        starts if ledger.dispatch is None else ledger.dispatch,
        evaluations=None if left is None else left - left // 10,
        iterations=options.iterations,
    )
    if turn == 0 or ledger.objective != before:
        ledger.polish(share=max(share, 0.2))


def _ask_scip(ledger: Ledger, share: float) -> None:
    if not ledger.settled:
        run_exact(ledger, "miqp" if accepts(ledger, "miqp") else "minlp", proof_clock(ledger, share))


def _minimise_capped_emissions(ledger: Ledger) -> None:
    """With no dispatch yet, the cleanest either meets a cap or shows by how much it is too low."""
    problem, case = ledger.problem, ledger.problem.case

    def cleanest(pollutant: str, cap: float) -> Outcome:
        goal = least_emission(with_goal(problem, emission_cap={}), pollutant)
        found = run_auto(goal, Options(ipopt=ledger.options.ipopt), proof_clock(ledger, 0.3))
        if found.lower_bound is None or found.lower_bound <= cap + CAP_RELATIVE * abs(cap):
            return Outcome(dispatch=found.dispatch, infeasible=found.infeasible, message=found.message)
        unit = f" {case.emission_unit_of(pollutant)}".rstrip()
        message = (
            f"The cap on {pollutant} is {cap:,.10g}{unit}; "
            f"any dispatch that meets the demand emits at least {found.lower_bound:,.10g}{unit}"
        )
        return Outcome(infeasible=True, message=message)

    for pollutant, cap in problem.caps.items():
        name = f"least {pollutant}"
        if ledger.dispatch is None and not ledger.clock.expired and not ledger.runs_of(name):
            ledger.run(name, partial(cleanest, pollutant, cap))
