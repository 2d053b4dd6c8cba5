"""Score every candidate on all objectives, and keep those that nothing dominates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...problem import Budget, Floats, Ints
from ..history import History
from ..recorder import LocalSearch, RunRecorder
from ..scored import Scored
from ..search import Search
from .tradeoffs import Tradeoffs, dominance

if TYPE_CHECKING:
    from ..scorer import Scorer

_CAPACITY = 1000
_MOST_WAITING = 500


class FrontRecorder(RunRecorder):
    """New candidates wait, and join the archive many at a time."""

    def __init__(
        self, scorer: "Scorer", budget: Budget, local_search: LocalSearch, pollutants: Sequence[str]
    ) -> None:
        super().__init__(scorer, budget, History(), local_search, polish_improvements=False)
        self.pollutants = pollutants
        self._kept: list[Scored] = []
        self._waiting = 0

    @property
    def archive(self) -> Tradeoffs:
        """The undominated feasible candidates; while there is none, the least violating one."""
        if self._waiting:
            pool = self._kept[0].join(*self._kept[1:])
            assert isinstance(pool, Tradeoffs)
            pool = pool[_undominated(pool.objectives)]
            self._kept, self._waiting = [pool[_spread_out(pool.objectives)]], 0
        found = self._kept[0] if self._kept else self.best
        assert isinstance(found, Tradeoffs)
        return found

    def _score(self, rows: Floats, *, given: bool) -> Scored:
        scored = super()._score(rows, given=given)
        emissions = scored.emissions
        return Tradeoffs.adding(scored, [scored.objective, *(emissions[name] for name in self.pollutants)])

    def _record(self, scored: Scored) -> float:
        feasible = scored[scored.violation == 0]
        for start in range(0, len(feasible), _MOST_WAITING):
            self._kept.append(feasible[start : start + _MOST_WAITING])
            self._waiting += len(self._kept[-1])
            if self._waiting >= _MOST_WAITING:
                _ = self.archive
        return super()._record(scored)


class FrontSearch(Search):
    """A FrontAlgorithm's view of its run."""

    _recorder: FrontRecorder

    @property
    def archive(self) -> Tradeoffs:
        """The undominated feasible candidates, cheapest first; else the least violating one."""
        return self._recorder.archive.copy()

    @property
    def planned_evaluations(self) -> int | None:
        return self._recorder.budget.evaluations


def _undominated(points: Floats) -> Ints:
    """Exactly, without repeats, and cheapest first."""
    distinct, places = np.unique(points, axis=0, return_index=True)
    if points.shape[1] > 2:
        return places[~dominance(distinct).any(axis=0)]
    return places[distinct[:, 1] < np.minimum.accumulate(np.append(np.inf, distinct[:-1, 1]))]


def _spread_out(points: Floats) -> Ints:
    """The ends, and the best point of each cell in the finest grid that leaves few enough."""
    scaled = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    kept, order = np.arange(len(points)), scaled.sum(axis=1).argsort(kind="stable")
    cells = 4 * _CAPACITY ** (1 / (points.shape[1] - 1))
    while len(kept) > _CAPACITY:
        keys = np.floor(scaled[order] * cells) @ (cells // 1 + 1) ** np.arange(points.shape[1])
        kept = np.union1d(order[np.unique(keys, return_index=True)[1]], points.argmin(axis=0))
        cells *= 0.7
    return kept
