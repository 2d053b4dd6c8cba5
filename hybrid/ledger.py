"""The best dispatch and the best bound so far, across the stages of one solve."""

import math
from collections.abc import Callable
from dataclasses import replace

from ..models.polishing import Polisher
from ..problem import Clock, Floats, Outcome, Problem, Stage, checked, relative_gap
from .options import Options

# A dispatch that comes with prices replaces one that is cheaper only by rounding.
_SAME_OBJECTIVE = 1e-11


class Ledger:
    """Runs stages, keeps what each achieved, and never takes a dispatch that the plain checker refuses."""

    def __init__(self, problem: Problem, options: Options, clock: Clock) -> None:
        self.problem, self.options, self.clock = problem, options, clock
        self.objective: float | None = None
        self.lower_bound: float | None = None
        self.evaluations = 0
        self._best = Outcome()
        self._disproof: Outcome | None = None
        self._last = Outcome()
        self._stages: list[Stage] = []
        self._history: list[tuple[int, float]] = []
        self._solvers: dict[str, str] = {}
        self._clocked = False
        self._polisher: Polisher | None = None

    @property
    def dispatch(self) -> Floats | None:
        return self._best.dispatch

    @property
    def evaluations_left(self) -> int | None:
        budget = self.options.evaluations
        return None if budget is None else budget - self.evaluations

    @property
    def proved(self) -> bool:
        """Whether the gap is closed, or the problem is known to have no solution."""
        if self.objective is None:
            return self._disproof is not None
        bound = self.lower_bound
        return bound is not None and relative_gap(self.objective, bound) <= self.options.gap

    @property
    def settled(self) -> bool:
        return self.proved or self.clock.expired

    def runs_of(self, name: str) -> int:
        return sum(stage.name == name for stage in self._stages)

    def run(self, name: str, stage: Callable[[], Outcome]) -> None:
        started = self.clock.elapsed
        self.clock.report(name, self.objective, self.lower_bound)
        outcome = self._last = stage()
        for count, objective in outcome.history:
            self._note(self.evaluations + count, objective)
        self.evaluations += outcome.evaluations
        self._solvers.update(outcome.solvers)
        self._clocked |= outcome.stopped_by == "time_limit"
        self.offer(outcome)
        bound = outcome.lower_bound
        if bound is not None and math.isfinite(bound):
            bound = float(bound)
            self.lower_bound = bound if self.lower_bound is None else max(bound, self.lower_bound)
        else:
            bound = None
        if outcome.infeasible:
            self._disproof = outcome
        self._stages.append(
            Stage(name, self.objective, bound, int(outcome.evaluations), self.clock.elapsed - started)
        )

    def offer(self, outcome: Outcome) -> None:
        evaluation = checked(self.problem, outcome.dispatch)
        if evaluation is None:
            return
        to_beat = math.inf if self.objective is None else self.objective
        if outcome.marginal_price and not self._best.marginal_price:
            to_beat += _SAME_OBJECTIVE * abs(to_beat)
        if evaluation.objective < to_beat:
            self._best, self.objective = outcome, evaluation.objective
            self._note(self.evaluations, evaluation.objective)

    def polish(self, dispatch: Floats | None = None, share: float = 1.0) -> None:
        """Refine a dispatch, by default the best one, with Ipopt on its smooth pieces."""
        dispatch = self.dispatch if dispatch is None else dispatch
        if dispatch is None or self.clock.expired or self.evaluations_left == 0:
            return

        polisher = self._polisher = self._polisher or Polisher(self.problem, self.options.ipopt)
        self.run("polish", lambda: polisher.polish(dispatch, self.clock.share(share), self.evaluations_left))

    def outcome(self) -> Outcome:
        disproof = self._disproof if self.objective is None else None
        unanswered = self._last.message if self.objective is None else ""
        return replace(
            self._best,
            lower_bound=self.lower_bound,
            infeasible=disproof is not None,
            message=disproof.message if disproof else unanswered,
            stopped_by=self._stopped_by(),
            evaluations=self.evaluations,
            stages=tuple(self._stages),
            history=tuple(self._history),
            solvers=self._solvers,
        )

    def _note(self, evaluations: int, objective: float) -> None:
        if not self._history or objective < self._history[-1][1]:
            self._history.append((int(evaluations), float(objective)))

    def _stopped_by(self) -> str:
        if self.proved:
            return "finished" if self.objective is None else "gap"
        if self.clock.expired or self._clocked:
            return self.clock.stop_reason
        if self.options.has_budget and self.evaluations:
            return "iterations" if self.options.evaluations is None else "evaluations"
        return "finished"
