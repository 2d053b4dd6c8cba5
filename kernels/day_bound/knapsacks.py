"""Each period's problem: the cheapest choice of one mark per unit that meets the balance, or a row.

Row `i` of a table of states holds, for each total level of the first `i` units, a least cost. Its
entry 0 stands for the total `least[i]`.
"""

import math

import numpy as np

from ...problem import Floats, Ints
from ..compiler import kernel, vectorised_kernel
from .soft import clearing_price, decay, merge, soft_minimum
from .tables import IMPOSSIBLE, Marks, Messages, Nodes

# Marks that are this many temperatures from the best are all equally out of the question.
_CEILING = 40.0


@vectorised_kernel
def _convolve(out: Floats, source: Floats, shifts: Ints, costs: Floats, temperature: float) -> None:
    """`out[j]` becomes the soft minimum over k of `costs[k] + source[j + shifts[k]]`."""
    for index in range(len(out)):
        out[index] = IMPOSSIBLE
    for term, shift in enumerate(shifts):
        start, cost = max(-shift, 0), costs[term]
        stop = max(min(len(out), len(source) - shift), start)
        least, offered = out[start:stop], source[start + shift : stop + shift]
        for index in range(stop - start):
            least[index] = min(least[index], cost + offered[index])
    if temperature == 0.0:
        return
    masses, coldness = np.full(len(out), 1e-300), 1.0 / temperature
    for term, shift in enumerate(shifts):
        start, cost = max(-shift, 0), costs[term]
        stop = max(min(len(out), len(source) - shift), start)
        mass, least, offered = masses[start:stop], out[start:stop], source[start + shift : stop + shift]
        for index in range(stop - start):
            mass[index] += decay((cost + offered[index] - least[index]) * coldness)
    for index in range(len(out)):
        if out[index] < 0.5 * IMPOSSIBLE:
            out[index] -= temperature * math.log(masses[index])


@vectorised_kernel
def _join(
    out: Floats, prefix: Floats, suffix: Floats, shifts: Ints, costs: Floats, temperature: float
) -> None:
    """`out[k]` becomes the soft minimum over j of `costs[k] + prefix[j] + suffix[j + shifts[k]]`."""
    best = IMPOSSIBLE
    for term, shift in enumerate(shifts):
        start = max(-shift, 0)
        stop = max(min(len(prefix), len(suffix) - shift), start)
        left, right = prefix[start:stop], suffix[start + shift : stop + shift]
        least = IMPOSSIBLE
        for index in range(stop - start):
            least = min(least, left[index] + right[index])
        out[term] = least + costs[term]
        best = min(best, out[term])
    for term, shift in enumerate(shifts):
        # Far from the best, the hard minimum will do.
        if out[term] < best + (_CEILING + 5.0) * temperature:
            start = max(-shift, 0)
            stop = max(min(len(prefix), len(suffix) - shift), start)
            left, right = prefix[start:stop], suffix[start + shift : stop + shift]
            least, mass, coldness = out[term] - costs[term], 1e-300, 1.0 / temperature
            for index in range(stop - start):
                mass += decay((left[index] + right[index] - least) * coldness)
            out[term] -= temperature * math.log(mass)


@kernel
def _state_ranges(marks: Marks, period: int, units: int) -> tuple[Ints, Ints]:
    """For each row, the least total that can be reached and completed, and how many there are."""
    least, most = np.zeros(units + 1, np.int64), np.zeros(units + 1, np.int64)
    lowest, highest = np.empty(units, np.int64), np.empty(units, np.int64)
    for unit in range(units):
        slot = period * units + unit
        lowest[unit], highest[unit] = marks.level[marks.first[slot]], marks.level[marks.first[slot + 1] - 1]
        least[unit + 1], most[unit + 1] = least[unit] + lowest[unit], most[unit] + highest[unit]
    low, high = marks.least_total[period], marks.most_total[period]
    for row in range(units, 0, -1):
        least[row], most[row] = max(least[row], low), min(most[row], high)
        low, high = low - highest[row - 1], high - lowest[row - 1]
    for row in range(units + 1):
        most[row] = max(most[row] - least[row] + 1, 0)
    return least, most


@kernel
def _surpluses(marks: Marks, period: int, least: int, count: int, price: float) -> Floats:
    """For each final total, its MW above the target and the residual that is cheapest at this price."""
    surpluses = np.empty(count)
    for index in range(count):
        above = (least + index) * marks.step[period] - marks.target[period]
        if price >= 0.0:
            surpluses[index] = above - max(marks.least_residual[period], above - marks.slack[period])
        else:
            surpluses[index] = above - min(marks.most_residual[period], above + marks.slack[period])
    return surpluses


@kernel
def solve_period(
    nodes: Nodes,
    marks: Marks,
    messages: Messages,
    shares: Floats,
    prices: Floats,
    completions: Floats,
    period: int,
    temperature: float,
    stride: float,
) -> float:
    """The period's least cost; `completions` becomes, by mark, the least cost with that mark chosen.

    At a temperature above 0 the minima are soft, and on the way the shares and the price move so
    that the period and the units come to agree.
    """
    units: int = nodes.rungs_up.shape[1]
    least, counts = _state_ranges(marks, period, units)
    starts = np.zeros(units + 2, np.int64)
    for row in range(units + 1):
        starts[row + 1] = starts[row] + counts[row]
    suffixes = np.empty(starts[-1])
    surpluses = _surpluses(marks, period, least[units], counts[units], prices[period])
    for index, surplus in enumerate(surpluses):
        suffixes[starts[units] + index] = -prices[period] * surplus
    for unit in range(units - 1, 0, -1):
        low, high = marks.first[period * units + unit], marks.first[period * units + unit + 1]
        shifts = _shifted(marks.level[low:high], least[unit] - least[unit + 1], 1)
        suffix = suffixes[starts[unit + 1] : starts[unit + 2]]
        _convolve(suffixes[starts[unit] : starts[unit + 1]], suffix, shifts, shares[low:high], temperature)

    prefix = np.zeros(1)
    for unit in range(units):
        slot = period * units + unit
        low, high = marks.first[slot], marks.first[slot + 1]
        shifts = _shifted(marks.level[low:high], least[unit] - least[unit + 1], 1)
        suffix = suffixes[starts[unit + 1] : starts[unit + 2]]
        _join(completions[low:high], prefix, suffix, shifts, shares[low:high], temperature)
        if temperature and high - low > 1:
            _agree(nodes, marks, messages, shares, completions, slot, temperature, stride)
        longer = np.empty(counts[unit + 1])
        _convolve(longer, prefix, _shifted(shifts, 0, -1), shares[low:high], temperature)
        prefix = longer

    if temperature:
        ends = np.zeros(2, np.int64)
        ends[1] = len(prefix)
        price = clearing_price(ends, prefix, surpluses, 0.0, prices[period], temperature, 2)
        prices[period] = 0.0 if price * prices[period] < 0.0 else price
    for index, surplus in enumerate(surpluses):
        prefix[index] -= prices[period] * surplus
    return soft_minimum(prefix, temperature)


@kernel
def _shifted(levels: Ints, shift: int, sign: int) -> Ints:
    result = np.empty(len(levels), np.int64)
    for index, level in enumerate(levels):
        result[index] = sign * level + shift
    return result


@kernel
def _agree(
    nodes: Nodes,
    marks: Marks,
    messages: Messages,
    shares: Floats,
    completions: Floats,
    slot: int,
    temperature: float,
    stride: float,
) -> None:
    """Move one slot's shares towards where its unit and its period find each mark equally likely."""
    low, high = marks.first[slot], marks.first[slot + 1]
    by_unit, masses = np.full(high - low, IMPOSSIBLE), np.full(high - low, 1.0)
    coldness = 1.0 / temperature
    for node in range(nodes.first[slot], nodes.first[slot + 1]):
        mark, fraction = marks.below[node] - low, marks.fraction[node]
        path = messages.before[node] + messages.own[node] + messages.after[node]
        by_unit[mark], masses[mark] = merge(by_unit[mark], masses[mark], path, 1.0 - fraction, coldness)
        if fraction:
            mark += 1
            by_unit[mark], masses[mark] = merge(by_unit[mark], masses[mark], path, fraction, coldness)
    for mark in range(high - low):
        by_unit[mark] -= temperature * math.log(masses[mark])
    unit_best = soft_minimum(by_unit, temperature)
    period_best = soft_minimum(completions[low:high], temperature)
    ceiling, moves = _CEILING * temperature, np.empty(high - low)
    for mark in range(low, high):
        for_unit = min(by_unit[mark - low] - unit_best, ceiling)
        for_period = min(completions[mark] - period_best, ceiling)
        moves[mark - low] = stride * (for_unit - for_period)
        shares[mark] += moves[mark - low]
    for node in range(nodes.first[slot], nodes.first[slot + 1]):
        mark, fraction = marks.below[node] - low, marks.fraction[node]
        messages.own[node] -= (
            moves[mark] + fraction * (moves[mark + 1] - moves[mark]) if fraction else moves[mark]
        )
