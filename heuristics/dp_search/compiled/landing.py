"""Charge a row for passing its period's bounds, and land it exactly on them.

A promising row that passes a bound lets a second mover share the slack's work, so that the balance and
the bound both hold with equality. Each further bound that is passed takes one more mover.
"""

import math

from ....kernels.compiler import kernel, without_reference_counts
from ....kernels.least_change import least_change
from ....kernels.measures import PeriodRows, row_knot, row_slope, row_term
from ....problem import Floats
from .layout import MAX_KNOTS, Charges, Draft, Landing, Menu

_NEWTON_STEPS = 5


@kernel
def score_overruns(bounds: PeriodRows, draft: Draft, period: int) -> None:
    outputs = draft.outputs
    for bound in range(len(bounds.per_mw)):
        overrun = -bounds.limit[period, bound]
        for unit in range(outputs.shape[1]):
            before = outputs[period - 1, unit] if period else math.nan
            overrun += row_term(bounds, bound, period, unit, outputs[period, unit], before)
        draft.overruns[period, bound] = overrun


@without_reference_counts
@kernel
def score_all_overruns(bounds: PeriodRows, draft: Draft) -> None:
    for period in range(len(draft.outputs)):
        score_overruns(bounds, draft, period)


@kernel
def list_knots(bounds: PeriodRows, menu: Menu, period: int, mover: int) -> None:
    count = 0
    for bound in range(len(bounds.per_mw)):
        if not bounds.is_linear[bound] and count < MAX_KNOTS:
            knot = row_knot(bounds, bound, period, menu.movers[mover], menu.behind[mover, 0])
            menu.knots[mover, count] = knot
            count += menu.lower[mover] < knot < menu.upper[mover]
    for rest in range(count, MAX_KNOTS):
        menu.knots[mover, rest] = math.nan


@kernel
def list_bounds(
    bounds: PeriodRows, charges: Charges, draft: Draft, menu: Menu, landing: Landing, period: int, movers: int
) -> None:
    """Note the bounds that the movers could pass, and what the present row is charged for those."""
    count, owed = 0, 0.0
    for mover in range(len(landing.weights)):
        landing.weights[mover] = 0.0
    for bound in range(len(bounds.per_mw)):
        rest = most = draft.overruns[period, bound]
        is_moved = is_unsure = bounds.is_curved[bound] or bounds.sharing[bound] >= 0
        for mover in range(movers):
            unit = menu.movers[mover]
            before = draft.outputs[period - 1, unit] if period else math.nan
            term = row_term(bounds, bound, period, unit, menu.outputs[mover, 0], before)
            low = row_term(bounds, bound, period, unit, menu.lower[mover], before)
            high = row_term(bounds, bound, period, unit, menu.upper[mover], before)
            rest, most = rest - term, most - term + max(low, high)
            is_moved |= low != term or high != term
        if is_unsure or (is_moved and most > 0.0):
            price = charges.imbalance[period] * charges.overrun[period, bound]
            landing.near[count], landing.rest[count], landing.price[count] = bound, rest, price
            owed += price * max(draft.overruns[period, bound] - 0.1 * bounds.allowed[period, bound], 0.0)
            count += 1
    landing.size[0], landing.owed[0] = count, owed


@kernel
def charge_row(
    bounds: PeriodRows, menu: Menu, landing: Landing, row: Floats, period: int, movers: int, place: int
) -> tuple[float, int]:
    """The charge for a row that follows the path at `place`, and which near bound costs most, or -1."""
    total, most, worst = 0.0, 0.0, -1
    for near in range(landing.size[0]):
        bound, overrun = landing.near[near], landing.rest[near]
        for mover in range(movers):
            overrun += row_term(
                bounds, bound, period, menu.movers[mover], row[mover], menu.behind[mover, place]
            )
        charge = landing.price[near] * max(overrun - 0.1 * bounds.allowed[period, bound], 0.0)
        total += charge
        most, worst = (charge, near) if charge > most else (most, worst)
    return total, worst


@kernel
def spares_next_period(
    bounds: PeriodRows, draft: Draft, menu: Menu, row: Floats, period: int, movers: int
) -> bool:
    """Whether the present row of the next period can follow without passing a bound that shares ramps."""
    for bound in range(len(bounds.sharing) if period + 1 < len(draft.outputs) else 0):
        if bounds.sharing[bound] >= 0:
            added = min(draft.overruns[period + 1, bound], 0.0)
            for mover in range(movers):
                unit, ahead = menu.movers[mover], menu.ahead[mover]
                added += row_term(bounds, bound, period + 1, unit, ahead, row[mover])
                added -= row_term(bounds, bound, period + 1, unit, ahead, menu.outputs[mover, 0])
            if added > 1e-3 * bounds.allowed[period + 1, bound]:
                return False
    return True


@kernel
def land(
    bounds: PeriodRows,
    menu: Menu,
    landing: Landing,
    row: Floats,
    surplus: float,
    period: int,
    movers: int,
    place: int,
    targets: int,
) -> bool:
    """Move the movers that have weight until the balance and the first `targets` hold with equality.

    `surplus` is that of the present row. False if they cannot, within their ranges and ramps.
    """
    values, slopes = landing.values[: targets + 1], landing.slopes[: targets + 1]
    for _ in range(_NEWTON_STEPS):
        values[0] = surplus
        for mover in range(movers):
            pull = 0.0
            for other in range(movers):
                pull += menu.coupling[mover, other] * (row[other] - menu.outputs[other, 0])
            values[0] += (menu.delivered[mover] - pull) * (row[mover] - menu.outputs[mover, 0])
            slopes[0, mover] = menu.delivered[mover] - 2.0 * pull
        has_landed = abs(values[0]) <= menu.rounding
        for target in range(targets):
            near = landing.targets[target]
            bound, overrun = landing.near[near], landing.rest[near]
            for mover in range(movers):
                unit, output, before = menu.movers[mover], row[mover], menu.behind[mover, place]
                overrun += row_term(bounds, bound, period, unit, output, before)
                if landing.weights[mover]:
                    slopes[target + 1, mover] = row_slope(bounds, bound, period, unit, output, before)
            values[target + 1] = overrun
            has_landed &= abs(overrun) <= max(
                0.1 * bounds.allowed[period, bound], 1e-15 * abs(landing.rest[near])
            )
        if has_landed:
            return True
        least_change(values, slopes, landing.weights, landing.active, landing.change)
        has_moved = False
        for mover in range(movers):
            if landing.weights[mover]:
                output, behind = row[mover] + landing.change[mover], menu.behind[mover, place]
                has_moved |= abs(landing.change[mover]) > 1e-3 * menu.rounding
                is_too_far = (
                    output > behind + menu.ramp_rise[mover] or output < behind - menu.ramp_fall[mover]
                )
                if is_too_far or not menu.lower[mover] <= output <= menu.upper[mover]:
                    return False
                row[mover] = output
        if not has_moved:
            return False
    return False
