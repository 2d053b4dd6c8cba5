"""What `auto` does while it has no dispatch: make one without regard to cost, or say why there is none."""

from ..heuristics.loop import SEARCHES
from ..problem import Budget, Clock, Incumbent
from .functions import new_evaluator
from .solve_log import SolveLog

# However short the limit, repair gets this long.
_LEAST_SECONDS = 0.3


def hold_dispatch(log: SolveLog) -> None:
    """Repair the last near miss, which a relaxation left; or, with no dispatch at all, any guess."""
    guess, log.best.near_miss = log.best.near_miss, None
    if log.best.is_settled or not SEARCHES.fits(log.form):
        return
    if guess is None and (log.objective is not None or log.runs_of("repair")):
        return
    guess = (log.form.lower + log.form.upper) / 2 if guess is None else guess
    budget = Budget(Clock(max(log.proof_clock(0.5).limit, _LEAST_SECONDS)))

    def repair(best: Incumbent) -> None:
        best.offer(new_evaluator(log.form, budget.clock).repair(guess).reshape(log.form.shape))
        best.near_miss = None

    log.run("repair", repair, budget)
