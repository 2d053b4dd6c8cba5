"""A form as the arrays of the decoder's kernels, and the room that they work in."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...form import Form, Row, traits
from ...kernels.decoding.tables import (
    EQUATION_LINES,
    SLOT_LINES,
    Cells,
    Energies,
    Equations,
    Limits,
    Runs,
    State,
    System,
    Tables,
)
from ...kernels.repair.tables import for_kernels
from ...problem import Floats, Ints
from .rows import stack_rows

# Flows follow the outputs, and a store moves only when little else can.
_FLOW_SHARE, _STORE_SHARE = 30.0, 0.1
_LONGEST_WINDOW = 243


def decoder_tables(form: Form, rows: Sequence[Row]) -> Tables:
    """The totals among the `rows` come last."""
    periods, width = form.shape
    idle = Row(family="", name="", label="", limit=np.zeros(1), weights=np.zeros(width))  # keeps the types
    spread = [replace(row, limit=np.broadcast_to(row.limit, periods)) for row in (*rows, idle)]
    is_linked = traits(form).keys() & {"ramps", "stores", "shared ramps"}
    return Tables(
        _limits(form),
        _equations(form),
        _energies(form),
        _cells(form),
        _runs(form),
        stack_rows(form, spread),
        by_period=sum(not row.total for row in rows),
        shares_starts=np.array([row.shares_starts for row in spread]),
        longest_window=_LONGEST_WINDOW if is_linked else 1,
        is_bent=bool(len(form.losses.matrix) or form.stores or any(row.shape == "curved" for row in rows)),
    )


def _owned(*arrays: Any) -> list[Any]:
    return [for_kernels(array) for array in arrays]


def _limits(form: Form) -> Limits:
    columns, layout, shares = form.columns, form.layout, np.ones(form.shape)
    shares[:, layout.flows], shares[:, layout.stores] = _FLOW_SHARE, _STORE_SHARE
    by_slot = columns.lower, columns.upper, columns.on, columns.ramp_up, columns.ramp_down, shares
    arrays = _owned(*map(np.ravel, by_slot), columns.first_range, columns.ranges, layout.owner)
    sizes = *form.shape, layout.units, layout.stores.start, layout.switches.start
    return Limits._make([*arrays, *sizes, float(np.abs([form.lower, form.upper]).max()) or 1.0])


def _equations(form: Form) -> Equations:
    balances, losses, units = form.balances, form.losses, form.layout.units
    first, column, weight, need = np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0), form.lower[:, :0]
    if balances is not None:
        first, column, weight, need = balances.first, balances.column, balances.weight, balances.need
    if form.network is None:
        own = np.flatnonzero(np.broadcast_to(losses.delivers, form.shape[1]))
        first, column = np.append(0, first + len(own)), np.append(own, column)
        weight = np.append(1 - losses.linear[own], weight)
        need = np.column_stack([form.demand + losses.constant, need])
    areas, heat = (
        len(form.network.names) if form.network else 1,
        need.shape[1] - bool(len(form.layout.heaters)),
    )
    return Equations._make([*_owned(first, column, weight, need, losses.matrix[:units, :units]), areas, heat])


def _energies(form: Form) -> Energies:
    if (stores := form.stores) is None:
        return Energies._make([*np.zeros((3, 0)), *np.zeros((3, 0, 0))])
    least, most = stores.least.copy(), stores.most.copy()
    fastest, slowest = (stores.gains(limit[:, form.layout.stores]) for limit in (form.lower, form.upper))
    for period in range(len(least) - 1, 0, -1):
        least[period - 1] = np.maximum(least[period - 1], least[period] - fastest[period])
        most[period - 1] = np.minimum(most[period - 1], most[period] - slowest[period])
    return Energies._make(_owned(stores.initial, stores.stored, stores.released, stores.drain, least, most))


def _firsts(groups: Sequence[Any]) -> Ints:
    return np.cumsum([0, *map(len, groups)], dtype=np.int64)


def _cells(form: Form) -> Cells:
    if (regions := form.regions) is None:
        return Cells(_firsts([])[:0], _firsts([])[:0], _firsts([]), _firsts([]), np.zeros((0, 3)))
    planes = [np.column_stack(regions.planes(cell)) for cells in regions.cells for cell in cells]
    arrays = regions.power, regions.heat, _firsts(regions.cells), _firsts(planes), np.vstack(planes)
    return Cells._make(_owned(*arrays))


def _runs(form: Form) -> Runs:
    layout, columns, ends = form.layout, form.columns, form.columns.limits[::-1].reshape(2, -1).copy()
    if (chain := form.commitment) is None:
        whole, real, table = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 0))
        return Runs(
            whole, whole, real > 0, table > 0, table > 0, whole, whole, real, real, table, table, ends, table
        )
    heat = np.full(layout.units, -1)
    heat[layout.heaters] = np.arange(layout.heats.start, layout.heats.stop)
    # A unit that ran before the horizon stays on until it can have come down to `stop_max`.
    must_run, is_held, low = chain.must_run.copy(), chain.was_on.copy(), np.full(len(chain.was_on), -np.inf)
    for period in range(len(must_run) - 1):
        low = np.maximum(
            columns.lower[period, layout.switched], low - columns.ramp_down[period, layout.switched]
        )
        is_held &= must_run[period] & (low > chain.stop_max + form.loose.off_give)
        must_run[period + 1] |= is_held
    rules = vars(chain) | {"must_run": must_run}
    arrays = layout.switched, heat[layout.switched], *(rules[name] for name in Runs._fields[2:-2])
    return Runs._make(_owned(*arrays, ends, _reserve(form)))


def _reserve(form: Form) -> Floats:
    reserve = np.zeros((form.shape[0], 2))
    for row in form.rows:
        if row.price_key == "reserve_prices" and row.curves:
            side = int(row.curves[1].any())
            reserve[:, side] = np.maximum(reserve[:, side], -row.limit)
    return reserve


def new_state(form: Form, tables: Tables) -> State:
    periods, size = form.shape[0], form.size
    return State(
        values=np.zeros(size),
        saved=np.zeros(size),
        running=form.columns.on.flatten(),
        most=np.full(size, np.inf),
        start_cost=np.zeros(size),
        low=form.columns.lower.flatten(),
        high=form.columns.upper.flatten(),
        floor=np.zeros(size),
        ceiling=np.zeros(size),
        cell=np.zeros((periods, len(tables.cells.power)), np.int64),
        energy=np.zeros((periods + 1, form.layout.store_count)),
        wish=np.zeros((periods, len(tables.runs.unit))),
        plan=np.zeros((periods + 1, 2)),
        came_from=np.zeros((periods + 1, 2), np.int64),
    )


def new_system(form: Form, tables: Tables) -> System:
    """Room for every constraint of the longest window."""
    (periods, width), rows, stores = form.shape, len(tables.shares_starts) - 1, form.layout.store_count
    window = periods if rows > tables.by_period else min(periods, tables.longest_window)
    planes = len(tables.cells.planes)
    count = window * (len(tables.equations.first) + width + planes + stores + rows)
    entries = len(tables.equations.column) + 2 * (planes + width * (1 + rows))
    entries = window * (entries + stores * min(window, _LONGEST_WINDOW))
    return System(
        counts=np.zeros(3, np.int64),
        misses=np.zeros(2),
        was_broken=np.zeros(count, bool),
        first=np.zeros(count + 1, np.int64),
        slot=np.zeros(entries, np.int64),
        slope=np.zeros(entries),
        region=np.zeros(count, np.int64),
        by_equation=np.zeros((EQUATION_LINES, count)),
        by_slot=np.zeros((SLOT_LINES, form.size)),
    )
