"""The compiled form of a problem: the tables that every method reads."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..problem import Floats
from ..problem.tolerances import FEASIBLE_MW
from .columns import Columns
from .curves import Curves
from .losses import Losses
from .pieces import Fuels, Pieces, cut_pieces
from .rows import Row


@dataclass(frozen=True, kw_only=True, eq=False)
class Form:
    """Minimise the sum of `objective` over periods x columns, within the columns, the balance and the rows.

    A form has two sides. Dispatches are sought on the `exact` one. Bounds are proved on the `loose` one,
    which holds every dispatch that the plain checker accepts: there the columns and rows are widened by
    their tolerances, and the balance may be missed by `slack`. This is the one meaning of feasible.

    Every measure is a curve for each fuel, per period, so with `hours` multiplied in.
    """

    exact_columns: Columns
    loose_columns: Columns
    slack: float = 0.0
    fuels: Fuels
    objective: Curves  # cost_weight x money + sum(emission_prices x emissions)
    money: Curves
    emissions: Mapping[str, Curves]
    cost_weight: float
    emission_prices: Mapping[str, Floats]  # periods x columns
    demand: Floats
    losses: Losses
    exact_rows: tuple[Row, ...] = ()
    hours: float
    first_period: int = 0
    other_parts: tuple[str, ...] = ()  # of the problem, which the tables do not hold
    # The user's own Python, which is one of those parts: from dispatches to a number for each.
    extra_cost: Callable[[Floats], Floats] | None = None  # money
    extra_constraints: tuple[Callable[[Floats], Floats], ...] = ()  # met at or below 0
    cost_cap: float | None = None  # which no row can hold where there is an extra cost
    # The plain checker's objective of a feasible dispatch, else None. A reduced form has no checker.
    checker: Callable[[Floats], float | None] | None = None

    @cached_property
    def loose(self) -> "Form":
        if self.slack:
            return self
        loose = replace(self, slack=FEASIBLE_MW)
        vars(loose)["exact"] = self  # so that what either side has cached is kept
        return loose

    @cached_property
    def exact(self) -> "Form":
        return replace(self, slack=0.0) if self.slack else self

    @cached_property
    def tabled(self) -> "Form":
        """For a local solver, which cannot see the user's Python. The checker still judges by all of it."""
        return replace(self, other_parts=()) if self.other_parts == ("extras",) else self

    @property
    def columns(self) -> Columns:
        return self.loose_columns if self.slack else self.exact_columns

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(row.loosened() for row in self.exact_rows) if self.slack else self.exact_rows

    @cached_property
    def pieces(self) -> Pieces:
        return cut_pieces(self.columns, self.exact_columns, self.fuels)

    @property
    def lower(self) -> Floats:
        return self.columns.lower

    @property
    def upper(self) -> Floats:
        return self.columns.upper

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.demand), len(self.columns.names)

    @property
    def size(self) -> int:
        return self.lower.size

    @cached_property
    def tolerance_cost(self) -> float:
        """What the checker's tolerances are worth at the margin, at most: each output may move, and the
        dearest one again to make up for that.
        """
        slopes = self.over_limits(self.objective.steepest)
        return FEASIBLE_MW * float(slopes.sum() + (self.shape[1] + 1) * slopes.max(axis=1).sum())

    def over_limits(self, figure: Callable[[Floats, Floats], Floats]) -> Floats:
        """A measure's `size` or `steepest` for each output, over all that its column may ever do."""
        columns, column = self.loose_columns, self.fuels.column
        by_fuel = figure(columns.lower.min(axis=0)[column], columns.upper.max(axis=0)[column])
        return np.broadcast_to(np.maximum.reduceat(by_fuel, self.fuels.first[:-1], axis=1), self.shape)

    def burning(self, measure: Curves, dispatch: Floats) -> Curves:
        """A measure's curve for each output of a dispatch."""
        return measure.picked(self.fuels.burning(self.money, dispatch))

    def surplus(self, dispatch: Floats) -> Floats:
        """Generation less losses and demand, by period."""
        return self.losses.delivered(dispatch) - self.demand

    def excess(self, row: Row, dispatch: Floats) -> Floats:
        """How far a row is above its limit: by period, or as one number."""
        if row.curves is None:
            terms = dispatch * np.asarray(row.weights)
        else:
            terms = self.burning(row.curves, dispatch).value(dispatch)
        if row.rise_room is not None:
            terms[1:] = np.maximum(terms[1:], np.diff(dispatch, axis=0) - row.rise_room[1:])
        return terms.sum(axis=None if row.total else 1) - row.limit

    def judge(self, dispatch: Floats) -> float | None:
        """The objective of a feasible dispatch, else None: by the plain checker, if this form has one."""
        if self.checker is not None:
            return self.checker(dispatch)
        columns, rises = self.loose_columns, np.diff(dispatch, axis=0)
        outputs = dispatch[:, columns.range_column]
        inside = (columns.ranges[:, 0] <= outputs) & (outputs <= columns.ranges[:, 1])
        is_feasible = (
            ((columns.lower <= dispatch) & (dispatch <= columns.upper)).all()
            and (np.logical_or.reduceat(inside, columns.first_range[:-1], axis=1) | ~columns.on).all()
            and ((rises <= columns.ramp_up[1:]) & (-rises <= columns.ramp_down[1:])).all()
            and (np.abs(self.surplus(dispatch)) <= FEASIBLE_MW).all()
            and all((self.excess(row, dispatch) <= row.tolerance).all() for row in self.exact_rows)
        )
        return float(self.burning(self.objective, dispatch).value(dispatch).sum()) if is_feasible else None

    def period_name(self, period: int) -> str:
        """What a message calls a period (from 0), such as "Hour 12"."""
        return f"{'Hour' if self.hours == 1 else 'Period'} {self.first_period + period + 1}"
