"""One solve, stage by stage: what each achieved and spent."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from ..form import Form, Support, compile_form, explain_infeasibility, prove
from ..form.committing import without_switches
from ..heuristics.history import History
from ..models.polishing import Polisher
from ..models.prices import Tangents, prices_at
from ..problem import Budget, Clock, Incumbent, Outcome, Problem, Stage
from ..problem.clock import DEFAULT_TIME_LIMIT, Abandoned
from .options import Options

Engine = Callable[[Form, Incumbent, Budget], object]


class SolveLog:
    """`best` holds the best dispatch and bound of all stages, and `budget` what they have spent."""

    def __init__(self, problem: Problem, options: Options, clock: Clock, form: Form | None = None) -> None:
        self.problem, self.options, self.clock = problem, options, clock
        self.form = form or compile_form(problem)
        self.best = Incumbent(self.form.judge, options.gap)
        self.budget = Budget(clock, options.evaluations)
        self.history = History()
        self.stages: list[Stage] = []

    @cached_property
    def polisher(self) -> Polisher:
        return Polisher(self.form.tabled, self.options.ipopt)

    @property
    def objective(self) -> float | None:
        return _finite(self.best.objective)

    @property
    def is_over(self) -> bool:
        return self.best.is_settled or self.clock.expired

    def runs_of(self, name: str) -> int:
        return sum(stage.name == name for stage in self.stages)

    def screen(self) -> bool:
        """Whether a simple test shows that the problem has no solution."""
        if reason := explain_infeasibility(self.form):
            self.best.add_disproof(reason)
        return bool(reason)

    def proof_clock(self, share: float = 1.0) -> Clock:
        """A share of the time left. Evaluations cannot stop a proof, so the default limit does."""
        at_most = share * DEFAULT_TIME_LIMIT if math.isinf(self.clock.limit) else math.inf
        return self.clock.share(share, at_most=at_most)

    def run(self, name: str, stage: Callable[[Incumbent], object], budget: Budget) -> None:
        """Run a stage from the best dispatch so far. It counts what it spends in `budget`."""
        started, part = self.clock.elapsed, self.best.branch()
        self.clock.report(name, self.objective, _finite(self.best.lower_bound))
        with suppress(Abandoned):  # Ctrl-C while a kernel was being compiled
            stage(part)
        self.best.merge(part)
        self.budget.spent += budget.spent
        self.budget.was_stopped |= budget.was_stopped or (budget.clock.expired and not part.is_settled)
        if self.best.objective < (self.history.points[-1][1] if self.history.points else math.inf):
            self.history.note(self.budget.spent, self.best.objective)
        seconds = self.clock.elapsed - started
        self.stages.append(Stage(name, self.objective, _finite(part.lower_bound), budget.spent, seconds))

    def prove(self, name: str, support: Support, engine: Engine, clock: Clock) -> None:
        """Run a source of bounds, if it fits. The evaluations are the search's, so it spends none."""
        if not support.fits(self.form, relaxing=True):
            return
        budget = Budget(clock)

        def stage(part: Incumbent) -> None:
            try:
                prove(self.form, part, lambda side, best: engine(side, best, budget))
            finally:
                budget.spent = 0

        self.run(name, stage, budget)

    def outcome(self) -> Outcome:
        found = self.best.outcome()
        return replace(
            found,
            message=found.message or (self.best.remark if found.dispatch is None else ""),
            stopped_by=self._stopped_by(),
            prices=self._prices(),
            evaluations=self.budget.spent,
            stages=tuple(self.stages),
            history=tuple(self.history.points),
        )

    def _prices(self) -> dict[str, Any]:
        """A search alone does not end at a stationary point, so it has none."""
        dispatch, is_exact = self.best.dispatch, self.best.is_local_optimum or self.best.bounds
        if dispatch is None or not (is_exact or self.runs_of("polish")) or self.form.other_parts:
            return {}
        form, dispatch = without_switches(self.form, dispatch)
        return prices_at(Tangents(form, dispatch), self.clock)

    def _stopped_by(self) -> str:
        if self.best.is_settled:
            return "finished" if self.objective is None else "gap"
        if self.clock.expired or self.budget.was_stopped:
            return self.clock.stop_reason
        if self.options.has_budget and self.budget.spent:
            return "iterations" if self.options.evaluations is None else "evaluations"
        return "finished"


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
