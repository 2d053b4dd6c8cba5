"""A store's power and energy."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..case import Case
from ..declaring import tabled
from .books import Books, Excess


def _field(case: Case, name: str) -> Floats:
    return tabled([getattr(store, name) for store in case.storage], case.periods)


def energy(case: Case, outputs: Floats) -> Floats:
    """What each store holds at the end of each period, in MWh."""
    stored = _field(case, "charge_efficiency") * np.maximum(-outputs, 0.0)
    released = np.maximum(outputs, 0.0) / _field(case, "discharge_efficiency")
    changes = case.period_hours * (stored - released - _field(case, "drain"))
    return _field(case, "energy_initial") + np.cumsum(changes, axis=0)


def excesses(books: Books) -> Iterator[Excess]:
    case, outputs = books.problem.case, books.storage
    held, is_last = energy(case, outputs), np.arange(case.periods)[:, None] == case.periods - 1
    terms = np.cumsum(case.period_hours / _field(case, "discharge_efficiency"), axis=0)
    for name, excess, reach in (
        ("discharge_max", outputs - _field(case, "discharge_max"), 1.0),
        ("charge_max", -outputs - _field(case, "charge_max"), 1.0),
        ("energy_min", _field(case, "energy_min") - held, terms),
        ("energy_max", held - _field(case, "energy_max"), terms),
        ("energy_final", (_field(case, "least_final") - held) * is_last, terms),
    ):
        yield Excess("storage", excess, "store", case.storage, reach, name=name)
