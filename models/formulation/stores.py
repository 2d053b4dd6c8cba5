"""A store's output as a charge and a discharge, and the energy that these leave it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...form import Form
from ...problem import Clock, Floats, uncounted
from ..sides import Sides, store_room
from ..timing import timed

with uncounted():
    import pyomo.environ as pyo


def add_stores(model: Any, form: Form, clock: Clock) -> None:
    """`store_split`: output = discharge - charge. `energy_balance`: energy = the one before + the gain."""
    if (stores := form.stores) is None:
        return
    model.charge, model.discharge, model.energy = (pyo.Var(pyo.Any, dense=False) for _ in range(3))
    model.store_split, model.energy_balance = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
    hold_stores(model, form, None)
    for key, (period, store) in timed(_keys(form), clock):
        charge, discharge, energy = model.charge[key], model.discharge[key], model.energy[key]
        energy.bounds = stores.least.item(period, store), stores.most.item(period, store)
        output = model.output[key[0], form.columns.names[form.layout.stores.start + store]]
        model.store_split[key] = output == discharge - charge
        before = model.energy[period, key[1]] if period else stores.initial.item(store)
        gain = stores.stored.item(store) * charge - stores.released.item(store) * discharge
        model.energy_balance[key] = before + gain - energy == stores.drain.item(period, store)


def add_one_way(model: Any, form: Form, *, is_relaxed: bool = False) -> None:
    """`store_charging`, `store_discharging`: `is_charging` allows one. Relaxed, they take turns."""
    if form.stores is None:
        return
    model.store_charging, model.store_discharging = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
    model.is_charging = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
    for key, _ in _keys(form):
        charge, discharge = model.charge[key], model.discharge[key]
        if charge.ub and discharge.ub and is_relaxed:
            model.store_charging[key] = charge + charge.ub / discharge.ub * discharge <= charge.ub
        elif charge.ub and discharge.ub:
            model.store_charging[key] = charge <= charge.ub * model.is_charging[key]
            model.store_discharging[key] = discharge <= discharge.ub * (1 - model.is_charging[key])


def hold_stores(model: Any, form: Form, sides: Sides | None) -> None:
    room = store_room(form, sides)
    for key, place in _keys(form):
        model.charge[key].bounds, model.discharge[key].bounds = ((0.0, each.item(place)) for each in room)


def write_stores(model: Any, form: Form, dispatch: Floats) -> None:
    if form.stores is None:
        return
    outputs = dispatch[:, form.layout.stores]
    values = np.maximum(-outputs, 0.0), np.maximum(outputs, 0.0), form.stores.energy(outputs)
    for key, place in _keys(form):
        for variable, table in zip((model.charge, model.discharge, model.energy), values, strict=True):
            variable[key].set_value(table.item(place), skip_validation=True)
        if key in model.is_charging:
            model.is_charging[key].set_value(int(outputs[place] < 0))


def energy_duals(model: Any, form: Form, duals: Any) -> Floats | None:
    if form.stores is None:
        return None
    return np.reshape(
        [duals.get(each, 0.0) for each in model.energy_balance.values()], form.stores.most.shape
    )


def _keys(form: Form) -> Iterator[tuple[tuple[int, str], tuple[int, int]]]:
    for period in range(form.shape[0]):
        for store, name in enumerate(form.stores.names if form.stores else ()):
            yield (period + 1, name), (period, store)
