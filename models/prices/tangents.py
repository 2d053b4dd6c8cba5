"""A problem as it looks from one dispatch: which way each output can move, at what slope, and what binds.

Whatever has two sides holds the downward one first. An output may cross a valve point, a knot, or an edge
between fuels that cost the same there; it may not cross a zone or a jump.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...form import Curves, Form, Row
from ...problem import Bools, Floats, Ints
from ...problem.tolerances import FEASIBLE_MW
from ..sides import past_cells, planes_of

_SIDES = np.array([-1.0, 1.0])[:, None, None]
# Solvers end this near to what binds, as a share of the largest output or of a row's limit.
_NEAR, _NEAR_A_LIMIT = 1e-8, 1e-7
_NOISE = 1e-8  # of the summed sizes of a slope's terms


class Links(NamedTuple):
    """Constraints that bind, so that none may rise. Each entry gives one's slopes along one variable.

    The variables are the outputs, flattened, and then any others, which are free and cost nothing.
    """

    first: Ints  # by link: the periods that it spans
    last: Ints
    link: Ints  # by entry
    variable: Ints
    slopes: Floats


class Tangents:
    """`binding` lists each row with the link of each of its limits, which is -1 where that is slack.

    Where the form `has_tables`, equations are links too, which may not fall either. They come first, and
    number `equations`: the system's `balance` by period, the `balances` by period, and the stores' energies.
    """

    def __init__(self, form: Form, dispatch: Floats) -> None:
        self.form, self.dispatch, self.variables = form, dispatch, form.size
        self._near = 2 * FEASIBLE_MW + _NEAR * float(np.abs(dispatch).max())
        self._beside = beside = dispatch + 2 * self._near * _SIDES
        self._fuels = [form.fuels.burning(form.money, outputs) for outputs in (*beside, dispatch)]
        self.can_move = (form.lower <= beside) & (beside <= form.upper)
        if len((columns := form.columns).ranges) > form.shape[1]:
            outputs = beside[:, :, columns.range_column]
            inside = (columns.ranges[:, 0] <= outputs) & (outputs <= columns.ranges[:, 1])
            self.can_move &= np.logical_or.reduceat(inside, columns.first_range[:-1], axis=2)

        curves, slopes = form.objective.picked(self._fuels[2]), self._slopes(form.objective)
        self.noise = _NOISE * curves.steepest(dispatch, dispatch) + np.abs(curves[2]) * self._near
        self.slopes = np.where(np.abs(slopes) > self.noise, slopes, 0.0)
        self.gains = form.losses.gains(dispatch)
        self._links: list[Links] = []
        self._count = self.equations = 0
        self.has_tables = bool(form.balances or form.stores)
        if self.has_tables:
            self._add_balances()
            self._add_stores()
            self._add_regions()
        if len(dispatch) > 1:
            self._add_ramps()
        self.binding = [(row, self._add_row(row)) for row in form.rows]

    def links(self) -> Links | None:
        parts = zip(*self._links, strict=True)
        return Links._make(np.concatenate(part, axis=-1) for part in parts) if self._count else None

    def add_link(self, slopes: Mapping[int, float]) -> None:
        """A binding constraint that the form does not hold, by its slope along each variable."""
        self.variables = max(self.variables, max(slopes) + 1)
        link = self._new_links(np.zeros(1, np.int64), np.array([len(self.dispatch) - 1]))
        self._add_entries(link, np.array(list(slopes)), np.array(list(slopes.values())))

    def _slopes(self, measure: Curves) -> Floats:
        """A measure's slope on each side. It also bars the moves that would make the measure jump."""
        outputs, layout, crossed = self.dispatch, self.form.layout, np.zeros(self._beside.shape)
        if len(layout.heaters):
            cross = self.form.coupling(measure)[:, layout.heats]
            for own, other in ((layout.heaters, layout.heats), (layout.heats, layout.heaters)):
                crossed[:, :, own] = cross * outputs[:, other]
        if len(self.form.fuels.edges) == outputs.shape[1]:
            return measure.slope(outputs, self._beside) + crossed
        curves = [measure.picked(fuels) for fuels in self._fuels]
        slopes = np.array(
            [each.slope(outputs, beside) for each, beside in zip(curves, self._beside, strict=False)]
        )
        values = np.array([each.value(outputs) for each in curves])
        rounding = 2 * self._near * np.abs(slopes).sum(axis=0) + _NOISE * np.abs(values[2])
        self.can_move &= np.abs(values[:2] - values[2]) <= rounding
        slopes[0] = np.where(self.can_move[1], slopes.min(axis=0), slopes[0])  # no gain from going both ways
        return np.asarray(slopes + crossed)

    def _add_balances(self) -> None:
        form, periods = self.form, np.arange(len(self.dispatch))
        slots = np.arange(form.size).reshape(form.shape)
        self.balance, self.balances = periods[:0], slots[:, :0]
        if form.network is None:
            self.balance, delivers = self._new_links(periods, periods), self.gains != 0
            self._add_entries(self.balance[delivers.nonzero()[0]], slots[delivers], self.gains[delivers])
        if (balances := form.balances) is not None:
            each = np.repeat(periods, len(balances.kinds))
            self.balances = self._new_links(each, each).reshape(balances.need.shape)
            weights = np.tile(balances.weight, (len(periods), 1))
            if balances.losses:
                is_output = balances.column < form.layout.units
                weights[:, is_output] = self.gains[:, balances.column[is_output]]
            links, variables = self.balances[:, balances.row], slots[:, balances.column]
            self._add_entries(links.ravel(), variables.ravel(), weights.ravel())
        self.equations = self._count

    def _add_stores(self) -> None:
        """Between two periods in which a store's energy is at a limit, only the sum of its gains counts."""
        if (stores := self.form.stores) is None:
            return
        own, width = self.form.layout.stores, self.dispatch.shape[1]
        energy = stores.energy(self.dispatch[:, own])
        near = self._near * np.maximum(stores.released, 1.0) + _NEAR * np.abs(stores.most)
        is_low, is_high = energy <= stores.least + near, energy >= stores.most - near
        rates = np.where(self._beside[:, :, own] > 0, stores.released, stores.stored)
        ends = []
        for store in range(len(stores.names)):
            if not len(last := np.flatnonzero(is_low[:, store] | is_high[:, store])):
                continue
            periods, levels = np.arange(last[-1] + 1), self.variables + np.arange(len(last))
            self.variables += len(last)
            links = self._new_links(np.append(0, last[:-1]), last)
            slots = periods * width + own.start + store
            self._add_entries(links[np.searchsorted(last, periods)], slots, rates[:, periods, store])
            self._add_entries(links, levels, np.array(1.0))
            self._add_entries(links[1:], levels[:-1], np.array(-1.0))
            for sign, binds in ((-1.0, is_low[last, store]), (1.0, is_high[last, store])):
                ends.append((last[binds], levels[binds], sign))
        self.equations = self._count
        for periods, levels, sign in ends:
            self._add_entries(self._new_links(periods, periods), levels, np.array(sign))

    def _add_regions(self) -> None:
        """The edges on which a point lies. Where two cells meet, their level edges are only the cut."""
        if (regions := self.form.regions) is None:
            return
        past, planes = past_cells(regions, self.dispatch), planes_of(regions).cells
        is_inside = (past.max(axis=3) <= self._near) & self.form.columns.on[:, regions.power, None]
        binds = (past >= -self._near) & is_inside[..., None] & planes[..., :2].any(axis=3)
        binds &= (is_inside.sum(axis=2) < 2)[:, :, None, None] | (planes[..., 0] != 0)
        period, region, cell, edge = binds.nonzero()
        links, width = self._new_links(period, period), self.dispatch.shape[1]
        for axis, columns in enumerate((regions.power, regions.heat)):
            self._add_entries(links, period * width + columns[region], planes[region, cell, edge, axis])

    def _add_ramps(self) -> None:
        columns, rises = self.form.columns, np.diff(self.dispatch, axis=0)
        for sign, limits in ((1.0, columns.ramp_up), (-1.0, columns.ramp_down)):
            self._add_rises(np.flatnonzero(sign * rises >= limits[1:] - self._near) + rises.shape[1], sign)

    def _add_rises(self, slots: Ints, sign: float) -> Ints:
        count = self.dispatch.shape[1]
        links = self._new_links(slots // count - 1, slots // count)
        self._add_entries(links, slots, np.array(sign))
        self._add_entries(links, slots - count, np.array(-sign))
        return links

    def _add_row(self, row: Row) -> Ints:
        (periods, count), links = self.dispatch.shape, np.full(len(row.limit), -1)
        is_binding = (
            self.form.excess(row, self.dispatch) >= -_NEAR_A_LIMIT * np.abs(row.limit) - 2 * row.tolerance
        )
        if not len(places := np.flatnonzero(is_binding)):
            return links
        links[places] = self._new_links(places, places + row.total * (periods - 1))
        owners = np.broadcast_to(links[:, None], self.dispatch.shape).ravel()
        slopes = np.broadcast_to(
            self._slopes(row.curves) if row.curves else np.asarray(row.weights), self._beside.shape
        )
        is_direct: Bools = owners >= 0
        slopes = slopes.reshape(2, -1)
        if row.rise_room is not None and row.curves:
            # Where a term is the rise, or may become it, a variable stands for the greater of the two.
            lead = np.full(self.dispatch.shape, -np.inf)
            lead[1:] = np.diff(self.dispatch, axis=0) - row.rise_room[1:]
            lead = (lead - self.form.burning(row.curves, self.dispatch).value(self.dispatch)).ravel()
            slots = np.flatnonzero(is_direct & (lead >= -2 * self._near))
            terms, self.variables = self.variables + np.arange(len(slots)), self.variables + len(slots)
            is_direct[slots], is_tied = False, lead[slots] <= 2 * self._near
            self._add_entries(owners[slots], terms, np.array(1.0))
            self._add_entries(self._add_rises(slots, 1.0), terms, np.array(-1.0))
            ties = self._new_links(*[slots[is_tied] // count] * 2)
            self._add_entries(ties, slots[is_tied], slopes[:, slots[is_tied]])
            self._add_entries(ties, terms[is_tied], np.array(-1.0))
        slots = np.flatnonzero(is_direct & slopes.any(axis=0))
        self._add_entries(owners[slots], slots, slopes[:, slots])
        return links

    def _new_links(self, first: Ints, last: Ints) -> Ints:
        self._links.append(Links(first, last, first[:0], first[:0], np.zeros((2, 0))))
        self._count += len(first)
        return np.arange(self._count - len(first), self._count)

    def _add_entries(self, links: Ints, variables: Ints, slopes: Floats) -> None:
        zeros = np.zeros((2, len(variables)))
        self._links.append(Links(links[:0], links[:0], links + 0 * variables, variables, slopes + zeros))
