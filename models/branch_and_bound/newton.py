"""Newton's method on an incumbent's smooth pieces, for the last digits of its outputs."""

from dataclasses import dataclass

import numpy as np

from ...form.terms import VALVE_AMPLITUDE
from ...kernels.compiler import kernel
from ...kernels.curves import curve_derivatives
from ...problem import Floats, Ints
from ...problem.tolerances import FEASIBLE_MW
from .layout import Period
from .primal import measure, smooth_range, within

_SNAP_MW = 1e-5
# The dense system would cost more than the search past this many units between their limits.
_MOST_FREE = 600


@dataclass(frozen=True)
class Point:
    """A feasible dispatch of one period."""

    objective: float
    outputs: Floats
    pieces: Ints


@kernel
def _smooth_ranges(period: Period, pieces: Ints, outputs: Floats, ranges: Floats) -> None:
    for unit in range(len(outputs)):
        ranges[0, unit], ranges[1, unit] = smooth_range(period, pieces[unit], outputs[unit])


@kernel
def _derivatives(curves: Floats, rows: Ints, outputs: Floats, found: Floats) -> None:
    for curve in range(len(rows)):
        for unit in range(len(outputs)):
            found[0, curve, unit], found[1, curve, unit] = curve_derivatives(
                curves, rows[curve, unit], outputs[unit]
            )


def finish(period: Period, point: Point) -> Point:
    """The stationary point nearby, if it is feasible and no worse; otherwise `point` itself."""
    pieces, units, rows = point.pieces, len(point.pieces), 1 + len(period.limits)
    ranges, values, slopes = np.empty((2, units)), np.empty(rows), np.empty((rows, units))
    _smooth_ranges(period, pieces, point.outputs, ranges)
    lower, upper = ranges
    outputs = np.where(point.outputs - lower < _SNAP_MW, lower, point.outputs)
    outputs = np.where(upper - outputs < _SNAP_MW, upper, outputs)
    free = (lower < outputs) & (outputs < upper)
    curves = period.piece_curve[pieces] + np.arange(0, len(period.curves), period.fuels)[:, None]
    derivatives, prices = np.zeros((2, rows, units)), np.zeros(rows)
    measure(period, pieces, outputs, values, slopes)
    active = np.concatenate([[True], values[1:] > -1e3 * period.tolerances])
    # With valve points on every unit, a corner is as far as a smooth piece leads.
    is_rippled = period.curves[curves[0], VALVE_AMPLITUDE].all()

    for _ in range(30):
        objective = measure(period, pieces, outputs, values, slopes)
        is_pinned = (
            is_rippled and active.sum() == free.sum() and np.abs(values[active]).max() <= 1e-4 * FEASIBLE_MW
        )
        if is_pinned or not active.sum() <= free.sum() <= _MOST_FREE:
            return _better(period, point, Point(objective, outputs, pieces), values)
        # Just inside its range, a unit on a valve point has the slope of its own arch.
        inset = 1e-9 * (upper - lower)
        _derivatives(period.curves, curves, np.clip(outputs, lower + inset, upper - inset), derivatives)
        step, prices = _newton_step(period, derivatives, values, slopes, prices, free, active)
        if not np.isfinite(step).all():
            break
        room = np.where(step > 0, upper, lower) - outputs
        shares = np.divide(room, step, out=np.full(units, np.inf), where=np.abs(step) > np.abs(room))
        if shares.min() < 1:
            blocked = shares.argmin()
            outputs = np.clip(outputs + shares[blocked] * step, lower, upper)
            outputs[blocked], free[blocked] = (upper if step[blocked] > 0 else lower)[blocked], False
        elif np.abs(step).max() > 1e-8 or not within(period, values, 1e-3):
            outputs = np.clip(outputs + step, lower, upper)
        elif (prices[1:] < 0).any():
            active[1 + prices[1:].argmin()] = False
        else:
            pull = derivatives[0, 0] + prices @ slopes
            gain = np.where(outputs == lower, -pull, pull) * (~free & (lower < upper))
            if gain.max() <= 1e-7 * np.abs(derivatives[0, 0]).max():
                return _better(period, point, Point(objective, outputs, pieces), values)
            free[gain.argmax()] = True
    return point


def _newton_step(
    period: Period,
    derivatives: Floats,
    values: Floats,
    slopes: Floats,
    prices: Floats,
    free: np.ndarray,
    active: np.ndarray,
) -> tuple[Floats, Floats]:
    count = int(free.sum())
    gradient, jacobian = derivatives[0, 0, free], slopes[active][:, free]
    bends = (derivatives[1, 0] + prices[1:] @ derivatives[1, 1:])[free]
    system = np.zeros((count + len(jacobian),) * 2)
    # The small ridge lets units with straight curves run to a limit instead of making this singular.
    system[:count, :count] = np.diag(bends + 1e-12 * np.abs(gradient).max() + 1e-30)
    if len(period.loss_matrix):
        system[:count, :count] += 2 * prices[0] * period.loss_matrix[free][:, free]
    system[count:, :count], system[:count, count:] = jacobian, jacobian.T
    step, new_prices = np.zeros(len(free)), np.zeros(len(prices))
    try:
        solution = np.linalg.solve(system, -np.concatenate([gradient, values[active]]))
    except np.linalg.LinAlgError:
        return step + np.nan, prices
    step[free], new_prices[active] = solution[:count], solution[count:]
    return step, new_prices


def _better(period: Period, old: Point, new: Point, values: Floats) -> Point:
    no_worse = new.objective <= old.objective + 1e-9 * abs(old.objective)
    return new if no_worse and within(period, values, 0.01) else old
