"""A reserve is a row on minus what each unit holds: the least of its room and its most, so a hinge."""

from collections.abc import Iterator

import numpy as np

from ...problem import Floats, Problem
from ...problem.families.reserve import Reserve
from ...problem.tolerances import FEASIBLE_MW
from ..curves import Curves
from ..form import Form
from ..rows import Row
from ..terms import HINGE_KNOT, HINGE_SLOPE


def rows(form: Form, problem: Problem) -> Iterator[Row]:
    for reserve in problem.case.reserve:
        rise_room = np.vstack([np.full(form.shape[1], np.inf), form.columns.ramp_up[1:]])
        yield Row(
            family="reserve",
            name=reserve.name,
            label=f"the reserve {reserve.name!r}",
            limit=-np.broadcast_to(reserve.amount, form.shape[0]),
            curves=_minus_held(form, reserve, form.layout.spread(_most_held(problem, reserve), 0.0)),
            rise_room=rise_room if reserve.shares_ramp and np.isfinite(rise_room).any() else None,
            shares_starts=reserve.shares_ramp and form.commitment is not None,
            is_floor=True,
            leeway=form.layout.units * FEASIBLE_MW,  # a unit just past its limit holds 0, not less
            price_key="reserve_prices",
        )


def _most_held(problem: Problem, reserve: Reserve) -> Floats:
    """By unit. None becomes NaN here, which `fmin` passes over."""
    units = problem.case.units
    ramps = np.array([getattr(unit, f"ramp_{reserve.direction}") for unit in units], float)
    in_time = ramps * np.array(reserve.minutes, float) / 60
    return np.fmin(np.array([unit.reserve_max for unit in units], float), in_time)


def _minus_held(form: Form, reserve: Reserve, most: Floats) -> Curves:
    columns = form.columns
    bottom, top = columns.limits.copy()
    if reserve.shares_ramp:
        top[0] = np.minimum(top[0], columns.initial + columns.ramp_up[0])
    most = np.fmin(most, np.maximum(top - bottom, 0.0) + 1.0)  # without a most, the knot is out of reach
    table = np.zeros((*form.shape, form.money.table.shape[2]))
    table[:, :, HINGE_SLOPE] = 1.0
    if reserve.direction == "up":
        table[:, :, 0], table[:, :, HINGE_KNOT] = -most, top - most
    else:
        table[:, :, 0], table[:, :, 1], table[:, :, HINGE_KNOT] = bottom, -1.0, bottom + most
    table[~columns.on] = table[:, form.layout.units :] = 0.0
    return Curves((table[:1] if (table == table[0]).all() else table)[:, form.fuels.column])
