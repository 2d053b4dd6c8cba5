"""Quick proofs, in words, that a switch, an area, the heat or the stores cannot do what they must."""

from collections.abc import Iterator

import numpy as np

from ..problem import Floats
from ..problem.errors import listing
from ..problem.tolerances import FEASIBLE_MW
from .form import Form


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two amounts, with as many decimals as it takes to see that they differ."""
    digits = next((digits for digits in range(2, 12) if round(first, digits) != round(second, digits)), 12)
    first_text, second_text = (f"{each:z,.{digits}f}".rstrip("0").rstrip(".") for each in (first, second))
    return first_text, second_text


def stuck_switches(form: Form) -> Iterator[str]:
    if (chain := form.commitment) is None:
        return
    for period, switch in np.argwhere(chain.must_run & chain.must_rest):
        column = form.layout.switched[switch]
        least, most = form.exact_columns.span[:, column]
        yield (
            f"{form.period_name(period)}: {form.columns.names[column]} must run, at {least:,.10g} to "
            f"{most:,.10g} MW, by must_run, min_up or stop_max; but an outage, min_down, a zone or its "
            "ramp from p_initial keeps it off"
        )


def unmet_balances(form: Form) -> Iterator[str]:
    """Of the islands, then of single areas and the heat."""
    if (balances := form.balances) is None:
        return
    for groups, has_ties in _groups(form):
        least, most = _group_range(form.loose, groups, has_ties)
        for period, group in np.argwhere((most < 0) | (least > 0)).tolist():
            rows, is_short = np.flatnonzero(groups == group), bool(most[period, group] < 0)
            need = balances.need[period, rows].sum()
            surplus = _group_range(form.exact, groups, has_ties)[is_short][period, group]
            needs, reached = told_apart(need, need + surplus)
            verb = "can supply at most" if is_short else "must supply at least"
            when, names = form.period_name(period), listing([balances.names[row] for row in rows], 8)
            if balances.kinds[rows[0]] == "heat":
                yield f"{when} needs {needs} MWth of heat; the units {verb} {reached} MWth"
            else:
                place = "the area" if has_ties or len(rows) == 1 else "the island of"
                yield (
                    f"{when}: {place} {names} "
                    f"needs {needs} MW; its units{' and ties' if has_ties else ''} {verb} {reached} MW"
                    f"{' after losses' if form.losses else ''}"
                )


def _groups(form: Form) -> Iterator[tuple[np.ndarray, bool]]:
    """A number for each equation, the same for those to add up and -1 for none; and whether ties count."""
    assert form.balances is not None
    kinds = np.array(form.balances.kinds)
    if form.network is not None:
        yield np.append(form.network.island, np.full(len(kinds) - len(form.network.names), -1)), False
    yield np.where(kinds == "loop", -1, np.arange(len(kinds))), True


def _group_range(form: Form, groups: np.ndarray, has_ties: bool) -> tuple[Floats, Floats]:
    assert form.balances is not None
    box, sums = np.array([form.lower, form.upper]), np.zeros((len(groups) + 1, 2, form.shape[0]))
    box[:, :, form.layout.flows] *= has_ties
    least, most = form.balances.surplus_range(*box)
    give = form.balances.give and form.balances.give + 1e-13 * (np.abs(least) + np.abs(most))
    np.add.at(sums, groups, np.transpose([least - give, most + give], (2, 0, 1)))
    return sums[:-1, 0].T, sums[:-1, 1].T


def emptied_stores(form: Form, most_supply: Floats) -> Iterator[str]:
    """All the stores as one, which gets what the units have to spare. `most_supply` is the loose side's."""
    if (stores := form.loose.stores) is None:
        return
    lower, upper = (side[:, form.layout.stores].sum(axis=1) for side in (form.loose.lower, form.loose.upper))
    short = form.demand - (most_supply - upper)
    outputs = np.maximum(short - form.loose.slack - FEASIBLE_MW, lower)
    gains = -outputs * np.where(outputs < 0, stores.stored.max(), stores.released.min())
    energy, names = stores.initial.sum(), listing(stores.names, 8)
    for period, gain in enumerate(gains - stores.drain.sum(axis=1)):
        energy = min(energy + gain, stores.most[period].sum())
        if energy < stores.least[period].sum():
            worst = int(short[: period + 1].argmax())
            left, needs = (
                f"{each:z,.3f}".rstrip("0").rstrip(".") for each in (energy, stores.least[period].sum())
            )
            tightest = (
                f"fall {short[worst]:,.2f} MW short" if short[worst] > 0 else f"spare {-short[worst]:,.2f} MW"
            )
            yield (
                f"{form.period_name(period)}: the storage ({names}) must end it with {needs} MWh, but can "
                f"hold at most {left} MWh; in {form.period_name(worst).lower()} the units {tightest}"
            )
