"""Smaller or simpler forms made from a given one."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..problem import Floats, InternalError, Ints
from .curves import Curves
from .form import Form
from .rows import Row
from .terms import VALVE_AMPLITUDE, VALVE_FREQUENCY
from .traits import Support, support

_WITHIN_A_PERIOD = (
    "valves, fuels, zones, losses, off, cubic, exponential, concave, wind, hinge, "
    "linear rows, hinged rows, curved rows, "
    "other columns, balances, area losses, regions, notches, cross terms, switches"
)
# Where a form fits, its periods can be solved one by one. Where it fits by relaxing, their bounds add up.
PERIODS = support(_WITHIN_A_PERIOD, relaxes="ramps, totals, shared ramps, stores, starts")
TWINS = Support(PERIODS.takes | PERIODS.relaxes)


def window(form: Form, start: int, stop: int) -> Form:
    """A run of periods, without totals, chains or the ramps into it. The bounds of all runs add up."""
    if not PERIODS.fits(form, relaxing=True):
        raise InternalError(f"periods cannot be parted with {', '.join(PERIODS.obstacles(form))}")
    if stop - start >= form.shape[0]:
        return form
    periods = slice(start, stop)
    return replace(
        form,
        exact_columns=form.exact_columns.during(periods),
        loose_columns=form.loose_columns.during(periods),
        objective=form.objective.during(periods),
        money=form.money.during(periods),
        emissions={name: curves.during(periods) for name, curves in form.emissions.items()},
        emission_prices={name: prices[periods] for name, prices in form.emission_prices.items()},
        demand=form.demand[periods],
        exact_rows=tuple(row.during(periods) for row in form.exact_rows if not row.total),
        exact_balances=form.exact_balances and form.exact_balances.during(periods),
        exact_stores=None,
        exact_commitment=form.exact_commitment and form.exact_commitment.during(periods),
        first_period=form.first_period + start,
        checker=None,
    )


def balances_as_rows(form: Form) -> Form:
    """The same problem, with two opposite linear rows for each equation. They are dense, so keep to few."""
    if (balances := form.exact_balances) is None:
        return form
    if balances.losses:
        raise InternalError("a balance with a matrix of losses is no linear row")
    weights = np.zeros((len(balances.kinds), form.shape[1]))
    weights[balances.row, balances.column] = balances.weight
    rows = (
        Row(
            family=f"{kind} balances",
            name=balances.names[row],
            label=balances.label(row),
            limit=sign * balances.need[:, row],
            weights=sign * weights[row],
            is_floor=sign < 0,
            unit="MWth" if kind == "heat" else "MW",
        )
        for row, kind in enumerate(balances.kinds)
        for sign in (1.0, -1.0)
    )
    return replace(form, exact_balances=None, exact_rows=(*form.exact_rows, *rows))


def gap_of_parts(gap: float, objectives: Iterable[float]) -> float:
    """The gap that each part must close. Objectives of opposite signs cancel in the total."""
    known = [objective for objective in objectives if math.isfinite(objective)]
    return gap * abs(math.fsum(known)) / (math.fsum(map(abs, known)) or 1.0) or gap


def without_valves(form: Form) -> Form:
    """A relaxation, as a valve term is never negative. Only a cap on cost can refuse its dispatches."""

    def smoothed(curves: Curves) -> Curves:
        table = curves.table.copy()
        table[:, :, [VALVE_AMPLITUDE, VALVE_FREQUENCY]] = 0.0
        return Curves(table)

    rows = tuple(replace(row, curves=row.curves and smoothed(row.curves)) for row in form.exact_rows)
    return replace(
        form, objective=smoothed(form.objective), money=smoothed(form.money), exact_rows=rows, checker=None
    )


def twin_groups(form: Form, objective: Floats | None = None) -> Ints:
    """For each column, the first that is equal to it in every table, so that the two can swap outputs.

    Only units have twins, and they swap their heats and their switches too.
    `objective` is a table to compare in place of the form's own.
    """
    count = form.shape[1]
    if not TWINS.fits(form):
        return np.arange(count)
    columns, rows = form.columns, form.exact_rows
    by_column = [columns.lower, columns.upper, columns.on, columns.ramp_up[1:], columns.ramp_down[1:]]
    by_column += [form.losses.linear, *(row.weights for row in rows if row.weights is not None)]
    by_column += [row.rise_room for row in rows if row.rise_room is not None]
    by_fuel = [form.objective.table if objective is None else objective]
    for row in rows:
        if row.curves:
            by_fuel.append(row.curves.table.copy())
            # A constant that a unit always adds only shifts a row's limit, unless it competes with a rise.
            if row.rise_room is None and form.commitment is None:
                by_fuel[-1][:, :, 0] -= row.curves[0][:, form.fuels.first[form.fuels.column]]
    by_column += [form.network.area] if form.network else []
    own = np.vstack(by_column).T + 0.0  # adding 0 gives both zeros the same bytes
    burnt = np.hstack([form.fuels.edges, *(np.hstack(list(table)) for table in by_fuel)]) + 0.0
    fuel, span = form.fuels.first.tolist(), columns.first_range.tolist()
    founders: dict[tuple[bytes, ...], list[int]] = {}
    group = np.arange(count)
    keys = [
        [
            own[index].tobytes(),
            burnt[fuel[index] : fuel[index + 1]].tobytes(),
            columns.ranges[span[index] : span[index + 1]].tobytes(),
        ]
        for index in range(count)
    ]
    _add_to_owners(form, keys)
    for index in range(form.layout.units):
        alike = founders.setdefault(tuple(keys[index]), [])
        group[index] = next((other for other in alike if _same_losses(form, index, other)), index)
        if group[index] == index:
            alike.append(index)
    return group


def _add_to_owners(form: Form, keys: list[list[bytes]]) -> None:
    """Add to each unit's key those of its other columns, its region and its chain."""
    for column, owner in enumerate(form.layout.owner[form.layout.units :].tolist(), form.layout.units):
        if owner >= 0:
            keys[owner] += keys[column]
    if form.regions is not None:
        for owner, cells in zip(form.regions.power, form.regions.cells, strict=True):
            keys[owner] += [cell.tobytes() for cell in cells]
    if form.commitment is not None:
        chains = np.vstack(list(vars(form.commitment).values())).T
        for owner, chain in zip(form.layout.switched, chains, strict=True):
            keys[owner].append(chain.tobytes())


def _same_losses(form: Form, column: int, other: int) -> bool:
    matrix = form.losses.matrix
    if not len(matrix):
        return True
    swapped = matrix[other].copy()
    swapped[[column, other]] = swapped[[other, column]]
    return bool((matrix[column] == swapped).all())
