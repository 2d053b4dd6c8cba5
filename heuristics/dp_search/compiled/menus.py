"""Choose the outputs that each mover is offered in one period."""

import math

from ....kernels.compiler import inlined_kernel, kernel
from ....kernels.measures import Measures, measure_of
from ....kernels.repair.tables import RepairTables
from ....problem import Floats
from .drafts import zone_at
from .layout import (
    FOLLOW_ON,
    KINK,
    NEAR_KINK,
    NEIGHBOUR,
    RAMP_LIMIT,
    STEP,
    Charges,
    Menu,
    Offers,
    RandomState,
    uniform,
)

_KINKS_EACH_SIDE = 3
_RAMPS_FROM_KINK = 6
_PATHS_FOLLOWED = 3


@inlined_kernel
def _offer(offers: Offers, count: int, output: float, reluctance: float, lower: float, upper: float) -> int:
    """Add an output to the first `count` offers, unless it is out of range; return their new number."""
    offers.outputs[count], offers.rank[count] = output, reluctance
    return count + ((lower <= output) & (output <= upper))


@kernel
def _offer_kinks(menu: Menu, offers: Offers, mover: int, fine: bool) -> int:
    """Start the offers with the nearest kinks, and the outputs from which whole ramps lead to them."""
    unit, present = menu.movers[mover], menu.outputs[mover, 0]
    lower, upper = menu.lower[mover] - menu.rounding, menu.upper[mover] + menu.rounding
    first, end = offers.first_kink[unit], offers.first_kink[unit + 1]
    above, beyond = first, end
    while above < beyond:
        middle = (above + beyond) // 2
        if offers.kinks[middle] < present:
            above = middle + 1
        else:
            beyond = middle
    arch = (offers.kinks[end - 1] - offers.kinks[first]) / max(end - first - 1, 1) + menu.rounding
    per_mw, each_side, count = 0.5 / arch, 1 if fine else _KINKS_EACH_SIDE, 0
    up, down = offers.ramps[0, unit], offers.ramps[1, unit]
    for index in range(max(above - each_side, first), min(above + each_side, end)):
        kink = offers.kinks[index]
        count = _offer(
            offers, count, kink, menu.reluctance[KINK] + per_mw * abs(kink - present), lower, upper
        )
        if fine or abs(kink - present) > 1.5 * arch:
            continue
        for side in range(2 if up == down else 4):
            ramp = (up, -up, down, -down)[side]
            for ramps in range(1, _RAMPS_FROM_KINK + 1):
                output = kink + ramps * ramp
                reluctance = menu.reluctance[NEAR_KINK] + per_mw * abs(output - present)
                count = _offer(offers, count, output, reluctance, lower, upper)
                if (ramps + 1) * abs(ramp) > arch:
                    break
    return count


@kernel
def _offer_others(
    menu: Menu, offers: Offers, count: int, mover: int, paths: int, behind: float, fine: bool
) -> int:
    """Add the outputs that the neighbouring periods and the bounds suggest, and small steps."""
    present, ahead = menu.outputs[mover, 0], menu.ahead[mover]
    lower, upper = menu.lower[mover] - menu.rounding, menu.upper[mover] + menu.rounding
    rise, fall = menu.ramp_rise[mover], menu.ramp_fall[mover]
    for output in (menu.lower[mover], menu.upper[mover]):
        count = _offer(offers, count, output, menu.reluctance[RAMP_LIMIT] + 0.5, lower, upper)
    for output in (
        behind + rise,
        behind - fall,
        ahead - menu.onward[mover, 0],
        ahead + menu.onward[mover, 1],
    ):
        count = _offer(offers, count, output, menu.reluctance[RAMP_LIMIT], lower, upper)
    for knot in range(menu.knots.shape[1]):
        count = _offer(offers, count, menu.knots[mover, knot], menu.reluctance[KINK] + 0.5, lower, upper)
    for output in (behind, ahead):
        count = _offer(offers, count, output, menu.reluctance[NEIGHBOUR], lower, upper)
    for index in range(len(menu.steps) if fine else 1):
        for output in (present + menu.steps[index], present - menu.steps[index]):
            count = _offer(offers, count, output, menu.reluctance[STEP] + index, lower, upper)
    for place in range(min(paths, _PATHS_FOLLOWED)):
        for output in (menu.behind[mover, place] + rise, menu.behind[mover, place] - fall):
            count = _offer(offers, count, output, menu.reluctance[FOLLOW_ON], lower, upper)
    return count


@kernel
def list_options(
    limits: RepairTables,
    menu: Menu,
    offers: Offers,
    mover: int,
    paths: int,
    behind: float,
    room: int,
    fine: bool,
    random: RandomState,
) -> None:
    """Fill a mover's menu, after its present output, with allowed outputs up to `room` in all.

    `behind` is its present output in the period before, which `paths` paths have reached.
    """
    count = _offer_kinks(menu, offers, mover, fine)
    count = _offer_others(menu, offers, count, mover, paths, behind, fine)
    present, leaning = menu.outputs[mover, 0], menu.leaning[mover]
    for offer in range(count):
        offers.rank[offer] += uniform(random) + (leaning if offers.outputs[offer] > present else -leaning)
    listed, output = 1, present
    while listed < room:
        # Strike out the copies of the last choice while looking for the next.
        best, best_rank, kept = -1, math.inf, 0
        for offer in range(count):
            other, rank = offers.outputs[offer], offers.rank[offer]
            offers.outputs[kept], offers.rank[kept] = other, rank
            is_new = abs(other - output) > menu.rounding
            is_best = is_new & (rank < best_rank)
            best, best_rank = (kept, rank) if is_best else (best, best_rank)
            kept += is_new
        if best < 0:
            break
        count, output = kept, offers.outputs[best]
        if zone_at(limits, menu.movers[mover], output) < 0:
            menu.outputs[mover, listed] = min(max(output, menu.lower[mover]), menu.upper[mover])
            listed += 1
    menu.sizes[mover] = listed


@kernel
def link_options(menu: Menu, mover: int, paths: int) -> None:
    """Note which paths can ramp to each of a mover's options. NaN stands for no period before."""
    for option in range(menu.sizes[mover]):
        least = menu.outputs[mover, option] - menu.ramp_rise[mover] - menu.rounding
        most = menu.outputs[mover, option] + menu.ramp_fall[mover] + menu.rounding
        barred = 0
        for place in range(paths):
            barred |= ((menu.behind[mover, place] < least) | (menu.behind[mover, place] > most)) << place
        menu.parents[mover, option] = ~barred


@kernel
def price_options(
    measures: Measures,
    charges: Charges,
    menu: Menu,
    period: int,
    mover: int,
    noise: float,
    random: RandomState,
) -> None:
    """Work out the measures of a mover's options. Noise favours any change."""
    unit = menu.movers[mover]
    for option in range(menu.sizes[mover]):
        output = menu.outputs[mover, option]
        value = measure_of(measures, 0, period, unit, output) + charges.tilt[period, unit] * output
        menu.measures[mover, option, 0] = value - (noise * uniform(random) if option > 0 else 0.0)
        for cap in range(len(charges.cap_price)):
            menu.measures[mover, option, cap + 1] = measure_of(measures, cap + 1, period, unit, output)


@kernel
def delivered_share(limits: RepairTables, outputs: Floats, period: int, unit: int) -> float:
    """How much of a unit's next MW is left after losses."""
    share = 1.0 - limits.loss_linear[unit]
    for other in range(len(limits.loss_matrix)):
        share -= 2.0 * limits.loss_matrix[unit, other] * outputs[period, other]
    return share
