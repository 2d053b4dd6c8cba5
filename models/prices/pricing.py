"""From the tangents at a dispatch to its prices.

A marginal price is what one more MW costs, with every output free to move a little; a row's price is what
one more unit of room saves. At a kink many multipliers fit, and these are the extreme ones. There is no
price where no more can be had, or where some move pays by itself, so that the point is not stationary.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...problem import Bools, Clock, Floats, Ints
from ..timing import Overtime
from .moves import MISMATCH, Moves
from .tangents import Links, Tangents

_LEAST_GAIN = 1e-3  # an output that delivers less is left to the linear program
_LEAST_SECONDS, _AMPLE_SECONDS = 0.3, 10.0


def prices_at(tangents: Tangents, clock: Clock) -> dict[str, Any]:
    """The fields of a result that hold prices. Those for which the time does not suffice are None."""
    form, links, gains = tangents.form, tangents.links(), tangents.gains
    if links is not None and tangents.has_tables:
        share = clock.share(at_most=max(2 * clock.elapsed, _AMPLE_SECONDS))
        return _prices_with_tables(tangents, links, Overtime(share, _LEAST_SECONDS))
    doubt = tangents.noise + MISMATCH * np.abs(tangents.slopes).max(axis=0)
    is_tied = gains < _LEAST_GAIN
    if links is not None:
        is_tied.flat[links.variable[links.variable < form.size]] = True

    # Among outputs that only the balance ties, the cheapest rises and the dearest falls.
    movable, per_mw = tangents.can_move & ~is_tied, 1 / np.maximum(gains, _LEAST_GAIN)
    saved = np.where(movable[0], tangents.slopes[0] * per_mw, -np.inf)
    paid = np.where(movable[1], tangents.slopes[1] * per_mw, np.inf)
    is_stationary = (saved - doubt * per_mw).max(axis=1) <= (paid + doubt * per_mw).min(axis=1)
    marginal, by_link = np.where(is_stationary, paid.min(axis=1), np.nan), np.zeros(0)

    if links is not None or is_tied.any():
        links = links or Links._make((*np.zeros((4, 0), np.int64), np.zeros((2, 0))))
        by_link, is_kept = np.full(len(links.first), np.nan), is_tied.copy()
        for chosen in (saved.argmax(axis=1), paid.argmin(axis=1)):
            is_kept[np.arange(len(chosen)), chosen] = True
        is_asked, clock = _asked(tangents, links), Overtime(clock, _LEAST_SECONDS)
        for periods, own, entries in _runs(links, is_tied):
            marginal[periods] = np.nan
            if is_stationary[periods].all() and not clock.expired:
                moves = _moves(tangents, is_kept, periods, links, own, entries)
                duals = moves.extreme_duals(
                    np.append(moves.is_balance[moves.is_balance], is_asked[own]), clock
                )
                marginal[periods], by_link[own] = duals[moves.is_balance], -duals[~moves.is_balance]
    return _fields(tangents, marginal, by_link)


def _prices_with_tables(tangents: Tangents, links: Links, clock: Clock) -> dict[str, Any]:
    """With areas, heat or stores, every column is tied, and the balances are among the links."""
    form, is_asked, duals = tangents.form, _asked(tangents, links), np.full(len(links.first), np.nan)
    kinds, nothing = np.array(form.balances.kinds if form.balances else (), str), np.zeros(form.shape, bool)
    is_asked[tangents.balance] = is_asked[tangents.balances[:, kinds != "loop"]] = True
    for _, own, entries in _runs(links, nothing):
        if not clock.expired:
            moves = _moves(tangents, nothing, slice(0, 0), links, own, entries)
            duals[own] = moves.extreme_duals(is_asked[own], clock)
            if form.stores and np.isnan(duals[own]).all():
                duals[own] = _one_way_duals(moves, is_asked[own], clock)
    fields, prices = _fields(tangents, duals[tangents.balance], -duals), duals[tangents.balances] / form.hours
    if np.isfinite(by_area := prices[:, kinds == "area"]).any():
        fields["area_prices"] = list(map(_listed, by_area))
    if np.isfinite(of_heat := prices[:, kinds == "heat"]).any():
        fields["heat_price"] = _listed(of_heat[:, 0])
    return fields


def _one_way_duals(moves: Moves, is_asked: Bools, clock: Clock) -> Floats:
    """At a negative price an idle store would gain by moving both ways at once. So try each way alone."""
    is_kinked = moves.is_balance[moves.row] & (moves.slopes[0] != moves.slopes[1])
    is_idle = (np.bincount(moves.variable, is_kinked, len(moves.noise)) > 0) & moves.can_move.all(axis=0)
    if not is_idle.any():
        return np.full(len(is_asked), np.nan)
    ways = (moves.can_move & (~is_idle | way[:, None]) for way in np.eye(2, dtype=bool))
    return np.asarray(np.fmin(*(replace(moves, can_move=way).extreme_duals(is_asked, clock) for way in ways)))


def _asked(tangents: Tangents, links: Links) -> Bools:
    is_asked = np.zeros(len(links.first) + 1, dtype=bool)  # the last is for slack limits
    for _, places in tangents.binding:
        is_asked[places] = True
    return is_asked


def _listed(prices: Floats) -> list[float | None]:
    return [price + 0.0 if abs(price) < np.inf else None for price in prices.tolist()]


def _fields(tangents: Tangents, marginal: Floats, by_link: Floats) -> dict[str, Any]:
    hours, both_sides = tangents.form.hours, dict[tuple[str, str], Floats]()
    fields: dict[str, Any] = {
        "marginal_price": _listed(marginal / hours) if np.isfinite(marginal).any() else None
    }
    for row, links in tangents.binding:
        prices = np.append(by_link, 0.0)[links] / (hours if row.unit == "MW" and not row.total else 1.0)
        key = row.price_key, row.name
        both_sides[key] = np.maximum(prices, both_sides.get(key, np.zeros(1)))
        value = _listed(both_sides[key])[0] if row.total else _listed(both_sides[key])
        if row.price_key:
            fields[row.price_key] = {**fields.get(row.price_key, {}), row.name: value} if row.name else value
    return fields


def _runs(links: Links, is_tied: Bools) -> Iterator[tuple[slice, Ints, Ints]]:
    """Each run of periods that links tie together, with its links and their entries."""
    count = len(is_tied)
    crossing = np.cumsum(np.bincount(links.first, minlength=count) - np.bincount(links.last, minlength=count))
    edges = np.append(0, np.flatnonzero(crossing == 0) + 1)
    groups = []
    for periods in (links.first, links.first[links.link]):
        order = np.argsort(periods, kind="stable")
        groups.append(map(np.sort, np.split(order, np.searchsorted(periods[order], edges[1:-1]))))
    for start, stop, own, entries in zip(edges[:-1].tolist(), edges[1:].tolist(), *groups, strict=True):
        if len(own) or is_tied[start].any():
            yield slice(start, stop), own, entries


def _moves(
    tangents: Tangents, is_kept: Bools, periods: slice, links: Links, own: Ints, entries: Ints
) -> Moves:
    size, count, length = is_kept.size, is_kept.shape[1], periods.stop - periods.start
    slots = np.flatnonzero(is_kept[periods]) + periods.start * count
    used, variable = np.unique(np.append(slots, links.variable[entries]), return_inverse=True)
    is_output, flat = used < size, np.minimum(used, size - 1)
    return Moves(
        is_balance=np.append(np.ones(length, bool), own < tangents.equations),
        row=np.append(slots // count - periods.start, length + np.searchsorted(own, links.link[entries])),
        variable=variable,
        slopes=np.hstack([[tangents.gains.flat[slots]] * 2, links.slopes[:, entries]]),
        costs=tangents.slopes.reshape(2, -1)[:, flat] * is_output,
        can_move=tangents.can_move.reshape(2, -1)[:, flat] | ~is_output,
        noise=tangents.noise.flat[flat] * is_output,
    )
