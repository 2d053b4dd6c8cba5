"""Count every candidate of a run against its budget, and remember the best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..problem import Budget, Floats
from ..problem.budget import BudgetSpent
from .history import History
from .scored import Scored

if TYPE_CHECKING:
    from .scorer import Scorer

# Refines a periods x units dispatch within a budget, and counts in it what that takes.
LocalSearch = Callable[[Floats, Budget], Floats | None]

# A new best that gains less than this share is rounding, and not worth a local search.
_WORTH_POLISHING = 1e-9
# Where scoring one part is this slow, none is begun that would end after the time limit.
_SLOW_SECONDS, _MOST_UNUSED_SECONDS = 0.3, 2.0
_SECONDS_BETWEEN_REPORTS = 0.05
# Where candidates come singly and are quick to score, the clock is read after this many.
_BETWEEN_LOOKS = 16


@dataclass
class LocalSearchTally:
    calls: int = 0
    evaluations: int = 0
    seconds: float = 0.0


class RunRecorder:
    """`best` is the least violating candidate, and of feasible ones the cheapest.

    `best_proposed` is the least feasible objective among candidates that local search had not refined.
    `reported` holds what the algorithm says that it settled on.
    """

    def __init__(
        self,
        scorer: "Scorer",
        budget: Budget,
        history: History,
        local_search: LocalSearch,
        polish_improvements: bool,
    ) -> None:
        self.scorer, self.budget = scorer, budget
        self.best: Scored | None = None
        self.best_proposed = math.inf
        self.history, self.tally = history, LocalSearchTally()
        self.reported: dict[str, float] = {}
        self._standing, self._next_report = (math.inf, math.inf), 0.0
        self._local_search, self._polish_improvements = local_search, polish_improvements
        self._part, self._part_seconds = scorer.evaluator.batch_size, 0.0

    @property
    def objective(self) -> float | None:
        """That of the best candidate, if it is feasible."""
        return None if self._standing[0] else self._standing[1]

    def end_iteration(self, done: int) -> None:
        """Note that this many iterations are complete, and now and then report the progress."""
        budget, seconds = self.budget, self.budget.clock.elapsed
        budget.iterations_done = done
        self.history.mark(budget.spent, done, seconds)
        if seconds >= self._next_report:
            budget.clock.report("search", self.objective, done=budget.progress)
            self._next_report = seconds + _SECONDS_BETWEEN_REPORTS

    def admit(self, starts: Floats) -> Scored:
        """Score the dispatches that a run starts from."""
        return self._score_all(starts, given=True)

    def evaluate(self, rows: Floats) -> Scored:
        before = self._standing
        scored = self._score_all(rows, given=False)
        worth_it = before[0] or before[1] - self._standing[1] > _WORTH_POLISHING * abs(self._standing[1])
        if self._polish_improvements and self._standing < before and worth_it:
            leader = _leader(scored)
            scored[leader] = self._refine(scored[leader])
        return scored

    def evaluate_one(self, row: Floats) -> Scored:
        """The same for a batch of one. Most are no new best, and need only be counted."""
        budget = self.budget
        if self._polish_improvements or self._standing[0] or self._part < _BETWEEN_LOOKS:
            return self.evaluate(row)
        if budget.spent >= (budget.evaluations or math.inf) or not budget.spent % _BETWEEN_LOOKS:
            budget.check()
        scored = self.scorer.score(row)
        if scored.objective.item() < self._standing[1]:
            self.best_proposed = min(self.best_proposed, self._record(scored))
        else:
            budget.spent += 1
        return scored

    def polish(self, rows: Floats) -> Scored:
        scored = self._score_all(rows, given=True)
        for index in range(len(scored)):
            scored[index] = self._refine(scored[index])
        return scored

    def _score(self, rows: Floats, *, given: bool) -> Scored:
        return self.scorer.score(rows, given=given)

    def _score_all(self, rows: Floats, given: bool) -> Scored:
        parts: list[Scored] = []
        done, clock = 0, self.budget.clock
        while done < len(rows) or not parts:
            if self.best is not None:  # however short the time, a run scores something
                self.budget.check()
                if _SLOW_SECONDS < self._part_seconds > clock.remaining:
                    raise BudgetSpent(clock.stop_reason)
            began = clock.elapsed
            part = rows[done : done + min(self._part, self.budget.left or self._part)]
            parts.append(self._score(part, given=given))
            self._part_seconds = min(clock.elapsed - began, _MOST_UNUSED_SECONDS)
            least = self._record(parts[-1])
            if not (given and self.tally.calls):
                self.best_proposed = min(self.best_proposed, least)
            done += len(part)
        return parts[0].join(*parts[1:]) if len(parts) > 1 else parts[0]

    def _record(self, scored: Scored) -> float:
        """Count some candidates and keep the best of the run. Returns their least feasible objective."""
        self.budget.spent += len(scored)
        if not len(scored):
            return math.inf
        leader = _leader(scored)
        violation, objective = standing = float(scored.violation[leader]), float(scored.objective[leader])
        if standing < self._standing or self.best is None:
            self._standing, self.best = standing, scored[leader : leader + 1]
            if not violation:
                self.history.note(self.budget.spent - len(scored) + leader + 1, objective)
        return math.inf if violation else objective

    def _refine(self, start: Scored) -> Scored:
        """One local search from one candidate. Its last evaluation is kept for scoring the answer."""
        budget, tally = self.budget, self.tally
        budget.check()
        if budget.left == 1:
            return start
        began, spent = budget.clock.elapsed, budget.spent
        share = Budget(budget.clock, budget.left and budget.left - 1)
        found = self._local_search(start.candidates.reshape(self.scorer.form.shape).copy(), share)
        budget.spent += share.spent
        if found is not None:
            refined = self._score(found.reshape(1, -1), given=True)
            self._record(refined)
            start.improve(refined)
        tally.calls += 1
        tally.evaluations += budget.spent - spent
        tally.seconds += budget.clock.elapsed - began
        return start


def _leader(scored: Scored) -> int:
    leader = int(scored.fitness.argmin())
    # A penalty can put an infeasible candidate first.
    return int(np.lexsort((scored.objective, scored.violation))[0]) if scored.violation[leader] else leader
