"""Run a FrontAlgorithm as a hybrid: seeded from the exact side, and polished and certified by it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...form import compile_form
from ...heuristics.fronts import FrontAlgorithm
from ...heuristics.fronts.archive import FrontRecorder, FrontSearch
from ...heuristics.fronts.from_pymoo import weight_lattice
from ...heuristics.loop import drive, new_algorithm
from ...heuristics.outside.adapter import seeded_globally
from ...heuristics.parameters import describe_algorithm
from ...hybrid import solve_problem
from ...hybrid.certifying import add_bound
from ...hybrid.functions import new_scorer
from ...hybrid.options import Options
from ...hybrid.searching import polish_reserve
from ...hybrid.solve_log import SolveLog
from ...hybrid.stages import run_polish
from ...hybrid.starts import read_start
from ...hybrid.user_algorithms import blaming
from ...models.polishing import Polisher, smooth_optimum
from ...problem import (
    Budget,
    Clock,
    Floats,
    Incumbent,
    Outcome,
    Problem,
    Result,
    Stage,
    checked,
    evaluate,
    make_result,
    relative_gap,
)
from ...problem.budget import BudgetSpent
from ...problem.clock import DEFAULT_TIME_LIMIT, Abandoned
from ...problem.goals import least_cost
from .goals import blend, ends, spans
from .measures import thinned, undominated

_SEEDS = 6  # smooth optima, the ends included
_START_SHARE = 0.3  # of the time and the evaluations, at most


class Evolution:
    """One run. Each of `results` is a member of its archive, as the answer to caps at its own emissions."""

    def __init__(
        self, problem: Problem, pollutants: Sequence[str], count: int, options: Options, clock: Clock
    ) -> None:
        self.results: list[Result] = []
        self.lenders: list[Result] = []
        self._problem, self._pollutants, self._count = problem, pollutants, count
        self._options, self._clock, self._kind = options, clock, options.method
        self._log = SolveLog(
            problem, options, clock.share(0.5 if options.certify or options.polishes else 1.0)
        )

    @property
    def evaluations(self) -> int:
        return self._log.budget.spent

    def run(self) -> None:
        run, members = (self._log.outcome(), []) if self._log.screen() else self._search(self._kind)
        if members and self._options.certify:  # no member's own bound says how clean a dispatch can be
            for goal in ends(self._problem, self._pollutants):
                limit = self._proof_clock(1 / (len(members) + 3)).limit
                proving = Options(
                    gap=self._options.gap, time_limit=max(limit, 0.01), ipopt=self._options.ipopt
                )
                self.lenders.append(solve_problem(goal, proving))
        finished = [self._finished(member, run, len(members) - done) for done, member in enumerate(members)]
        options = self._options
        self.results = [
            make_result(
                goal,
                replace(outcome, evaluations=self.evaluations),
                method=describe_algorithm(self._kind)["name"],
                seconds=self._clock.elapsed,
                gap=options.gap,
                seed=options.seed,
                parameters=options.parameters,
                options=options.to_dict(),
            )
            for goal, outcome in finished or [(self._problem, run)]
        ]

    def _search(self, kind: type[FrontAlgorithm]) -> tuple[Outcome, list[Floats]]:
        log, options = self._log, self._options
        with blaming(kind):
            algorithm = new_algorithm(kind, options.parameters, log.form.size)
        evaluations = options.evaluations
        if evaluations and options.polishes:
            evaluations -= self._count * polish_reserve(log.form.shape[0], evaluations // self._count)
        is_open_ended = options.has_budget or options.time_limit is not None
        budget = Budget(
            log.clock, evaluations, options.iterations if is_open_ended else kind.default_iterations
        )
        scorer = new_scorer(log.form, log.clock, algorithm.constraints, algorithm.penalty, algorithm.caps)
        recorder, stages = FrontRecorder(scorer, budget, self._polish, self._pollutants), []
        try:
            starts = None
            if not options.starts_at_random:
                given = (
                    self._seeds(budget)
                    if options.starts_exactly
                    else read_start(self._problem, options.start)
                )
                starts = recorder.admit(given.reshape(len(given), -1)) if len(given) else None
                stages.append(Stage("start", evaluations=budget.spent, seconds=log.clock.elapsed))
            with blaming(kind), seeded_globally(options.seed):
                stopped_by = drive(algorithm, recorder, options.seed, starts, FrontSearch)
        except BudgetSpent as stop:  # the starts alone used it up
            stopped_by = stop.reason
        except Abandoned:
            stopped_by = "interrupt"
        log.budget.spent = budget.spent
        spent, seconds = (stages[0].evaluations, stages[0].seconds) if stages else (0, 0.0)
        stages.append(Stage("search", evaluations=budget.spent - spent, seconds=log.clock.elapsed - seconds))
        solvers = log.best.solvers | kind._versions()
        run = Outcome(
            stopped_by=stopped_by, stages=tuple(stages), reported=recorder.reported, solvers=solvers
        )
        if recorder.best is None:
            return run, []
        archive = recorder.archive
        chosen = np.array(undominated(archive.objectives))
        chosen = chosen[thinned(archive.objectives[chosen], self._count)]
        members = archive.candidates[chosen].reshape(-1, *log.form.shape)
        return run, [each for each in members if checked(self._problem, each)]

    def _seeds(self, budget: Budget) -> Floats:
        """Optima of the smooth problem: its ends, and some blends of them."""
        left, found = budget.left, list[Floats]()
        share = Budget(budget.clock.share(_START_SHARE), None if left is None else int(_START_SHARE * left))

        def seed(goal: Problem) -> None:
            form = compile_form(goal)
            best = Incumbent(form.judge, solvers=self._log.best.solvers)
            smooth_optimum(form.tabled, best, share, self._options.ipopt)
            found.extend(each for each in (best.dispatch,) if each is not None)

        for goal in ends(self._problem, self._pollutants):
            seed(goal)
        if len(found) > 1:
            widths = spans(np.array([self._figures(each) for each in found]))
            for weights in weight_lattice(len(widths), _SEEDS):
                if weights.max() < 1 and share.left != 0 and not share.clock.expired:
                    seed(blend(self._problem, self._pollutants, weights / widths))
        budget.spent += share.spent
        return np.array(found)

    def _figures(self, dispatch: Floats) -> list[float]:
        found = evaluate(self._problem, dispatch)
        return [found.fuel_cost, *(found.emissions[name] for name in self._pollutants)]

    def _own_goal(self, dispatch: Floats) -> Problem:
        return least_cost(
            self._problem, dict(zip(self._pollutants, self._figures(dispatch)[1:], strict=True))
        )

    def _polish(self, dispatch: Floats, budget: Budget) -> Floats | None:
        form = compile_form(self._own_goal(dispatch))
        best = Incumbent(form.judge, solvers=self._log.best.solvers)
        return Polisher(form.tabled, self._options.ipopt).polish(dispatch, best, budget)

    def _proof_clock(self, share: float) -> Clock:
        return self._clock.share(
            share, at_most=DEFAULT_TIME_LIMIT if self._options.seconds is None else math.inf
        )

    def _finished(self, member: Floats, run: Outcome, to_go: int) -> tuple[Problem, Outcome]:
        """A member after --polish and --certify. It gets an even share of what is left."""
        options, goal, outcome = self._options, self._own_goal(member), replace(run, dispatch=member)
        if not (options.polishes or options.certify) or self._clock.expired:
            return goal, outcome
        for end in self.lenders[1:]:  # a cap at the least emission would leave a solver no room
            emitted = evaluate(end.problem, member).objective
            if end.lower_bound is not None and relative_gap(emitted, end.lower_bound) <= options.gap:
                goal = end.problem
        left, clock = self._log.budget.left, self._proof_clock(1 / to_go)
        log = SolveLog(goal, options, clock.share(0.5))
        if options.polishes:
            log.budget.evaluations = None if left is None else left // to_go
            log.best.offer(member)
            run_polish(log)
            self._log.budget.spent += log.budget.spent
            stages, solvers = (*run.stages, *log.stages), run.solvers | log.best.solvers
            outcome = replace(run, dispatch=log.best.dispatch, stages=stages, solvers=solvers)
        return goal, add_bound(log, outcome, clock) if options.certify else outcome
