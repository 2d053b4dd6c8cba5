"""Run one algorithm as a hybrid: started from the exact side, and polished by it."""

import math
from dataclasses import replace

from ..heuristics import Algorithm, Scored
from ..heuristics.judge import Judge
from ..heuristics.loop import drive, new_algorithm
from ..heuristics.parameters import resolve_parameters
from ..models.polishing import Polisher, smooth_optimum
from ..problem import Clock, Floats, Outcome, Problem, Stage, checked, evaluate, uncounted
from ..problem.budget import Budget, BudgetSpent
from .options import Options
from .starts import read_start
from .user_algorithms import blaming

_SEARCH_SHARE_OF_TIME = 0.85  # when a final polish is to follow
_START_SHARE = 0.5  # of the time and the evaluations, at most


def polish_reserve(problem: Problem, evaluations: int) -> int:
    """The evaluations held back for a final polish: a few times what it takes, but at most half."""
    needed = 100 if problem.case.periods == 1 else 400
    return min(max(needed, min(evaluations // 100, 5 * needed)), evaluations // 2)


def run_search(problem: Problem, algorithm: type[Algorithm], options: Options, clock: Clock) -> Outcome:
    """Start, search and polish within the budget. The outcome has a stage for each that took part."""
    return _Hybrid(problem, algorithm, options, clock).run()


class _Hybrid:
    def __init__(self, problem: Problem, kind: type[Algorithm], options: Options, clock: Clock) -> None:
        self.problem, self.options, self.clock = problem, options, clock
        self.stages: list[Stage] = []
        self.solvers: dict[str, str] = {}
        self._polisher: Polisher | None = None
        parameters = resolve_parameters(kind, options.parameters)
        with blaming(kind):
            self.algorithm = new_algorithm(kind, parameters, problem)
        self.budget = self._search_budget()
        self.judge = self._new_judge()

    def run(self) -> Outcome:
        try:
            stopped_by = self._search(self._start())
        except BudgetSpent as stop:  # the starts alone used it up
            stopped_by = stop.reason
        assert self.judge.best is not None
        best = self.judge.best.candidates.reshape(self.problem.shape)
        evaluation = checked(self.problem, best)
        answer, objective = Outcome(dispatch=best), None if evaluation is None else evaluation.objective
        if self.options.polishes:
            answer, objective = self._polish_finally(answer, objective)
            stopped_by = self.clock.stop_reason if self.clock.expired else stopped_by
        if objective is None:
            answer = Outcome(message=self._nearest_miss(best))
        return replace(
            answer,
            stopped_by=stopped_by,
            evaluations=self.budget.spent,
            stages=tuple(self.stages),
            history=() if objective is None else self.judge.history.ending_at(self.budget.spent, objective),
            solvers={**self.judge.tally.solvers, **self.solvers},
        )

    def _search_budget(self) -> Budget:
        options, evaluations = self.options, self.options.evaluations
        if self.options.polishes and evaluations is not None:
            evaluations -= polish_reserve(self.problem, evaluations)
        unlimited = not options.has_budget and (options.time_limit is None or math.isinf(self.clock.limit))
        return Budget(
            self.clock.share(_SEARCH_SHARE_OF_TIME if self.options.polishes else 1.0),
            evaluations,
            self.algorithm.default_iterations if unlimited else options.iterations,
        )

    def _new_judge(self) -> Judge:
        with uncounted():
            from ..heuristics.scorer import Scorer

        algorithm = self.algorithm
        scorer = Scorer(
            self.problem, constraints=algorithm.constraints, penalty=algorithm.penalty, caps=algorithm.caps
        )
        return Judge(scorer, self.budget, self._polish, self.options.polish == "improvements")

    def _polish(self, dispatch: Floats, clock: Clock, most_evaluations: int | None) -> Outcome:
        if self._polisher is None:
            self._polisher = Polisher(self.problem, self.options.ipopt)
        return self._polisher.polish(dispatch, clock, most_evaluations)

    def _start(self) -> Scored | None:
        options, began = self.options, self.clock.elapsed
        if options.starts_at_random:
            return None
        dispatches = (
            self._exact_start() if options.starts_exactly else read_start(self.problem, options.start)
        )
        try:
            return None if dispatches is None else self.judge.admit(dispatches.reshape(len(dispatches), -1))
        finally:
            seconds = self.clock.elapsed - began
            self.stages.append(Stage("start", self.judge.objective, None, self.budget.spent, seconds))

    def _exact_start(self) -> Floats | None:
        left = self.budget.left
        most = None if left is None else int(_START_SHARE * left)
        outcome = smooth_optimum(
            self.problem, self.budget.clock.share(_START_SHARE), self.options.ipopt, most
        )
        self.budget.spent += outcome.evaluations
        self.solvers.update(outcome.solvers)
        return None if outcome.dispatch is None else outcome.dispatch[None]

    def _search(self, starts: Scored | None) -> str:
        judge, began, spent = self.judge, self.clock.elapsed, self.budget.spent
        with blaming(type(self.algorithm)):
            stopped_by = drive(self.algorithm, judge, self.options.seed, starts)
        tally, proposed = judge.tally, judge.best_proposed
        evaluations = self.budget.spent - spent - tally.evaluations
        seconds = self.clock.elapsed - began - tally.seconds
        self.stages.append(
            Stage("search", None if math.isinf(proposed) else proposed, None, evaluations, seconds)
        )
        if tally.calls:
            self.stages.append(Stage("local search", judge.objective, None, tally.evaluations, tally.seconds))
        return stopped_by

    def _polish_finally(self, answer: Outcome, objective: float | None) -> tuple[Outcome, float | None]:
        """The better of the search's answer and its polished form."""
        began, limit = self.clock.elapsed, self.options.evaluations
        left = None if limit is None else limit - self.budget.spent
        if left == 0 or self.clock.expired or answer.dispatch is None:
            return answer, objective
        self.clock.report("polish", objective)
        polished = self._polish(answer.dispatch, self.clock, left)
        self.budget.spent += polished.evaluations
        self.solvers.update(polished.solvers)
        evaluation = checked(self.problem, polished.dispatch)
        if evaluation is not None and (objective is None or evaluation.objective <= objective):
            answer, objective = polished, evaluation.objective
        self.stages.append(Stage("polish", objective, None, polished.evaluations, self.clock.elapsed - began))
        return answer, objective

    def _nearest_miss(self, best: Floats) -> str:
        worst = max(evaluate(self.problem, best).violations, key=lambda violation: violation.amount)
        cure = "--set constraints=repair" if self.algorithm.constraints == "penalty" else "--start exact"
        return (
            f"The search found no feasible dispatch: its best misses a {worst.kind} by {worst.amount:.6g}. "
            f"Try a larger budget or {cure}; --method auto can prove whether there is one"
        )
