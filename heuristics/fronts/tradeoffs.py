"""Scored candidates with several objectives, and their order."""

from typing import Self

import numpy as np

from ...problem import Bools, Floats, Ints
from ...problem.tolerances import CAP_RELATIVE
from ..scored import Scored


class Tradeoffs(Scored):
    """`fitness` and `objective` go by the cost alone."""

    __slots__ = ()

    @property
    def objectives(self) -> Floats:
        """A row for each candidate: its fuel cost, and its emission of each traded pollutant."""
        return self._figures[4:].T

    @property
    def ranks(self) -> Ints:
        """0 for the undominated, 1 for those that only they dominate, and so on. The infeasible come last."""
        violation = self.violation
        beats = dominance(self.objectives) & (violation == violation[:, None])
        beats |= violation[:, None] < violation
        ranks, above, rank = np.full(len(self), -1), beats.sum(axis=0), 0
        while (layer := (above == 0) & (ranks < 0)).any():
            ranks[layer], above, rank = rank, above - beats[layer].sum(axis=0), rank + 1
        return ranks

    def fittest(self, count: int = 1) -> Self:
        """The best `count` by rank, and within a rank the least crowded, as NSGA-II picks its survivors."""
        ranks, room = self.ranks, np.zeros(len(self))
        for rank in np.unique(np.sort(ranks)[:count]):
            room[ranks == rank] = _crowding_distances(self.objectives[ranks == rank])
        return self[np.lexsort((-room, ranks))[:count]]

    def _is_beaten_by(self, rivals: "Tradeoffs") -> Bools:
        ours, theirs = self.objectives, rivals.objectives
        # A polish under a cap may pass it by the checker's tolerance.
        dominates = (theirs <= ours + CAP_RELATIVE * np.abs(ours)).all(axis=1) & (theirs < ours).any(axis=1)
        return np.where(rivals.violation == self.violation, dominates, rivals.violation < self.violation)


def dominance(points: Floats) -> Bools:
    """Whether the point of each row dominates that of each column."""
    no_worse = np.logical_and.reduce([figure[:, None] <= figure for figure in points.T])
    return no_worse & ~no_worse.T


def _crowding_distances(points: Floats) -> Floats:
    distances = np.zeros(len(points))
    for figure in points.T:
        order = figure.argsort(kind="stable")
        distances[order[1:-1]] += (figure[order[2:]] - figure[order[:-2]]) / (np.ptp(figure) or 1.0)
        distances[order[[0, -1]]] = np.inf
    return distances
