"""Run one algorithm as a hybrid: started from the exact side, and polished by it."""

import math
from dataclasses import replace
from typing import Any

from ..heuristics import Algorithm, Scored
from ..heuristics.loop import drive, new_algorithm, resolver
from ..heuristics.recorder import RunRecorder
from ..models.polishing import smooth_optimum
from ..problem import Budget, Floats, Outcome, Stage, evaluate
from ..problem.budget import BudgetSpent
from ..problem.clock import Abandoned
from .functions import new_scorer
from .solve_log import SolveLog
from .stages import run_polish
from .starts import read_start
from .user_algorithms import blaming

_SEARCH_SHARE_OF_TIME = 0.85  # when a final polish is to follow
_START_SHARE = 0.5  # of the time and the evaluations, at most


def polish_reserve(periods: int, evaluations: int) -> int:
    """The evaluations held back for a final polish: a few times what it takes, but at most half."""
    needed = 100 if periods == 1 else 400
    return min(max(needed, min(evaluations // 100, 5 * needed)), evaluations // 2)


def run_search(log: SolveLog, algorithm: type[Algorithm]) -> Outcome:
    """Start, search and polish within the budget. The outcome has a stage for each that took part."""
    return _Hybrid(log, algorithm).run()


class _Hybrid:
    def __init__(self, log: SolveLog, kind: type[Algorithm]) -> None:
        self.log, self.options, self.clock = log, log.options, log.clock
        parameters = resolver(kind)(log.options.parameters)
        with blaming(kind):
            self.algorithm = algorithm = new_algorithm(kind, parameters, log.form.size)
        log.best.solvers.update(kind._versions())
        self.budget = self._search_budget()
        scorer = new_scorer(
            log.form, self.budget.clock, algorithm.constraints, algorithm.penalty, algorithm.caps
        )
        follows = log.options.polish == "improvements"
        self.recorder = RunRecorder(scorer, self.budget, log.history, self._polish, follows)

    def run(self) -> Outcome:
        log = self.log
        try:
            stopped_by = self._search(self._start())
        except BudgetSpent as stop:  # the starts alone used it up
            stopped_by = stop.reason
        except Abandoned:  # Ctrl-C while a kernel was being compiled
            stopped_by = "interrupt"
        if self.recorder.best is None:
            return replace(log.outcome(), stopped_by=stopped_by)
        best = self.recorder.best.candidates.reshape(log.form.shape)
        log.budget.spent += self.budget.spent
        log.best.offer(best)
        if self.options.polishes:
            run_polish(log, best)
            stopped_by = self.clock.stop_reason if self.clock.expired else stopped_by
        if log.objective is None:
            log.best.remark = self._nearest_miss(best)
        history = () if log.objective is None else log.history.ending_at(log.budget.spent, log.objective)
        told: dict[str, Any] = {"pace": tuple(log.history.pace), "reported": self.recorder.reported}
        return replace(log.outcome(), stopped_by=stopped_by, history=history, **told)

    def _search_budget(self) -> Budget:
        options, evaluations = self.options, self.log.budget.left
        if options.polishes and evaluations is not None:
            evaluations -= polish_reserve(self.log.form.shape[0], evaluations)
        unlimited = not options.has_budget and (options.time_limit is None or math.isinf(self.clock.limit))
        return Budget(
            self.clock.share(_SEARCH_SHARE_OF_TIME if options.polishes else 1.0),
            evaluations,
            self.algorithm.default_iterations if unlimited else options.iterations,
        )

    def _polish(self, dispatch: Floats, budget: Budget) -> Floats | None:
        return self.log.polisher.polish(dispatch, self.log.best.branch(), budget)

    def _start(self) -> Scored | None:
        options, began = self.options, self.clock.elapsed
        if options.starts_at_random:
            return None
        dispatches = (
            self._exact_start() if options.starts_exactly else read_start(self.log.problem, options.start)
        )
        try:
            return (
                None if dispatches is None else self.recorder.admit(dispatches.reshape(len(dispatches), -1))
            )
        finally:
            seconds = self.clock.elapsed - began
            self.log.stages.append(Stage("start", self.recorder.objective, None, self.budget.spent, seconds))

    def _exact_start(self) -> Floats | None:
        left = self.budget.left
        most = None if left is None else int(_START_SHARE * left)
        start, budget = self.log.best.branch(), Budget(self.budget.clock.share(_START_SHARE), most)
        smooth_optimum(self.log.form.tabled, start, budget, self.options.ipopt)
        self.budget.spent += budget.spent
        return None if start.dispatch is None else start.dispatch[None]

    def _search(self, starts: Scored | None) -> str:
        recorder, began, spent = self.recorder, self.clock.elapsed, self.budget.spent
        with blaming(type(self.algorithm)):
            stopped_by = drive(self.algorithm, recorder, self.options.seed, starts)
        tally, proposed = recorder.tally, recorder.best_proposed
        evaluations = self.budget.spent - spent - tally.evaluations
        seconds = self.clock.elapsed - began - tally.seconds
        self.log.stages.append(
            Stage("search", None if math.isinf(proposed) else proposed, None, evaluations, seconds)
        )
        if tally.calls:
            self.log.stages.append(
                Stage("local search", recorder.objective, None, tally.evaluations, tally.seconds)
            )
        return stopped_by

    def _nearest_miss(self, best: Floats) -> str:
        worst = max(evaluate(self.log.problem, best).violations, key=lambda violation: violation.amount)
        missed = f"the {worst.kind} {worst.name!r}" if worst.name else f"a {worst.kind}"
        told = f"The search found no feasible dispatch: its best misses {missed} by {worst.amount:.6g}. "
        if self.log.problem.extra_constraints:
            return told + "Try a larger budget, or a feasible --start"
        cure = "--set constraints=repair" if self.algorithm.constraints == "penalty" else "--start exact"
        return told + f"Try a larger budget or {cure}; --method auto can prove whether there is one"
