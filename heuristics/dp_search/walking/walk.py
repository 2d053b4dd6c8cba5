"""Anneal one period along the edges of its bounds, by the pivots of the simplex method.

Each bound that binds ties up one more unit, so with many of them a move of a few units has no room. Here
the *basic* variables keep the balance and all bounds, however many, while one other variable changes.
The variables are the units' outputs, then a slack for the balance that is held at 0, then each bound's
slack in MW. Losses and curved bounds enter by their slopes, so a walk's end may need mending.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ....kernels.compiler import kernel, without_reference_counts
from ....kernels.measures import Measures, PeriodRows, measure_of, row_knot, row_slope
from ....problem import Floats, Ints

_LEAST_RATE = 1e-7  # at which a basic variable counts as moving


class Walk(NamedTuple):
    """One period. Unit `i` owns the kinks from `first_kink[i]` up to `first_kink[i + 1]`; zones alike."""

    period: int
    near: float  # MW within which an output is on a kink
    first_kink: Ints
    kinks: Floats
    first_zone: Ints
    zones: Floats
    before: Floats  # by unit, like the next two; the outputs of the period before
    gains: Floats
    costs: Floats
    prices: Floats  # by measure
    window: Floats  # 2 x variables
    values: Floats  # by variable
    cell: Floats  # 2 x variables: the part of its window on which each one's slopes hold
    is_basic: Ints
    basis: Ints  # by equation, like the rest
    inverse: Floats
    rates: Floats  # how each basic variable changes with the entering one
    trial_costs: Floats


@kernel
def _cost(measures: Measures, walk: Walk, unit: int, output: float) -> float:
    cost = 0.0
    for measure in range(len(walk.prices)):
        cost += walk.prices[measure] * measure_of(measures, measure, walk.period, unit, output)
    return cost


@kernel
def _find_edge(bounds: PeriodRows, walk: Walk, entering: int, sign: float) -> None:
    """Fill in the rates and the cell for a variable that rises (`sign` 1) or falls (-1)."""
    units, size = len(walk.gains), len(walk.basis)
    beside = walk.values[entering] + sign * walk.near
    low, high = walk.window[0, entering], walk.window[1, entering]
    for place in range(size):
        walk.rates[place] = 0.0
    for equation in range(size):
        slope = 1.0 if entering - units == equation else 0.0
        if entering < units and equation == 0:
            slope = walk.gains[entering]
        elif entering < units:
            bound, before = equation - 1, walk.before[entering]
            slope = row_slope(bounds, bound, walk.period, entering, beside, before) / bounds.per_mw[bound]
            knot = (
                math.nan
                if bounds.is_linear[bound]
                else row_knot(bounds, bound, walk.period, entering, before)
            )
            low, high = max(low, knot) if knot <= beside else low, min(high, knot) if knot > beside else high
        for place in range(size if slope else 0):
            walk.rates[place] -= sign * slope * walk.inverse[equation, place]
    if entering < units:
        for zone in range(walk.first_zone[entering], walk.first_zone[entering + 1]):
            if walk.values[entering] < 0.5 * (walk.zones[zone, 0] + walk.zones[zone, 1]):
                high = min(high, walk.zones[zone, 0])
            else:
                low = max(low, walk.zones[zone, 1])
    walk.cell[0, entering], walk.cell[1, entering] = low, high


@kernel
def _to_end(walk: Walk, variable: int, rate: float) -> float:
    return float(max((walk.cell[1 if rate > 0.0 else 0, variable] - walk.values[variable]) / rate, 0.0))


@kernel
def _to_kink(walk: Walk, unit: int, rate: float) -> float:
    """The length of edge that takes a unit to its next kink."""
    length = math.inf
    for kink in range(walk.first_kink[unit], walk.first_kink[unit + 1]):
        distance = (walk.kinks[kink] - walk.values[unit]) * math.copysign(1.0, rate)
        length = min(length, distance / abs(rate)) if distance > walk.near else length
    return length


@kernel
def _choose_stop(walk: Walk, entering: int, sign: float, random: Floats, step: int) -> tuple[float, int]:
    """How far to go, and the place of the basic variable that then leaves, or -1 for the entering one.

    It is where the edge ends or, drawn at random, where a unit on the way meets a kink.
    """
    units, longest, blocker = len(walk.gains), _to_end(walk, entering, sign), -1
    for place in range(len(walk.basis)):
        if abs(walk.rates[place]) > _LEAST_RATE:
            length = _to_end(walk, walk.basis[place], walk.rates[place])
            if length < longest:
                longest, blocker = length, place
    chosen, leaving, stops, draw = longest, blocker, 1, random[step, 1]
    for place in range(-1, len(walk.basis)):
        variable, rate = (walk.basis[place], walk.rates[place]) if place >= 0 else (entering, sign)
        length = _to_kink(walk, variable, rate) if variable < units and abs(rate) > _LEAST_RATE else math.inf
        if length < longest:
            stops += 1
            draw *= stops
            if draw < 1.0:
                chosen, leaving = length, place
            draw %= 1.0
    return chosen, leaving


@kernel
def _pivot(walk: Walk, entering: int, sign: float, leaving: int) -> None:
    for equation in range(len(walk.basis)):
        share = walk.inverse[equation, leaving] / walk.rates[leaving]
        for place in range(len(walk.basis) if share else 0):
            walk.inverse[equation, place] -= share * walk.rates[place]
        walk.inverse[equation, leaving] = -sign * share
    walk.is_basic[walk.basis[leaving]], walk.is_basic[entering] = 0, 1
    walk.basis[leaving] = entering


@without_reference_counts
@kernel
def anneal(measures: Measures, bounds: PeriodRows, walk: Walk, random: Floats, best: Floats) -> None:
    """Leave in `best` the cheapest outputs of the walk's second half.

    `random` has a line for each step: two uniform numbers, and the rise in cost that the step may accept.
    """
    units, total, least = len(walk.gains), 0.0, math.inf
    for unit in range(units):
        walk.costs[unit] = _cost(measures, walk, unit, walk.values[unit])
    for step in range(len(random)):
        if 2 * step >= len(random) and total < least:
            least = total
            for unit in range(units):
                best[unit] = walk.values[unit]
        drawn = int(random[step, 0] * 2 * len(walk.values))
        entering, sign = drawn // 2, 1.0 - 2.0 * (drawn % 2)
        if (
            walk.is_basic[entering]
            or sign * (walk.window[1 - drawn % 2, entering] - walk.values[entering]) <= walk.near
        ):
            continue
        _find_edge(bounds, walk, entering, sign)
        length, leaving = _choose_stop(walk, entering, sign, random, step)
        rise = 0.0
        for place in range(-1, len(walk.basis) if length < math.inf else -1):
            variable, rate = (walk.basis[place], walk.rates[place]) if place >= 0 else (entering, sign)
            if variable < units and abs(rate) > _LEAST_RATE:
                own = _cost(measures, walk, variable, walk.values[variable] + length * rate)
                walk.trial_costs[place + 1] = own
                rise += own - walk.costs[variable]
        if not (rise <= random[step, 2] and length < math.inf):
            continue
        total += rise
        for place in range(-1, len(walk.basis)):
            variable, rate = (walk.basis[place], walk.rates[place]) if place >= 0 else (entering, sign)
            walk.values[variable] += length * rate
            if variable < units and abs(rate) > _LEAST_RATE:
                walk.costs[variable] = walk.trial_costs[place + 1]
        if leaving >= 0:
            _pivot(walk, entering, sign, leaving)


def new_walk(outputs: Floats, window: Floats, slacks: Floats, **fields: Any) -> Walk:
    """From the basis of all slacks, the balance's first. `window` is 2 x units."""
    units, size = len(outputs), 1 + len(slacks)
    room = np.array([np.append(0.0, np.minimum(slacks, 0.0)), np.append(0.0, np.full(len(slacks), np.inf))])
    window = np.hstack([window, room])
    own: dict[str, Any] = {
        "costs": np.zeros(units),
        "window": window,
        "values": np.concatenate([outputs, [0.0], slacks]),
        "cell": window.copy(),
        "is_basic": np.repeat(np.arange(2, dtype=np.int64), [units, size]),
        "basis": units + np.arange(size, dtype=np.int64),
        "inverse": np.eye(size),
        "rates": np.zeros(size),
        "trial_costs": np.zeros(size + 1),
    }
    return Walk(**own, **fields)
