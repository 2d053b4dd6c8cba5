"""Trace a front of three objectives: weights find its outline, and pairs of caps fill it in."""

import heapq

import numpy as np

from ...heuristics.fronts.from_pymoo import weight_lattice
from ...problem import Floats, Problem, Result
from ...problem.goals import least_cost
from .goals import blend, ends, spans
from .measures import default_reference_point, gain
from .sweeping import TRIES_PER_POINT, Sweep, starts_from

_OUTLINE_SHARE = 0.4  # of the points
_NEIGHBOURS = 10
_LEAST_GAIN = 1e-9  # of the box that holds the front


class Surface(Sweep):
    def by_weights(self, factor: str | float) -> None:
        self._outline(self._count)

    def by_caps(self) -> None:
        """Cap both pollutants at the middle of two points, where that would add the most hypervolume."""
        self._outline(int(_OUTLINE_SHARE * self._count))
        if len(self.points) < 2:
            return
        widths = spans(self._pairs(self.points))
        corner = np.array(default_reference_point(self._pairs(self.points)))
        # Each holds minus its gain when last worked out, which only falls as points are added.
        queue: list[tuple[float, int, int]] = []

        def middle(first: int, second: int) -> Floats:
            return self._pairs([self.results[first], self.results[second]]).mean(axis=0)

        def pair_up(new: int) -> None:
            earlier = np.array([index for index in range(new) if self.results[index].feasible], dtype=int)
            if self.results[new].feasible:
                offsets = self._pairs([self.results[index] for index in earlier]) - self._pairs(
                    [self.results[new]]
                )
                for other in earlier[
                    np.linalg.norm(offsets / widths, axis=1).argsort()[:_NEIGHBOURS]
                ].tolist():
                    heapq.heappush(queue, (-np.inf, other, new))

        for index in range(len(self.results)):
            pair_up(index)
        known, tried = self._pairs(self.points), np.empty((0, len(widths)))
        while (
            queue
            and len(known) < self._count
            and len(tried) < TRIES_PER_POINT * self._count
            and not self._is_over
        ):
            _, first, second = heapq.heappop(queue)
            target = middle(first, second)
            # A middle that was tried counts as held, so that a hole in the front is not tried for ever.
            worth = gain(target, np.vstack([known, tried]), corner)
            if queue and worth < -queue[0][0]:
                heapq.heappush(queue, (-worth, first, second))
            elif worth > _LEAST_GAIN * widths.prod():
                goal = least_cost(
                    self._problem, dict(zip(self._pollutants, target[1:].tolist(), strict=True))
                )
                self._add(goal, [self.results[first], self.results[second]])
                pair_up(len(self.results) - 1)
                known, tried = self._pairs(self.points), np.vstack([tried, target])

    def _outline(self, most: int) -> None:
        for goal in ends(self._problem, self._pollutants):
            if not self.results or not (self._is_over or self.results[0].status == "infeasible"):
                self._add(goal, [])
        if len(self.points) > 1:
            widths = spans(self._pairs(self.points))
            for weights in weight_lattice(len(widths), max(most, len(widths))):
                if weights.max() < 1 and not self._is_over:
                    best = int((self._pairs(self.points) @ (weights / widths)).argmin())
                    self._add(blend(self._problem, self._pollutants, weights / widths), [self.points[best]])

    def _add(self, goal: Problem, near: list[Result]) -> None:
        share = 1 / (max(self._count - len(self.points), 1) + 0.5)
        self.results.append(self._solve(goal, share, starts_from(near) if near else self._options.start))
