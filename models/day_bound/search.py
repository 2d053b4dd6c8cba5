"""Anneal, discard and branch, always on the part of the day whose bound is lowest."""

import heapq
import itertools
import math

import numpy as np

from ...problem import Clock, Floats, Problem, checked, relative_gap
from ..polishing import Polisher
from .branches import Branch, first_branch
from .day import Day
from .rounds import Round, play_round

# Work is counted in additions of the knapsacks, of which a core does a few billion a second.
_WORK_WITHOUT_LIMIT = 6e10
_WORK_PER_POLISHED_OUTPUT = 4e6
_LARGEST_TO_POLISH = 3000
# The margin for rounding leaves about this gap open.
_LEAST_GAP = 1e-9
_MOST_OPEN_BYTES = 400e6
TRACE = False


class Search:
    """Holds the open branches, which together contain every dispatch that is not ruled out."""

    def __init__(self, problem: Problem, clock: Clock, gap: float, polisher: Polisher | None) -> None:
        self._problem, self._clock, self._gap, self._polisher = problem, clock, max(gap, _LEAST_GAP), polisher
        self._day = Day(problem)
        self.dispatch: Floats | None = None
        self._objective = math.inf
        self._open: list[tuple[float, int, Branch]] = []
        self._order = itertools.count()
        self._least_discarded = math.inf
        self._work = self._next_polish = 0.0
        self._polishes = 0

    @property
    def found_nothing(self) -> bool:
        """Whether it is proved that no dispatch is exactly feasible."""
        return self.dispatch is None and self._proved >= self._cutoff

    @property
    def lower_bound(self) -> float:
        # A dispatch that needs the checker's tolerance may exist where no exact one does, at any cost.
        return -self._day.objective_size if self.found_nothing else min(self._proved, self._objective)

    @property
    def _proved(self) -> float:
        return min(self._open[0][0] if self._open else math.inf, self._least_discarded)

    @property
    def _cutoff(self) -> float:
        """What costs this much or more is of no interest."""
        if self.dispatch is None:
            return 2 * self._day.objective_size + 1
        return self._objective - 0.99 * self._gap * max(abs(self._objective), 1e-9)

    def offer(self, dispatch: Floats | None) -> None:
        evaluation = checked(self._problem, dispatch)
        if evaluation is not None and evaluation.objective < self._objective:
            self.dispatch, self._objective = dispatch, evaluation.objective

    def run(self) -> str:
        """Work until done, and say what stopped it."""
        self._advance(first_branch(self._day))
        while self._open and self._open[0][0] < self._cutoff:
            if self._clock.expired:
                return self._clock.stop_reason
            if self._exhausted():
                return "finished"
            self._advance(heapq.heappop(self._open)[2])
        closed = self.dispatch is not None and relative_gap(self._objective, self.lower_bound) <= self._gap
        return "gap" if closed else "finished"

    def _exhausted(self) -> bool:
        lowest = self._open[0][2]
        out_of_work = self._clock.limit == math.inf and self._work > _WORK_WITHOUT_LIMIT
        return lowest.is_spent or out_of_work or len(self._open) * lowest.nbytes > _MOST_OPEN_BYTES

    def _advance(self, branch: Branch) -> None:
        played = play_round(self._day, branch, self._clock)
        self._work += played.work
        if played.bound < self._cutoff:
            self._decode(played)
        discarded = played.node_bounds[played.node_bounds >= self._cutoff]
        self._least_discarded = min(self._least_discarded, discarded.min(initial=math.inf))
        children = played.successors(self._cutoff, self.dispatch is not None)
        if TRACE:
            print(
                f"{self._clock.elapsed:.2f} w {self._work:.2e} open {len(self._open)} U {self._objective:.3f} gap {self._objective - played.bound:.3f} T {branch.temperature:.4f} eff {branch.effort} h {played.grid.spacing} nodes {len(played.node_bounds)} {played.note} -> {len(children)}",
                played.multipliers.cap_prices,
                flush=True,
            )
        for child in children:
            heapq.heappush(self._open, (child.bound, next(self._order), child))
        done = self._clock.elapsed / self._clock.limit if 0 < self._clock.limit < math.inf else None
        objective = None if self.dispatch is None else self._objective
        self._clock.report("day bound", objective, self.lower_bound, done and min(done, 1.0))

    def _decode(self, played: Round) -> None:
        """Polish the likeliest outputs into a dispatch, as often as a small part of the work pays for."""
        outputs = played.mean.size
        if self._polisher is None or self._work < self._next_polish or not played.is_split:
            return
        if outputs <= _LARGEST_TO_POLISH and not self._clock.expired:
            self.offer(self._polisher.polish(played.mean, self._clock).dispatch)
            self._polishes += 1
            self._next_polish = self._work + _WORK_PER_POLISHED_OUTPUT * outputs * self._polishes
