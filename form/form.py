"""The compiled form of a problem: the tables that every method reads."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..problem import Bools, Floats, Layout
from ..problem.tolerances import FEASIBLE_MW
from .balances import Balances, Network
from .columns import Columns
from .commitment import Commitment
from .curves import Curves
from .losses import Losses
from .pieces import Fuels, Pieces, cut_pieces
from .regions import Regions
from .rows import Row
from .stores import Stores
from .terms import COUPLING


@dataclass(frozen=True, kw_only=True, eq=False)
class Form:
    """Minimise the sum of `objective` over periods x columns, within the columns, the balance and the rows.

    A form has two sides. Dispatches are sought on the `exact` one. Bounds are proved on the `loose` one,
    which holds every dispatch that the plain checker accepts: there the columns and rows are widened by
    their tolerances, and the balance may be missed by `slack`. This is the one meaning of feasible.

    Every measure is a curve for each fuel, per period, so with `hours` multiplied in.

    `balances`, `stores`, `regions` and `commitment` are this side's tables, or None. With areas, theirs
    imply the system's balance. A unit whose switch is off makes nothing, and adds nothing to any measure.
    """

    layout: Layout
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
    exact_balances: Balances | None = None
    exact_stores: Stores | None = None
    exact_regions: Regions | None = None
    exact_commitment: Commitment | None = None
    network: Network | None = None
    hours: float
    first_period: int = 0
    is_recorded: bool = False  # whether each bound of ours gets a proof, for a certificate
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
        loose = replace(self, slack=FEASIBLE_MW * (len(self.network.names) if self.network else 1))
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

    @cached_property
    def balances(self) -> Balances | None:
        return self.exact_balances.loosened() if self.exact_balances and self.slack else self.exact_balances

    @cached_property
    def stores(self) -> Stores | None:
        return self.exact_stores.loosened() if self.exact_stores and self.slack else self.exact_stores

    @cached_property
    def regions(self) -> Regions | None:
        return self.exact_regions.loosened() if self.exact_regions and self.slack else self.exact_regions

    @cached_property
    def commitment(self) -> Commitment | None:
        chain = self.exact_commitment
        return chain.loosened() if chain and self.slack else chain

    @property
    def off_give(self) -> float:
        """How far from 0 the output and the heat of a unit that is off may be."""
        return FEASIBLE_MW if self.slack else 0.0

    @property
    def lower(self) -> Floats:
        """With `upper`, a box that holds every dispatch: the columns', and 0 where a unit may be off."""
        return self._box[0]

    @property
    def upper(self) -> Floats:
        return self._box[1]

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        lower, upper = self.columns.lower, self.columns.upper
        if self.exact_commitment is None:
            return lower, upper
        must_run, may_run, give = self.running(lower), self.running(upper), self.off_give
        lower, upper = np.where(may_run, lower, -give), np.where(may_run, upper, give)
        least, most = np.where(must_run, (lower, upper), (np.minimum(lower, -give), np.maximum(upper, give)))
        return least, most

    def running(self, dispatch: Floats) -> Bools:
        """Periods x columns: False for the output and the heat of a unit whose switch is off."""
        layout, on = self.layout, np.ones((len(dispatch), self.layout.units), bool)
        on[:, layout.switched] = dispatch[:, layout.switches] >= 0.5
        return layout.spread(on, True) | (np.arange(layout.width) >= layout.switches.start)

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
        moves = self.layout.switches.start + (len(self.exact_balances.kinds) if self.exact_balances else 1)
        if len(heaters := self.layout.heaters):
            far, slopes = np.abs([self.loose.lower, self.loose.upper]).max(axis=0), slopes.copy()
            coupling = np.abs(self.coupling(self.objective)[:, self.layout.heats])
            slopes[:, heaters] += coupling * far[:, self.layout.heats]
            slopes[:, self.layout.heats] += coupling * far[:, heaters]
        return FEASIBLE_MW * float(slopes.sum() + moves * slopes.max(axis=1).sum())

    def over_limits(self, figure: Callable[[Floats, Floats], Floats]) -> Floats:
        """A measure's `size` or `steepest` for each output, over all that its column may ever do."""
        columns, column = self.loose_columns, self.fuels.column
        by_fuel = figure(columns.lower.min(axis=0)[column], columns.upper.max(axis=0)[column])
        return np.broadcast_to(np.maximum.reduceat(by_fuel, self.fuels.first[:-1], axis=1), self.shape)

    def burning(self, measure: Curves, dispatch: Floats) -> Curves:
        """A measure's curve for each output of a dispatch."""
        return measure.picked(self.fuels.burning(self.money, dispatch))

    def coupling(self, measure: Curves) -> Floats:
        """A measure's COUPLING by column, for one period or for each."""
        return measure[COUPLING][:, self.fuels.first[:-1]]

    def amounts(self, measure: Curves, dispatch: Floats) -> Floats:
        """What each slot adds to a measure: its curve while it runs, its cross term, and its start cost."""
        amounts, layout = self.burning(measure, dispatch).value(dispatch), self.layout
        if len(layout.heaters):
            products = dispatch[:, layout.heats] * dispatch[:, layout.heaters]
            amounts[:, layout.heats] += self.coupling(measure)[:, layout.heats] * products
        if self.exact_commitment is not None:
            starts = self.exact_commitment.costs(dispatch[:, layout.switches] >= 0.5)
            amounts[:, layout.switches] += self.coupling(measure)[:, layout.switches] * starts
            amounts *= self.running(dispatch)
        return amounts

    def surplus(self, dispatch: Floats) -> Floats:
        """Generation less losses and demand, by period."""
        return self.losses.delivered(dispatch) - self.demand

    def excess(self, row: Row, dispatch: Floats) -> Floats:
        """How far a row is above its limit: by period, or as one number."""
        if row.curves is None:
            terms = dispatch * np.asarray(row.weights)
        else:
            terms = self.amounts(row.curves, dispatch)
        if row.rise_room is not None:
            rises = np.diff(dispatch, axis=0) - row.rise_room[1:]
            terms[1:] = np.maximum(terms[1:], np.where(self._linked(dispatch), rises, -np.inf))
        if row.shares_starts and self.exact_commitment is not None:
            own, most = (
                self.layout.switched,
                self.exact_commitment.most(dispatch[:, self.layout.switches] >= 0.5),
            )
            terms[:, own] = np.maximum(terms[:, own], dispatch[:, own] - most)
        return terms.sum(axis=None if row.total else 1) - row.limit

    def judge(self, dispatch: Floats) -> float | None:
        """The objective of a feasible dispatch, else None: by the plain checker, if this form has one."""
        if self.checker is not None:
            return self.checker(dispatch)
        columns, rises, on = self.loose_columns, np.diff(dispatch, axis=0), self.running(dispatch)
        outputs = dispatch[:, columns.range_column]
        inside = (columns.ranges[:, 0] <= outputs) & (outputs <= columns.ranges[:, 1])
        is_allowed = np.logical_or.reduceat(inside, columns.first_range[:-1], axis=1) | ~columns.on
        is_allowed &= (columns.lower <= dispatch) & (dispatch <= columns.upper)
        is_feasible = (
            columns.conflict is None
            and np.where(on, is_allowed, np.abs(dispatch) <= FEASIBLE_MW).all()
            and (
                (rises <= columns.ramp_up[1:]) & (-rises <= columns.ramp_down[1:]) | ~self._linked(dispatch)
            ).all()
            and (np.abs(self.surplus(dispatch)) <= self.loose.slack).all()
            and all((self.excess(row, dispatch) <= row.tolerance).all() for row in self.exact_rows)
            and self.loose._meets_tables(dispatch, on & columns.on)
        )
        return float(self.amounts(self.objective, dispatch).sum()) if is_feasible else None

    def _linked(self, dispatch: Floats) -> Bools | np.bool_:
        """Where a ramp may bind, as no switch is off on either side of it."""
        if self.exact_commitment is None:
            return np.True_
        on = self.running(dispatch)
        return on[1:] & on[:-1]

    def _meets_tables(self, dispatch: Floats, on: Bools) -> bool:
        layout, stores, regions, chain = self.layout, self.stores, self.regions, self.commitment
        if self.balances and not (np.abs(self.balances.surplus(dispatch)) <= self.balances.give).all():
            return False
        if regions and (regions.outside(dispatch) * on[:, regions.power] > 0).any():
            return False
        if chain and not chain.allows(dispatch[:, layout.switches] >= 0.5, dispatch[:, layout.switched]):
            return False
        if stores is None:
            return True
        energy = stores.energy(dispatch[:, layout.stores])
        return bool(((stores.least <= energy) & (energy <= stores.most)).all())

    def period_name(self, period: int) -> str:
        """What a message calls a period (from 0), such as "Hour 12"."""
        return f"{'Hour' if self.hours == 1 else 'Period'} {self.first_period + period + 1}"
