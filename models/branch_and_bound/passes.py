"""The passes over one period's tree: a dive for an incumbent, then proofs of ever higher bounds.

Depth-first search needs little memory but proves nothing until it ends. So each pass prunes at a
target a little above the last bound. Low targets discard most segments at once, and every finished
pass is a bound that survives a time limit.
"""

import math

import numpy as np

from ...problem import Clock, Floats, relative_gap
from .layout import BEST, FLOOR, LOGGED, SLACK, TARGET, TOLERANCE, WORK, new_tree, new_workspace
from .newton import Point, finish
from .primal import make_feasible
from .recording import new_log
from .tree import cutoff_of, explore
from .views import View

# Work is counted in segments visited; these many take about 30 ms.
_SLICE = 4e6
# While it is cheap, prove a gap this much tighter than asked, so that the optimum is exact.
_TIGHTER, _CHEAP_WORK = 0.01, 2e7
_LONG_LEAP = 3e-4  # of the objective


def is_closed(point: Point | None, bound: float, gap: float, slack: float) -> bool:
    if point is None:
        return False
    return relative_gap(point.objective, bound) <= gap or point.objective - bound <= 1.01 * slack


class PeriodSearch:
    """`point` is the best dispatch found, and `lower_bound` is true at every moment.

    If it `is_recorded`, `lines` is the log of the pass that last raised the bound.
    """

    def __init__(
        self,
        view: View,
        slack: float,
        point: Point | None = None,
        lower_bound: float = -math.inf,
        *,
        is_recorded: bool = False,
    ) -> None:
        self.period, self._root, self._ceiling = view
        self.point, self.lower_bound, self._slack = point, lower_bound, slack
        self.lines: list[Floats] = []
        log = new_log(self.period, _SLICE) if is_recorded else np.zeros((0, 0))
        self._tree = new_tree(self.period, self._root, log)
        self._tree.figures[SLACK] = slack
        self._workspace = new_workspace(self.period)

    @property
    def infeasible(self) -> bool:
        return self.point is None and self.lower_bound >= self._ceiling

    def offer(self, outputs: Floats) -> None:
        """Take a feasible dispatch from elsewhere as the incumbent."""
        period = self.period
        wanted = outputs[period.piece_unit]
        distance = np.maximum(period.piece_range[:, 0] - wanted, wanted - period.piece_range[:, 1])
        order = np.lexsort((distance, period.piece_unit))
        pieces = order[np.searchsorted(period.piece_unit, np.arange(len(outputs)))]
        outputs = np.array(outputs)
        objective = make_feasible(period, pieces, outputs, self._tree.scratch)
        if objective < math.inf:
            self.point = finish(period, Point(objective, outputs, pieces))

    def dive(self, clock: Clock, gap: float) -> None:
        """A short search with no target, which settles easy periods and starts the others well."""
        self._run_pass(clock, gap, self._ceiling, 3e4 + 500 * len(self._root))

    def prove(self, clock: Clock, gap: float) -> None:
        step, last_work = self._first_step(), 0.0
        while not (self.infeasible or clock.expired):
            if is_closed(self.point, self.lower_bound, 1.01 * self._tolerance(gap), self._slack):
                return
            best = self._ceiling if self.point is None else self.point.objective
            final = not self.lower_bound + 1.4 * step < best
            target, leap = (
                (self._ceiling, best - self.lower_bound) if final else (self.lower_bound + step, step)
            )
            # The work can explode within one long leap, and an unfinished pass proves nothing.
            is_long = _LONG_LEAP * abs(best) < leap and step < math.inf
            most_work = _CHEAP_WORK + 6 * last_work if is_long else math.inf
            work = self._run_pass(clock, gap, target, most_work)
            if work >= most_work:
                step, last_work = leap / 3, work / 3
            elif final:
                return
            else:  # aim for each pass to take three times the work of the one before
                step *= max(1 / math.log(max(work / max(last_work, 1e5), 1.44), 3), 0.4)
                last_work = work
            if self._tree.figures[FLOOR] < math.inf:  # the bound is stuck there; look for incumbents only
                step = math.inf

    def _first_step(self) -> float:
        if self.point is None:
            return 1e-4 * abs(self.lower_bound) + 1e-9 * self._ceiling
        # The gap that branching must close is about one unit's, however large the fleet.
        per_unit = abs(self.point.objective) / len(self.period.twin_group)
        return min((self.point.objective - self.lower_bound) / 8, 1e-3 * per_unit + 1e-9 * self._ceiling)

    def _tolerance(self, gap: float) -> float:
        return max(gap * (_TIGHTER if self._tree.figures[WORK] < _CHEAP_WORK else 0.9), 1e-12)

    def _run_pass(self, clock: Clock, gap: float, target: float, most_work: float) -> float:
        tree, figures, period = self._tree, self._tree.figures, self.period
        tree.pool[: len(self._root)] = self._root
        tree.node_end[1], tree.node_bound[1] = len(self._root), self.lower_bound
        if len(period.loss_matrix):
            tree.node_anchor[1] = self._middle() if self.point is None else self.point.outputs
        figures[BEST] = known = math.inf if self.point is None else self.point.objective
        figures[TARGET], figures[FLOOR] = target, math.inf
        begun, depth, lines = figures[WORK], 1, []
        while True:
            figures[TOLERANCE], figures[LOGGED] = self._tolerance(gap), 0
            depth = explore(
                period, tree, *self._workspace, depth, min(figures[WORK] + _SLICE, begun + most_work)
            )
            bound = min(
                cutoff_of(figures), figures[FLOOR], tree.node_bound[1 : depth + 1].min(initial=math.inf)
            )
            if len(tree.log):
                lines.append(tree.log[: int(figures[LOGGED])].copy())
                self.lines = lines.copy() if bound > self.lower_bound else self.lines
            self.lower_bound = max(self.lower_bound, float(bound))
            if (
                depth == 0
                or bound >= cutoff_of(figures)
                or figures[WORK] >= begun + most_work
                or clock.expired
            ):
                break
            clock.report("branch-and-bound")
        if figures[BEST] < known:
            found = Point(float(figures[BEST]), tree.incumbent.copy(), tree.incumbent_piece.copy())
            self.point = finish(period, found)
        return float(figures[WORK] - begun)

    def _middle(self) -> Floats:
        middle = np.zeros(len(self.period.twin_group))
        middle[self.period.piece_unit] = self.period.piece_range.mean(axis=1)
        return middle
