"""The steps from which `auto` and the single methods are put together. Each writes to a Ledger."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..models.exact_methods import EXACT_METHODS
from ..problem import Clock, Floats, Outcome, uncounted
from .ledger import Ledger
from .options import DEFAULT_TIME_LIMIT


def proof_clock(ledger: Ledger, share: float = 1.0, at_most: float = math.inf) -> Clock:
    """A share of the time left. A budget of evaluations cannot stop a proof, so the default limit does."""
    if math.isinf(ledger.clock.limit):
        at_most = min(at_most, share * max(DEFAULT_TIME_LIMIT - ledger.clock.elapsed, 1.0))
    return ledger.clock.share(share, at_most=at_most)


def take_start(ledger: Ledger) -> Floats | None:
    """The dispatches that `--start` names, n x periods x units; the feasible ones become incumbents."""
    start = ledger.options.start
    if start is None or (isinstance(start, str) and start == "random"):
        return None
    if isinstance(start, str) and start == "exact":
        with uncounted():
            from ..models.polishing import smooth_optimum

        found = smooth_optimum(ledger.problem, proof_clock(ledger, 0.3), ledger.options.ipopt).dispatch
        starts = None if found is None else found[None]
    else:
        with uncounted():
            from .searching import read_start

        starts = read_start(ledger.problem, start)

    def offer_all() -> Outcome:
        for dispatch in () if starts is None else starts:
            ledger.offer(Outcome(dispatch=dispatch))
        return Outcome()

    ledger.run("start", offer_all)
    return starts


def accepts(ledger: Ledger, method: str) -> bool:
    return EXACT_METHODS[method].refusal(ledger.problem) is None


def run_exact(ledger: Ledger, method: str, clock: Clock) -> None:
    run, options = EXACT_METHODS[method].run, ledger.options
    ledger.run(
        method,
        lambda: run(ledger.problem, clock, gap=options.gap, incumbent=ledger.dispatch, ipopt=options.ipopt),
    )


def run_branch_and_bound(ledger: Ledger, clock: Clock) -> None:
    """Solve each period alone. Where ramps or a cap tie periods together, that is a relaxation."""
    with uncounted():
        from ..models.branch_and_bound.periods import solve_periods

    gap = ledger.options.gap
    ledger.run("branch-and-bound", lambda: solve_periods(ledger.problem, clock, gap, ledger.dispatch))


def run_day_bound(ledger: Ledger, clock: Clock) -> None:
    with uncounted():
        from ..models.day_bound import day_bound

    gap = ledger.options.gap
    ledger.run("day-bound", lambda: day_bound(ledger.problem, clock, incumbent=ledger.dispatch, gap=gap))


def run_dp_search(
    ledger: Ledger,
    clock: Clock,
    start: Floats | None,
    *,
    turn: int = 0,
    evaluations: int | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> None:
    """One run of dp-search. Each `turn` of a solve draws other random numbers."""
    with uncounted():
        from ..heuristics.dp_search import dp_search

    bound, gap = ledger.lower_bound, ledger.options.gap

    def stage() -> Outcome:
        outcome = dp_search(
            ledger.problem,
            clock,
            seed=ledger.options.seed + 1_000_003 * turn,
            start=start,
            evaluations=evaluations,
            iterations=iterations,
            target=None if bound is None else bound + 0.99 * gap * abs(bound),
            parameters=parameters,
        )
        return replace(outcome, lower_bound=None)

    if evaluations != 0:
        ledger.run("dp-search", stage)
