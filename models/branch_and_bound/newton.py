"""Newton's method on an incumbent's smooth pieces, for the last digits of its outputs."""

from dataclasses import dataclass

import numpy as np

from ...form.terms import COUPLING, VALVE_AMPLITUDE
from ...kernels.compiler import kernel
from ...kernels.curves import curve_derivatives
from ...problem import Bools, Floats, Ints
from ...problem.tolerances import FEASIBLE_MW
from .layout import Period
from .primal import in_regions, measure, smooth_range, within
from .regions import nearest_cell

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
    pieces, units, balances = point.pieces, len(point.pieces), len(period.demand)
    edges, offsets = _touched_edges(period, point.outputs)
    rows, is_paired = balances + len(period.limits), period.pairs.of_unit >= 0
    ranges, values = np.empty((2, units)), np.zeros(rows + len(edges))
    slopes = np.vstack([np.empty((rows, units)), edges])
    _smooth_ranges(period, pieces, point.outputs, ranges)
    # A pair is held by its edges, so its own limits must not hold it a second time.
    lower, upper = ranges + np.outer([-1e-8, 1e-8], is_paired)
    snap = _SNAP_MW * ~is_paired
    outputs = np.where(point.outputs - lower < snap, lower, point.outputs)
    outputs = np.where(upper - outputs < snap, upper, outputs)
    free = (lower < outputs) & (outputs < upper)
    curves = period.piece_curve[pieces] + np.arange(0, len(period.curves), period.fuels)[:, None]
    derivatives, prices = np.zeros((2, len(curves), units)), np.zeros(len(values))
    measure(period, pieces, outputs, values[:rows], slopes[:rows])
    active = np.ones(len(values), dtype=bool)
    active[balances:rows] = values[balances:rows] > -1e3 * period.tolerances
    # With valve points on every unit, a corner is as far as a smooth piece leads.
    is_rippled = period.curves[curves[0], VALVE_AMPLITUDE].all()

    for _ in range(30):
        measure(period, pieces, outputs, values[:rows], slopes[:rows])
        values[rows:] = edges @ outputs - offsets
        is_pinned = (
            is_rippled and active.sum() == free.sum() and np.abs(values[active]).max() <= 1e-4 * FEASIBLE_MW
        )
        if is_pinned or not active[:rows].sum() <= free.sum() <= _MOST_FREE:
            break
        # Just inside its range, a unit on a valve point has the slope of its own arch.
        inset = 1e-9 * (upper - lower)
        _derivatives(period.curves, curves, np.clip(outputs, lower + inset, upper - inset), derivatives)
        gradient, hessian = _lagrangian_terms(period, curves, derivatives, prices, outputs, free)
        step, prices = _newton_step(gradient, hessian, values, slopes, free, active)
        if not np.isfinite(step).all():
            return point
        room = np.where(step > 0, upper, lower) - outputs
        shares = np.divide(room, step, out=np.full(units, np.inf), where=np.abs(step) > np.abs(room))
        if shares.min() < 1:
            blocked = shares.argmin()
            outputs = np.clip(outputs + shares[blocked] * step, lower, upper)
            outputs[blocked], free[blocked] = (upper if step[blocked] > 0 else lower)[blocked], False
        elif np.abs(step).max() > 1e-8 or not within(period, values, 1e-3):
            outputs = np.clip(outputs + step, lower, upper)
        elif (prices[balances:] < 0).any():
            active[balances + prices[balances:].argmin()] = False
        else:
            pull = gradient + prices @ slopes
            gain = np.where(outputs == lower, -pull, pull) * (~free & (lower < upper))
            if gain.max() <= 1e-7 * np.abs(gradient).max():
                break
            free[gain.argmax()] = True
    outputs = np.clip(outputs, *ranges)
    objective = measure(period, pieces, outputs, values[:rows], slopes[:rows])
    no_worse = objective <= point.objective + 1e-9 * abs(point.objective)
    is_feasible = within(period, values, 0.01) and in_regions(period, outputs)
    return Point(objective, outputs, pieces) if no_worse and is_feasible else point


def _touched_edges(period: Period, outputs: Floats) -> tuple[Floats, Floats]:
    """The planes on which the pairs lie, as `edges @ outputs <= offsets`."""
    pairs, edges, offsets = period.pairs, [], []
    for pair, columns in enumerate(zip(pairs.power.tolist(), pairs.heat.tolist(), strict=True)):
        power, heat = outputs[list(columns)].tolist()
        cell, _ = nearest_cell(pairs, pair, power, heat)
        for across, up, offset, _, _ in pairs.planes[slice(*pairs.first_plane[cell : cell + 2])].tolist():
            if across * power + up * heat > offset - _SNAP_MW:
                edges.append(np.zeros(len(outputs)))
                edges[-1][list(columns)] = across, up
                offsets.append(offset)
    return np.reshape(edges, (-1, len(outputs))), np.array(offsets)


def _lagrangian_terms(
    period: Period, curves: Ints, derivatives: Floats, prices: Floats, outputs: Floats, free: Bools
) -> tuple[Floats, Floats]:
    """The objective's gradient, and the Lagrangian's Hessian among the free units."""
    gradient, pairs = derivatives[0, 0], period.pairs
    weights = np.append(1.0, prices[len(period.demand) :][: len(curves) - 1])
    # The small ridge lets units with straight curves run to a limit instead of making this singular.
    hessian = np.diag((weights @ derivatives[1])[free] + 1e-12 * np.abs(gradient[free]).max() + 1e-30)
    if len(period.loss_matrix):
        hessian += 2 * prices[period.loss_balance[free], None] * period.loss_matrix[free][:, free]
    if len(pairs.power):
        couplings, place = period.curves[curves[:, pairs.heat], COUPLING], np.cumsum(free) - 1
        both = free[pairs.power] & free[pairs.heat]
        for own, other in ((pairs.power, pairs.heat), (pairs.heat, pairs.power)):
            gradient[own] += couplings[0] * outputs[other]
            hessian[place[own[both]], place[other[both]]] += (weights @ couplings)[both]
    return gradient, hessian


def _newton_step(
    gradient: Floats, hessian: Floats, values: Floats, slopes: Floats, free: Bools, active: Bools
) -> tuple[Floats, Floats]:
    count, jacobian = len(hessian), slopes[active][:, free]
    # A second ridge lets constraints that repeat each other share a price.
    system = np.diag(np.full(count + len(jacobian), -1e-14 / (np.abs(gradient).max() or 1.0)))
    system[:count, :count], system[count:, :count], system[:count, count:] = hessian, jacobian, jacobian.T
    step, prices = np.zeros(len(free)), np.zeros(len(values))
    try:
        solution = np.linalg.solve(system, -np.concatenate([gradient[free], values[active]]))
    except np.linalg.LinAlgError:
        return step + np.nan, prices
    step[free], prices[active] = solution[:count], solution[count:]
    return step, prices
