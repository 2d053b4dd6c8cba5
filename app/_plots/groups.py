"""The groups in which a large fleet is drawn."""

import numpy as np

from ..problem import Case, Floats, Ints, Unit
from ..problem.checker.curves import fuel_cost_at
from .style import PALETTE, label

MOST_BANDS = 15
_PRICE_BANDS = 5


def unit_groups(case: Case, dispatch: Floats) -> list[tuple[str, Ints]]:
    """Names and members: one for each unit of a small fleet. Fuel types come steadiest first."""
    count = len(case.units)
    types = np.array([unit.fuel_type for unit in case.units])
    if count <= MOST_BANDS:
        return [(label(unit.name, 20), np.array([index])) for index, unit in enumerate(case.units)]
    if not any(types) and "commitment" not in case.families:
        neighbours = np.array_split(np.arange(count), len(PALETTE))
        return [
            (" to ".join(label(case.units[end].name, 20) for end in each[[0, -1]]), each)
            for each in neighbours
        ]
    groups = [
        (label(name, 24), np.flatnonzero(types == name)) for name in dict.fromkeys(types.tolist()) if name
    ]
    groups.sort(key=lambda group: -np.abs(dispatch[:, group[1]]).sum())
    unlabelled = _by_price(case, np.flatnonzero(types == ""), dispatch)
    if len(groups) > (room := MOST_BANDS - len(unlabelled)):
        groups[room - 1 :] = [("Other fuels", np.concatenate([members for _, members in groups[room - 1 :]]))]
    return unlabelled + sorted(groups, key=lambda group: _unsteadiness(dispatch[:, group[1]].sum(axis=1)))


def _unsteadiness(outputs: Floats) -> float:
    return float(outputs.std() / outputs.mean()) if outputs.mean() > 0 else np.inf


def _by_price(case: Case, members: Ints, dispatch: Floats) -> list[tuple[str, Ints]]:
    """In merit order, by the cost of a MWh at full output: bands of like energy, then the units that idle."""
    if len(members) <= _PRICE_BANDS:
        return [(label(case.units[index].name, 20), np.array([index])) for index in members]
    prices = np.array([_full_load_price(case.units[index]) for index in members])
    order = np.argsort(prices, kind="stable")
    energy = np.cumsum(np.abs(dispatch[:, members[order]]).sum(axis=0))
    ends = np.searchsorted(energy, energy[-1] * np.array([0.25, 0.5, 0.75, 0.95]))
    bands = np.split(order, np.searchsorted(prices[order], np.unique(prices[order][ends]), "right"))
    measure = f"{label(case.currency)}/MWh" if case.currency else "per MWh"
    return [
        (
            " to ".join(dict.fromkeys(f"{price:.4g}" for price in prices[band[[0, -1]]])) + f" {measure}",
            members[band],
        )
        for band in bands
        if len(band)
    ]


def _full_load_price(unit: Unit) -> float:
    return fuel_cost_at(unit.cost_curves, unit.p_max)[0] / unit.p_max if unit.p_max > 0 else 0.0
