"""A form's constraints as straight lines around a dispatch, with variables by which they may be missed."""

from typing import Any

import numpy as np

from ...form import Form, Row
from ...form.terms import HINGE_KNOT, HINGE_SLOPE, VALVE_AMPLITUDE
from ...problem import Floats, Ints
from ..linear_program import LinearProgram, Solution
from ..smooth.duality import Multipliers

MISS_COST = 1e5  # of one MW by which a row is missed, where moving an output by one costs 1
_BALANCE_WEIGHT = 100.0  # the balance is the last to give way
# Tangents reach a curve from below, so they aim under its limit by these shares of it and of the excess.
_UNDER_LIMIT, _UNDER_EXCESS = 1e-8, 0.02
_NOISE = 1e-9  # of the largest dual


class Elastic(LinearProgram):
    """Outputs move from the last of `touches`, within `box` and their ramps. Convex terms keep the tangents
    at all of those dispatches, and other terms only at the last.

    It minimises the misses and `move_cost` times the moves. Without a `move_cost` it minimises the worst
    miss, so that the duals pick out one conflict.
    """

    def __init__(
        self, form: Form, touches: list[Floats], box: Floats, move_cost: float | None, give: float = 0.0
    ) -> None:
        super().__init__()
        self._form, self._touches, self._start, self._box = form, touches, touches[-1], box
        room = box - self._start
        least, most = np.maximum([room, -room[::-1]], 0.0).swapaxes(0, 1)
        self._up, self._down = self.variables(least, most, move_cost or 0.0)
        self._worst = None if move_cost is not None else self.variables(0.0, np.inf, 1.0)

        signs = np.array([[1.0], [-1.0]])
        self._balance = self._elastic_rows(give - signs * form.surplus(self._start), _BALANCE_WEIGHT)
        self.add_moves(self._balance[:, :, None], signs[:, :, None] * form.losses.gains(self._start))
        ramps, (lower, upper) = form.columns, box
        self._ramped = (upper[1:] - lower[:-1] > ramps.ramp_up[1:]) | (
            upper[:-1] - lower[1:] > ramps.ramp_down[1:]
        )
        limits = np.array([-ramps.ramp_down[1:], ramps.ramp_up[1:]]) - np.diff(self._start, axis=0)
        self._ramps = self._rise_rows(self._ramped, *limits)
        self._hinges: dict[int, list[tuple[Any, Ints, Floats]]] = {}
        self._shared: dict[int, tuple[Any, Ints]] = {}
        self._rows = [self._add_row(number, row) for number, row in enumerate(form.rows)]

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

    def multipliers(self, solution: Solution) -> Multipliers:
        shape, duals = self._form.shape, solution.duals
        prices = np.where(np.abs(duals) > _NOISE * np.abs(duals).max(), -duals, 0.0)
        ramps = np.zeros(shape)
        ramps[1:][self._ramped] = prices[self._ramps]
        knots, rises = ({number: np.zeros(shape) for number in each} for each in (self._hinges, self._shared))
        for number, (slots, rows) in self._shared.items():
            rises[number][1:][slots] = prices[rows]
        for number, tangents in self._hinges.items():
            for slots, rows, slopes in tangents:
                knots[number][slots] += prices[rows] * slopes
        limits = tuple(np.maximum(prices[rows], 0.0) / scale for rows, scale in self._rows)
        return Multipliers(prices[self._balance[1]] - prices[self._balance[0]], ramps, limits, knots, rises)

    def _elastic_rows(self, limits: Floats, weight: float = 1.0) -> Ints:
        rows = self.rows(-np.inf, limits)
        if self._worst is None:
            self.add(rows, self.variables(np.zeros(rows.shape), np.inf, weight * MISS_COST), -1.0)
        else:
            self.add(rows, self._worst, -1 / weight)
        return rows

    def _rise_rows(self, slots: Any, lower: Floats, upper: Floats) -> Ints:
        """Limit the change in the rise into some outputs, given as a mask without the first period."""
        rows, (periods, columns) = self.rows(lower[slots], upper[slots]), np.nonzero(slots)
        self.add_moves(rows, 1.0, (periods + 1, columns))
        self.add_moves(rows, -1.0, (periods, columns))
        return rows

    def _add_row(self, number: int, row: Row) -> tuple[Ints, float]:
        """The row's limits, and the slope by which they are divided. A curve's term is a variable."""
        form, start = self._form, self._start
        if row.curves is None:
            scale = float(np.abs(np.asarray(row.weights)).max()) or 1.0
            rows = self._elastic_rows(-form.excess(row, start) / scale)
            self.add_moves(rows[:, None], np.asarray(row.weights) / scale)
            return rows, scale

        curves, limit = form.burning(row.curves, start), row.limit
        scale = float(np.abs(curves.slope(self._box)).max()) or 1.0
        if row.shape == "curved":
            limit = (
                limit - _UNDER_LIMIT * np.abs(limit) - _UNDER_EXCESS * np.maximum(form.excess(row, start), 0)
            )
        rows = self._elastic_rows((row.limit if self._worst is not None else limit) / scale)
        terms = self.variables(np.full(form.shape, -np.inf), np.inf)
        self.add(rows[:, None], terms, 1.0)
        is_convex = (curves.least_bend(*self._box) >= 0) & (curves[VALVE_AMPLITUDE] == 0)
        touches = [*self._box, *self._touches] if row.shape == "curved" else [*self._box]
        for count, touch in enumerate(touches, start=1):
            slopes = curves.slope(touch)
            slots = (is_convex | (count == len(touches))) & np.ones(form.shape, dtype=bool)
            slots &= (slopes != curves.slope(touches[count % len(touches)])) | (count == len(touches))
            floors = self.rows(-np.inf, (slopes * (touch - start) - curves.value(touch))[slots] / scale)
            self.add_moves(floors, slopes[slots] / scale, slots)
            self.add(floors, terms[slots], -1.0)
            added = curves[HINGE_SLOPE] * (touch > curves[HINGE_KNOT]) / scale
            self._hinges.setdefault(number, []).append((slots, floors, added[slots]))
        if row.rise_room is not None:
            slots, room = np.isfinite(row.rise_room[1:]), row.rise_room[1:] - np.diff(start, axis=0)
            self._shared[number] = slots, self._rise_rows(slots, np.full(room.shape, -np.inf), room)
            self.add(self._shared[number][1], terms[1:][slots], -scale)
        return rows, scale
