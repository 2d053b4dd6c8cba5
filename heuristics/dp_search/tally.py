"""What a search has spent and found, and when it must stop."""

import math
from typing import NoReturn

from ...problem import Clock, Floats, Outcome, Problem, checked

_HISTORY_LENGTH = 400
_SECONDS_BETWEEN_REPORTS = 0.1
_UNLIMITED = 2**62


class Stop(Exception):
    """Unwinds the search, whose best dispatch is safe in its tally."""


class Tally:
    """Counts scored rows and descents against their budgets, and keeps the best feasible dispatch."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        *,
        evaluations: int | None,
        iterations: int | None,
        target: float | None,
    ) -> None:
        self.objective = math.inf
        self.rows = 0
        self._problem, self._clock = problem, clock
        self._periods = problem.case.periods
        self._row_budget = _UNLIMITED if evaluations is None else min(evaluations * self._periods, _UNLIMITED)
        self._iterations, self._iteration_budget = 0, _UNLIMITED if iterations is None else iterations
        self._target = -math.inf if target is None else target
        self._best: Floats | None = None
        self._best_start: Floats | None = None
        self._history: list[tuple[int, float]] = []
        self._stopped_by = "finished"
        self._next_report = 0.0

    @property
    def evaluations(self) -> int:
        return -(-self.rows // self._periods)

    def rows_left(self, needed: int) -> int:
        """The rows that may still be scored. Stops the search if they are too few, or time is up."""
        if self._row_budget - self.rows < needed:
            self._stop("evaluations")
        if self._clock.expired:
            self._stop(self._clock.stop_reason)
        self._report()
        return self._row_budget - self.rows

    def begin_iteration(self) -> None:
        if self._iterations >= self._iteration_budget:
            self._stop("iterations")
        self._iterations += 1

    def offer_start(self, dispatch: Floats) -> None:
        """Judge a start as it was given. The first is judged however late it is."""
        if self.rows or self._row_budget < self._periods:
            self.rows_left(self._periods)
        self.rows += self._periods
        evaluation = checked(self._problem, dispatch)
        if evaluation is not None and evaluation.objective < self.objective:
            self._best_start = dispatch
            self.offer(dispatch, evaluation.objective)

    def offer(self, dispatch: Floats, objective: float) -> None:
        """Keep a copy of a feasible dispatch if it is the best so far."""
        if not objective + 1e-13 * abs(objective) < self.objective:
            return
        self._best, self.objective = dispatch.copy(), objective
        if self._history and self._history[-1][0] == self.evaluations:
            self._history.pop()
        if len(self._history) >= _HISTORY_LENGTH:
            del self._history[1::2]
        self._history.append((self.evaluations, objective))
        if objective <= self._target:
            self._stop("gap")

    def outcome(self) -> Outcome:
        passed = checked(self._problem, self._best) is not None
        return Outcome(
            dispatch=self._best if passed else self._best_start,
            stopped_by=self._stopped_by,
            evaluations=self.evaluations,
            history=tuple(self._history) if passed else (),
        )

    def _stop(self, reason: str) -> NoReturn:
        self._stopped_by = reason
        raise Stop

    def _report(self) -> None:
        elapsed = self._clock.elapsed
        if elapsed < self._next_report:
            return
        self._next_report = elapsed + _SECONDS_BETWEEN_REPORTS
        done = max(
            elapsed / self._clock.limit,
            self.rows / self._row_budget,
            self._iterations / self._iteration_budget,
        )
        objective = None if self._best is None else self.objective
        self._clock.report("dp-search", objective, done=min(done, 1.0) if done > 1e-9 else None)
