"""Soft minima, `-T log(sum(exp(-cost / T)))`. They only steer the search, so they may be approximate."""

import math

from ...problem import Floats, Ints
from ..compiler import inlined_kernel, kernel
from .tables import IMPOSSIBLE


@inlined_kernel
def decay(excess: float) -> float:
    """Nearly `exp(-excess)` for an excess from 0 to 24, in operations that vectorise."""
    # Between two impossible costs, a reordered sum can come out far below 0.
    part = min(abs(excess), 24.0) / 32.0
    value = 1.0 - part * (1.0 - part * (0.5 - part * (1.0 / 6.0)))
    value *= value
    value *= value
    value *= value
    value *= value
    return value * value


@inlined_kernel
def merge(least: float, mass: float, other: float, other_mass: float, coldness: float) -> tuple[float, float]:
    """Join two sets of costs, each given by its least and by its `sum(exp((least - cost) / T))`."""
    factor = decay(abs(least - other) * coldness)
    if least <= other:
        return least, mass + other_mass * factor
    return other, other_mass + mass * factor


@kernel
def soft_minimum(costs: Floats, temperature: float) -> float:
    least = IMPOSSIBLE
    for cost in costs:
        least = min(least, cost)
    if temperature == 0.0:
        return least
    mass = 1e-300
    for cost in costs:
        mass += decay((cost - least) / temperature)
    return least - temperature * math.log(mass)


@kernel
def clearing_price(
    first: Ints, costs: Floats, amounts: Floats, target: float, price: float, temperature: float, tries: int
) -> float:
    """Move `price` towards the one at which groups of offers, each taking its soft best, supply `target`."""
    low, high, stride = -math.inf, math.inf, 4.0
    for _ in range(tries):
        shortfall, variance, width = target, 1e-300, 1e-300
        for group in range(len(first) - 1):
            mean, spread, extent = _supply(costs, amounts, first[group], first[group + 1], price, temperature)
            shortfall -= mean
            variance += spread
            width = max(width, extent)
        if shortfall * shortfall <= 1e-4 * variance or width < 1e-9:
            break
        if shortfall > 0.0:
            low = price
        else:
            high = price
        longest = stride * temperature / width
        price += min(max(temperature * shortfall / variance, -longest), longest)
        stride *= 3.0
        if not low < price < high and math.isfinite(high - low):
            price = 0.5 * (low + high)
    return price


@kernel
def _supply(
    costs: Floats, amounts: Floats, start: int, stop: int, price: float, temperature: float
) -> tuple[float, float, float]:
    """The mean and variance of one group's supply, and how far it could be from its likeliest."""
    least, likeliest = math.inf, 0.0
    for offer in range(start, stop):
        if costs[offer] - price * amounts[offer] < least:
            least, likeliest = costs[offer] - price * amounts[offer], amounts[offer]
    mass, total, squares, extent, coldness = 1e-300, 0.0, 0.0, 0.0, 1.0 / temperature
    for offer in range(start, stop):
        if costs[offer] < 0.5 * IMPOSSIBLE:
            weight = decay((costs[offer] - price * amounts[offer] - least) * coldness)
            away = amounts[offer] - likeliest
            mass += weight
            total += weight * away
            squares += weight * away * away
            extent = max(extent, abs(away))
    return likeliest + total / mass, max(squares / mass - (total / mass) ** 2, 0.0), extent
