"""Smaller or simpler forms made from a given one."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..problem import Floats, InternalError, Ints
from .curves import Curves
from .form import Form
from .terms import VALVE_AMPLITUDE, VALVE_FREQUENCY
from .traits import Support, support

_WITHIN_A_PERIOD = (
    "valves, fuels, zones, losses, off, cubic, exponential, concave, wind, hinge, "
    "linear rows, hinged rows, curved rows"
)
# Where a form fits, its periods can be solved one by one. Where it fits by relaxing, their bounds add up.
PERIODS = support(_WITHIN_A_PERIOD, relaxes="ramps, totals, shared ramps")
TWINS = Support(PERIODS.takes | PERIODS.relaxes)


def window(form: Form, start: int, stop: int) -> Form:
    """A run of periods, without the totals or the ramps into it. The bounds of all runs add up."""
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
        first_period=form.first_period + start,
        checker=None,
    )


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
    # A constant only shifts a row's limit, unless it competes with a rise.
    by_fuel += [row.curves.table[:, :, int(row.rise_room is None) :] for row in rows if row.curves]
    own = np.vstack(by_column).T + 0.0  # adding 0 gives both zeros the same bytes
    burnt = np.hstack([form.fuels.edges, *(np.hstack(list(table)) for table in by_fuel)]) + 0.0
    fuel, span = form.fuels.first.tolist(), columns.first_range.tolist()
    founders: dict[tuple[bytes, ...], list[int]] = {}
    group = np.arange(count)
    for index in range(count):
        parts = (
            own[index],
            burnt[fuel[index] : fuel[index + 1]],
            columns.ranges[span[index] : span[index + 1]],
        )
        alike = founders.setdefault(tuple(part.tobytes() for part in parts), [])
        group[index] = next((other for other in alike if _same_losses(form, index, other)), index)
        if group[index] == index:
            alike.append(index)
    return group


def _same_losses(form: Form, column: int, other: int) -> bool:
    matrix = form.losses.matrix
    if not len(matrix):
        return True
    swapped = matrix[other].copy()
    swapped[[column, other]] = swapped[[other, column]]
    return bool((matrix[column] == swapped).all())
