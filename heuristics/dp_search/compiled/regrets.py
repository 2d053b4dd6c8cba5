"""Lagrangian estimates that let the search skip most rows of a period without scoring them.

At any price per MW, a balanced row's merit is a floor plus each mover's *regret*: how much worse its
output is, net of that price, than its best option. Regrets only add up, so a row can be dropped
half-built. Losses and caps enter by their slopes, which is near enough for a search.
"""

import math

from ....kernels.compiler import kernel
from .layout import Beam, Charges, Draft, Menu

_PRICE_STEPS = 4


@kernel
def _best_response(menu: Menu, movers: int, weight: float, price: float) -> tuple[float, float]:
    """The change in merit and in surplus if each mover takes its least `weight x merit - price x surplus`."""
    merit = surplus = 0.0
    for mover in range(movers):
        least, best = 0.0, 0
        for option in range(1, menu.sizes[mover]):
            delivered = menu.delivered[mover] * (menu.outputs[mover, option] - menu.outputs[mover, 0])
            net = weight * menu.regret[mover, option] - price * delivered
            least, best = (net, option) if net < least else (least, best)
        merit += menu.regret[mover, best]
        surplus += menu.delivered[mover] * (menu.outputs[mover, best] - menu.outputs[mover, 0])
    return merit, surplus


@kernel
def _balancing_price(menu: Menu, movers: int) -> float:
    """A price near the one that gives the highest floor, by cutting planes."""
    short_merit, short = _best_response(menu, movers, 0.0, -1.0)
    long_merit, long = _best_response(menu, movers, 0.0, 1.0)
    price = 0.0
    for _ in range(_PRICE_STEPS):
        if long <= short:
            break
        price = (long_merit - short_merit) / (long - short)
        merit, surplus = _best_response(menu, movers, 1.0, price)
        if surplus > 0.0:
            long_merit, long = merit, surplus
        else:
            short_merit, short = merit, surplus
    return price


@kernel
def find_regrets(charges: Charges, draft: Draft, menu: Menu, beam: Beam, layer: int, movers: int) -> float:
    """Fill in `menu.regret`, and return the floor: the least change in merit that a row could make."""
    for mover in range(movers):
        for option in range(menu.sizes[mover]):
            menu.regret[mover, option] = menu.measures[mover, option, 0] - menu.measures[mover, 0, 0]
    for cap in range(len(draft.excess)):
        excess = draft.excess[cap] + beam.changes[layer - 1, beam.order[layer - 1, 0], cap + 1]
        slope = charges.cap_price[cap] * max(1.0 + excess / charges.cap_width[cap], 0.0)
        for mover in range(movers):
            for option in range(menu.sizes[mover]):
                emitted = menu.measures[mover, option, cap + 1] - menu.measures[mover, 0, cap + 1]
                menu.regret[mover, option] += slope * emitted

    price, floor = _balancing_price(menu, movers), 0.0
    for mover in range(movers):
        least = math.inf
        for option in range(menu.sizes[mover]):
            shift = menu.outputs[mover, option] - menu.outputs[mover, 0]
            menu.regret[mover, option] -= price * menu.delivered[mover] * shift
            least = min(least, menu.regret[mover, option])
        for option in range(menu.sizes[mover]):
            menu.regret[mover, option] -= least
        floor += least
    return floor
