"""Trace a front by one solve for each cap, or for each pair of weights."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...hybrid import solve_problem
from ...hybrid.options import Options
from ...problem import Clock, Floats, Problem, Result, checked, evaluate, relative_gap
from ...problem.goals import least_cost, weighted
from .goals import ends
from .measures import undominated
from .placement import SMOOTH_SHAPE, coarse_first, positions, shape_through
from .tradeoff import figure_rows, figures

_LEAST_SECONDS = 0.01
# In a tie-break the other figure gets this weight, with both scaled to the front's width. That
# moves a smooth end by about as much; a gain of ten times as much shows a real tie.
_TIE_WEIGHT = 1e-4
_TIE_GAP = 1e-10
# Caps in a hole of the front repeat a point, so more may be tried than there are points.
TRIES_PER_POINT = 3
_NARROWEST = 1e-4


class Sweep:
    """The solves of one front. `results` holds them all, whether dominated, repeated or failed.

    `lenders` are solves that only lend their bounds. All together spend at most `in_all` evaluations.
    """

    def __init__(
        self,
        problem: Problem,
        pollutants: Sequence[str],
        count: int,
        options: Options,
        clock: Clock,
        in_all: int | None,
    ) -> None:
        self.results: list[Result] = []
        self.lenders: list[Result] = []
        self.evaluations = 0
        self._problem, self._pollutants, self._pollutant = problem, pollutants, pollutants[0]
        self._count, self._options, self._clock, self._in_all = count, options, clock, in_all

    @property
    def points(self) -> list[Result]:
        return undominated_results(self.results, self._pollutants)

    @property
    def _is_over(self) -> bool:
        return self._clock.expired or self.evaluations >= (self._in_all or math.inf)

    def by_caps(self) -> None:
        if not self._solve_ends():
            return
        (cheapest, most), (dearest, least) = self._pairs(self.points)[[0, -1]]
        inner, tried = self._count - 2, []

        def solve_at(cap: float) -> None:
            if not self._is_over and len(self.points) < self._count and not self._is_in_hole(cap):
                tried.append(cap)
                self._solve_under(cap)

        # The middle point shows how the front bends, and so where the others should go.
        pilot = positions(inner, SMOOTH_SHAPE)[inner // 2]
        solve_at(least + pilot * (most - least))
        costs, emissions = self._pairs(self.points)[::-1].T
        cost = np.interp(least + pilot * (most - least), emissions, costs)
        planned = positions(inner, shape_through((cost - cheapest) / (dearest - cheapest), pilot))
        nearest = int(np.abs(np.array(planned) - pilot).argmin())
        for index in coarse_first(inner, [nearest]):
            solve_at(least + planned[index] * (most - least))
        while len(self.points) < self._count and len(tried) < TRIES_PER_POINT * inner:
            cap = self._widest_opening(tried, _NARROWEST * (most - least))
            if cap is None or self._is_over:
                break
            tried.append(cap)
            self._solve_under(cap)

    def by_weights(self, factor: str | float) -> None:
        if not self._solve_ends():
            return
        order = coarse_first(self._count - 2)
        for done, index in enumerate(order):
            if self._is_over:
                break
            share = (index + 1) / (self._count - 1)
            goal = weighted(self._problem, self._pollutant, (round(1 - share, 12), round(share, 12)), factor)
            ranked = sorted(self.points, key=lambda point: evaluate(goal, point.joined).objective)
            self.results.append(self._solve(goal, 1 / (len(order) - done), starts_from(ranked[:2])))

    def _solve_ends(self) -> bool:
        """Find the cheapest and the cleanest dispatch, and say whether there is more to do between them.

        The cleanest is a problem of its own: a cap at the least emission leaves a solver no room.
        """
        goals = ends(self._problem, self._pollutants)
        for goal, share in zip(goals, (2 / (self._count + 2), 1 / self._count), strict=True):
            if not self.results or not (self._is_over or self.results[0].status == "infeasible"):
                self.results.append(self._solve(goal, share, self._options.start))
        for end, goal in enumerate(goals):
            if self.points and not self._is_over and not self.results[end].feasible:
                self.results[end] = self._solve(goal, 1 / self._count, starts_from(self.points))
        for end in (0, 1):
            if len(self.points) == 2 and self.results[end].status == "optimal" and not self._is_over:
                self.results[end] = self._without_tie(end)
        return len(self.points) == 2 < self._count

    def _without_tie(self, end: int) -> Result:
        """Among the cheapest dispatches (end 0) the cleanest, or among the cleanest (end 1) the cheapest."""
        result, other = self.results[end], 1 - end
        width = np.ptp(self._pairs(self.points), axis=0)
        slight = float(_TIE_WEIGHT * width[end] / width[other])
        goal = weighted(self._problem, self._pollutant, (slight, 1.0) if end else (1.0, slight))
        at_most = 1 + 5 * result.seconds  # so fine a gap may never close
        found = self._solve(goal, 0.5 / self._count, starts_from([result]), _TIE_GAP, at_most)
        self.lenders.append(found)
        evaluation = checked(result.problem, found.schedule)
        if evaluation is None or result.lower_bound is None:
            return result
        before, after = self._pairs([result, found])
        is_free = after[end] <= before[end] + 1e-13 * abs(before[end]) and after[other] < before[other]
        gap = relative_gap(evaluation.objective, result.lower_bound)
        if gap > self._options.gap or not (
            is_free or before[other] - after[other] > 10 * _TIE_WEIGHT * width[other]
        ):
            return result
        bound = min(result.lower_bound, evaluation.objective)
        assert found.schedule is not None
        return replace(result, **evaluation.figures(), **found.schedule._asdict(), lower_bound=bound, gap=gap)

    def _solve_under(self, cap: float) -> None:
        points = self.points
        meeting = sum(figures(point, self._pollutant)[1] > cap for point in points)
        neighbours = points[meeting : meeting + 1] + points[max(meeting - 1, 0) : meeting]
        goal = least_cost(self._problem, {self._pollutant: float(cap)})
        # Half a share is kept back, to replace a point that turns out to be dominated.
        self.results.append(self._solve(goal, 1 / (self._count - len(points) + 0.5), starts_from(neighbours)))

    def _is_in_hole(self, cap: float) -> bool:
        """Whether a looser cap's answer already meets this one."""
        return any(
            figures(result, self._pollutant)[1] <= cap <= result.problem.caps[self._pollutant]
            for result in self.results[2:]
            if result.feasible
        )

    def _widest_opening(self, tried: list[float], narrowest: float) -> float | None:
        """The middle of the largest rectangle between neighbours that no cap has shown to be empty."""
        openings = []
        for (cheaper, top), (dearer, bottom) in pairwise(self._pairs(self.points).tolist()):
            bottom = max([bottom, *(cap for cap in tried if cap < top - narrowest / 2)])
            if top - bottom > narrowest:
                openings.append(((dearer - cheaper) * (top - bottom), (top + bottom) / 2))
        return max(openings)[1] if openings else None

    def _solve(
        self, goal: Problem, share: float, start: Any, gap: float | None = None, at_most: float = math.inf
    ) -> Result:
        self._clock.report("front", done=len(self.points) / self._count)
        seconds = share * self._clock.remaining
        options = replace(
            self._options,
            time_limit=max(min(seconds, at_most), _LEAST_SECONDS) if math.isfinite(seconds) else None,
            start=start,
            gap=self._options.gap if gap is None else gap,
        )
        if self._in_all:
            options = replace(options, evaluations=max(int(share * (self._in_all - self.evaluations)), 1))
        result = solve_problem(goal, options)
        self.evaluations += result.evaluations
        return result

    def _pairs(self, results: list[Result]) -> Floats:
        return figure_rows(results, self._pollutants)


def undominated_results(results: Sequence[Result], pollutants: Sequence[str]) -> list[Result]:
    feasible = [result for result in results if result.feasible]
    return [feasible[index] for index in undominated(figure_rows(feasible, pollutants))]


def starts_from(results: list[Result]) -> Floats:
    return np.array([result.joined for result in results])
