"""A form's straightened constraints, with variables by which they may be missed."""

from typing import Any

import numpy as np

from ...form import Form, Row
from ...problem import Floats, Ints
from ..linear_program import Solution
from ..smooth.duality import Multipliers
from ..straight import Straightened

MISS_COST = 1e5  # of one MW by which a row is missed, where moving an output by one costs 1
# Tangents reach a curve from below, so they aim under its limit by these shares of it and of the excess.
_UNDER_LIMIT, _UNDER_EXCESS = 1e-8, 0.02
_NOISE = 1e-9  # of the largest dual


class Elastic(Straightened):
    """It minimises the misses and `move_cost` times the moves. Without a `move_cost` it minimises the worst
    miss, so that the duals pick out one conflict.
    """

    _SIGNS = np.array([[[1.0]], [[-1.0]]])

    def __init__(
        self, form: Form, touches: list[Floats], box: Floats, move_cost: float | None, give: float = 0.0
    ) -> None:
        super().__init__(form, touches, box)
        room = box - self._start
        least, most = np.maximum([room, -room[::-1]], 0.0).swapaxes(0, 1)
        self._up, self._down = self.variables(least, most, move_cost or 0.0)
        self._worst = None if move_cost is not None else self.variables(0.0, np.inf, 1.0)
        self._give = give
        self._add_constraints()

    def add_moves(self, rows: Ints, slopes: Floats | float, slots: Any = ...) -> None:
        self.add(rows, self._up[slots], slopes)
        self.add(rows, self._down[slots], -np.asarray(slopes))

    def avoid(self, slots: tuple[Ints, Ints], zones: Floats) -> None:
        """Keep each of these outputs below or above a zone, by a binary."""
        (lower, upper), start = self._box[:, *slots], self._start[slots]
        is_above = self.variables(np.zeros(len(zones)), 1.0, integer=True)
        below, above = self.rows(-np.inf, zones[:, 0] - start), self.rows(lower - start, np.inf)
        for rows, jump in ((below, upper - zones[:, 0]), (above, zones[:, 1] - lower)):
            self.add_moves(rows, 1.0, slots)
            self.add(rows, is_above, -jump)

    def dispatch(self, solution: Solution) -> Floats:
        return np.asarray(
            np.clip(self._start + solution.values[self._up] - solution.values[self._down], *self._box)
        )

    def conflict(self, solution: Solution) -> Multipliers:
        duals = solution.duals
        return self.multipliers(np.where(np.abs(duals) > _NOISE * np.abs(duals).max(), duals, 0.0))

    def _ceilings(self, limits: Floats, weight: float = 1.0) -> Ints:
        rows = self.rows(-np.inf, limits)
        if self._worst is None:
            self.add(rows, self.variables(np.zeros(rows.shape), np.inf, weight * MISS_COST), -1.0)
        else:
            self.add(rows, self._worst, -1 / weight)
        return rows

    def _equations(self, needs: Floats, weight: float, *, is_balance: bool = True) -> Ints:
        return self._ceilings(is_balance * self._give + self._SIGNS * needs, weight)

    def _aim(self, row: Row) -> Floats:
        if row.shape != "curved" or self._worst is not None:
            return row.limit
        excess = np.maximum(self._form.excess(row, self._start), 0)
        return row.limit - _UNDER_LIMIT * np.abs(row.limit) - _UNDER_EXCESS * excess
