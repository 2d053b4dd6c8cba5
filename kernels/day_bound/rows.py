"""Move the prices of one period's rows. Like all soft steps, this has no bearing on a bound's truth."""

import math

import numpy as np

from ...problem import Floats, Ints
from ..compiler import kernel
from .soft import clearing_price, decay
from .tables import Messages, Nodes, Rows, Sums

_PASSES, _TRIES = 20, 3
# Where hardly any unit is in doubt, this share of the greatest possible variance keeps the steps finite.
_RIDGE = 1e-4


@kernel
def price_rows(
    nodes: Nodes,
    rows: Rows,
    messages: Messages,
    costs: Floats,
    balance: Sums,
    row_prices: Floats,
    period: int,
    temperature: float,
) -> float:
    """One Newton step towards prices at which the units' soft paths keep the rows; the costs follow.

    A row often pulls against the balance, so the balance's price moves with it, by as much as keeps the
    expected delivered power. That move is returned, and `own` has taken it too.
    """
    if not len(rows.by_period):
        return 0.0
    units, prices, delivered = rows.weights.shape[1], row_prices[period], balance.amounts
    first = nodes.first[period * units : (period + 1) * units + 1]
    offers = np.empty(first[-1] - first[0])
    for node in range(first[0], first[-1]):
        offers[node - first[0]] = messages.before[node] + messages.own[node] + messages.after[node]
    means, covariances, extents = _moments(first, offers, nodes.measures, delivered, temperature)

    surplus = -balance.target[period]
    for unit in range(units):
        surplus += means[unit, -1]
    residual = min(max(surplus, balance.least_residual[period]), balance.most_residual[period])

    active, excesses, count = np.empty(len(prices), np.int64), np.empty(len(prices)), 0
    for row in rows.by_period:
        excess = -rows.limits[period, row]
        for unit in range(units):
            excess += rows.weights[row, unit] * means[unit, rows.measure[row]]
        if excess > 0.0 or prices[row] > 0.0:
            active[count], excesses[count] = row, excess
            count += 1
    if not count:
        return 0.0
    active = active[:count]
    moves, shift = _newton_moves(
        rows, active, excesses, residual - surplus, prices, covariances, extents, temperature
    )

    # How far to go in this direction is a search for one price, of the offers' `tilts`.
    tilts, groups = np.zeros(len(offers)), np.zeros(units + 1, np.int64)
    target, longest = shift * (balance.target[period] + residual), math.inf
    for index, row in enumerate(active):
        if moves[index] != 0.0:
            target -= moves[index] * rows.limits[period, row]
            longest = min(longest, -prices[row] / moves[index]) if moves[index] < 0.0 else longest
            for unit in range(units):
                weight = moves[index] * rows.weights[row, unit]
                if weight != 0.0:
                    for node in range(first[unit], first[unit + 1]):
                        tilts[node - first[0]] -= weight * nodes.measures[rows.measure[row], node]
    for unit in range(units):
        groups[unit + 1] = first[unit + 1] - first[0]
    for node in range(first[0], first[-1]):
        tilts[node - first[0]] += shift * delivered[node]
    length = min(max(clearing_price(groups, offers, tilts, target, 0.0, temperature, _TRIES), 0.0), longest)

    for index, row in enumerate(active):
        prices[row] = max(prices[row] + length * moves[index], 0.0)
    for node in range(first[0], first[-1]):
        messages.own[node] -= length * tilts[node - first[0]]
        costs[node] -= length * (tilts[node - first[0]] - shift * delivered[node])
    return length * shift


@kernel
def _moments(
    first: Ints, offers: Floats, measures: Floats, delivered: Floats, temperature: float
) -> tuple[Floats, Floats, Floats]:
    """By unit, the means, covariances and extents of the measures, with the delivered power as the last."""
    units, count = len(first) - 1, len(measures) + 1
    means, extents = np.zeros((units, count)), np.zeros((units, count))
    covariances, away = np.zeros((units, count, count)), np.empty(count)
    for unit in range(units):
        best, mass = first[unit], 0.0
        for node in range(first[unit], first[unit + 1]):
            best = node if offers[node - first[0]] < offers[best - first[0]] else best
        for node in range(first[unit], first[unit + 1]):
            weight = decay((offers[node - first[0]] - offers[best - first[0]]) / temperature)
            mass += weight
            for one in range(count):
                if one < count - 1:
                    away[one] = measures[one, node] - measures[one, best]
                else:
                    away[one] = delivered[node] - delivered[best]
                means[unit, one] += weight * away[one]
                extents[unit, one] = max(extents[unit, one], abs(away[one]))
                for other in range(one + 1):
                    covariances[unit, one, other] += weight * away[one] * away[other]
        for one in range(count):
            for other in range(one + 1):
                joint = (covariances[unit, one, other] - means[unit, one] * means[unit, other] / mass) / mass
                covariances[unit, one, other] = covariances[unit, other, one] = joint
        for one in range(count):
            at_best = measures[one, best] if one < count - 1 else delivered[best]
            means[unit, one] = at_best + means[unit, one] / mass
    return means, covariances, extents


@kernel
def _newton_moves(
    rows: Rows,
    active: Ints,
    excesses: Floats,
    shortfall: float,
    prices: Floats,
    covariances: Floats,
    extents: Floats,
    temperature: float,
) -> tuple[Floats, float]:
    """The moves of the active rows' prices, which stay at or above 0, and that of the balance's price."""
    count, units = len(active), len(extents)
    with_balance, ridges, balance = np.zeros(count), np.full(count, 1e-300), 1e-300
    joint = np.zeros((count, count))
    for unit in range(units):
        balance += covariances[unit, -1, -1]
        for one, row in enumerate(active):
            weight = rows.weights[row, unit]
            if weight != 0.0:
                measure = rows.measure[row]
                with_balance[one] += weight * covariances[unit, measure, -1]
                ridges[one] = max(ridges[one], _RIDGE * (weight * extents[unit, measure]) ** 2)
                for other, partner in enumerate(active):
                    both = weight * rows.weights[partner, unit]
                    joint[one, other] += both * covariances[unit, measure, rows.measure[partner]]
    for one in range(count):
        for other in range(count):
            joint[one, other] -= with_balance[one] * with_balance[other] / balance
        joint[one, one] = max(joint[one, one], 0.0) + ridges[one]

    moves, shift = np.zeros(count), 0.0
    for _ in range(_PASSES):
        for one, row in enumerate(active):
            pull = temperature * (excesses[one] + with_balance[one] / balance * shortfall)
            for other in range(count):
                pull -= joint[one, other] * moves[other]
            if ridges[one] > 1e-300:
                moves[one] = max(moves[one] + pull / joint[one, one], -prices[row])
    for one in range(count):
        shift += with_balance[one] * moves[one] / balance
    return moves, shift
