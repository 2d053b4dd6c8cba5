"""The steps that look for dispatches, from which `auto` and the single methods are put together."""

import math
from collections.abc import Mapping
from typing import Any

from ..heuristics.dp_search import DP_SEARCH, dp_search
from ..heuristics.history import History
from ..models.polishing import smooth_optimum
from ..problem import Budget, Clock, Floats, Incumbent
from .functions import rescue
from .solve_log import SolveLog
from .starts import read_start


def take_start(log: SolveLog) -> Floats | None:
    """The dispatches that `--start` names, n x periods x units; the feasible ones become incumbents."""
    options, left = log.options, log.budget.left
    if options.starts_at_random:
        return None
    if options.starts_exactly:
        budget = Budget(log.proof_clock(0.3), None if left is None else left // 2)
        log.run("start", lambda best: smooth_optimum(log.form.tabled, best, budget, options.ipopt), budget)
        return None if log.best.dispatch is None else log.best.dispatch[None]

    starts = read_start(log.problem, options.start)
    log.run("start", lambda best: [best.offer(dispatch) for dispatch in starts], Budget(log.clock))
    return starts


def run_polish(log: SolveLog, dispatch: Floats | None = None, share: float = 1.0) -> None:
    """Refine a dispatch, by default the best one, with Ipopt on its smooth pieces."""
    start = log.best.dispatch if dispatch is None else dispatch
    if start is None or log.clock.expired or log.budget.left == 0:
        return
    polisher, budget = log.polisher, Budget(log.clock.share(share), log.budget.left)
    log.run("polish", lambda best: polisher.polish(start, best, budget), budget)


def run_dp_search(
    log: SolveLog,
    clock: Clock,
    start: Floats | None,
    *,
    evaluations: int | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> None:
    """One run of dp-search. Each run within a solve draws other random numbers."""
    bound, gap, budget = log.best.lower_bound, log.options.gap, Budget(clock, evaluations, iterations)

    def stage(best: Incumbent) -> None:
        history, before = History(), best.objective
        dp_search(
            log.form,
            best,
            budget,
            seed=log.options.seed + 1_000_003 * log.runs_of("dp-search"),
            start=start,
            target=bound + 0.99 * gap * abs(bound) if log.best.bounds else -math.inf,
            parameters=parameters,
            history=history,
            rescue=lambda: rescue(log.form, clock) if best.dispatch is None else best.dispatch,
        )
        log.history.extend(history, log.budget.spent, below=before)

    if evaluations != 0 and DP_SEARCH.fits(log.form):
        log.run("dp-search", stage, budget)
