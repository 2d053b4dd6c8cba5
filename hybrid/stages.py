"""The steps from which `auto` and the single methods are put together. Each writes to a Ledger."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..heuristics.dp_search import dp_search
from ..models.day_bound import day_bound
from ..models.exact_methods import EXACT_METHODS
from ..models.polishing import smooth_optimum
from ..problem import Clock, Floats, Outcome, uncounted
from ..problem.clock import DEFAULT_TIME_LIMIT
from .ledger import Ledger
from .starts import read_start


def proof_clock(ledger: Ledger, share: float = 1.0) -> Clock:
    """A share of the time left. A budget of evaluations cannot stop a proof, so the default limit does."""
    at_most = share * DEFAULT_TIME_LIMIT if math.isinf(ledger.clock.limit) else math.inf
    return ledger.clock.share(share, at_most=at_most)


def take_start(ledger: Ledger) -> Floats | None:
    """The dispatches that `--start` names, n x periods x units; the feasible ones become incumbents."""
    options, left = ledger.options, ledger.evaluations_left
    if options.starts_at_random:
        return None
    if options.starts_exactly:
        clock, most = proof_clock(ledger, 0.3), None if left is None else left // 2

        def smooth_start() -> Outcome:
            found = smooth_optimum(ledger.problem, clock, options.ipopt, most)
            return Outcome(dispatch=found.dispatch, evaluations=found.evaluations, solvers=found.solvers)

        ledger.run("start", smooth_start)
        return None if ledger.dispatch is None else ledger.dispatch[None]

    starts = read_start(ledger.problem, options.start)
    for dispatch in starts[1:]:
        ledger.offer(Outcome(dispatch=dispatch))
    ledger.run("start", lambda: Outcome(dispatch=starts[0]))
    return starts


def accepts(ledger: Ledger, method: str) -> bool:
    return EXACT_METHODS[method].refusal(ledger.problem) is None


def run_exact(ledger: Ledger, method: str, clock: Clock) -> None:
    """The budget of evaluations is the search's, so an exact method spends none of it."""
    options = ledger.options

    def stage() -> Outcome:
        run = EXACT_METHODS[method].run
        outcome = run(ledger.problem, clock, gap=options.gap, incumbent=ledger.dispatch, ipopt=options.ipopt)
        return replace(outcome, evaluations=0)

    ledger.run(method, stage)


def run_branch_and_bound(ledger: Ledger, clock: Clock) -> None:
    """Solve each period alone. Where ramps or a cap tie periods together, that is a relaxation."""
    with uncounted():
        from ..models.branch_and_bound.periods import solve_periods

    gap = ledger.options.gap
    ledger.run("branch-and-bound", lambda: solve_periods(ledger.problem, clock, gap, ledger.dispatch))


def run_day_bound(ledger: Ledger, clock: Clock) -> None:
    problem, gap, ipopt = ledger.problem, ledger.options.gap, ledger.options.ipopt
    ledger.run(
        "day-bound", lambda: day_bound(problem, clock, incumbent=ledger.dispatch, gap=gap, ipopt=ipopt)
    )


def run_dp_search(
    ledger: Ledger,
    clock: Clock,
    start: Floats | None,
    *,
    evaluations: int | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> None:
    """One run of dp-search. Each run within a solve draws other random numbers."""
    bound, gap = ledger.lower_bound, ledger.options.gap

    def stage() -> Outcome:
        return dp_search(
            ledger.problem,
            clock,
            seed=ledger.options.seed + 1_000_003 * ledger.runs_of("dp-search"),
            start=start,
            evaluations=evaluations,
            iterations=iterations,
            target=None if bound is None else bound + 0.99 * gap * abs(bound),
            parameters=parameters,
        )

    if evaluations != 0:
        ledger.run("dp-search", stage)
