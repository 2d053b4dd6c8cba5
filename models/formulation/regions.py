"""The operating regions: each point lies within its region's convex hull, and in one of its cells."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...form import Form
from ...problem import Clock, Floats, uncounted
from ..sides import planes_of, reach, region_planes, sides_at
from ..timing import timed

with uncounted():
    import pyomo.environ as pyo

_ON_THE_HULL_MW = 1e-9


def add_regions(model: Any, form: Form, clock: Clock) -> None:
    """`region[t, u, e]`: a P + b H <= c for each edge of the hull. `one_cell[t, u]`: one `in_cell` is 1.

    `cell[t, u, k, e]`: the same for each other edge of cell k, less what the region can pass it by, unless
    `in_cell[t, u, k]`.
    """
    if (regions := form.regions) is None:
        return
    add_planes(model, form, region_planes(form).tolist(), clock)
    model.in_cell = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
    model.one_cell, model.cell = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
    for key, (_, region), (power, heat) in timed(_points(model, form), clock):
        if (count := len(regions.cells[region])) == 1:
            continue
        on = _on(model, form, key)
        model.one_cell[key] = sum(model.in_cell[(*key, cell)] for cell in range(count)) == on
        planes = planes_of(regions).cells[region, :count]
        past = reach(regions, region, planes[:, :, :2]) - planes[:, :, 2]
        for cell, edge in np.argwhere(past > _ON_THE_HULL_MW + regions.give).tolist():
            along, across, offset = planes[cell, edge].tolist()
            relief = past.item(cell, edge) * (on - model.in_cell[(*key, cell)])
            model.cell[(*key, cell, edge)] = along * power + across * heat - relief <= offset * on


def add_planes(model: Any, form: Form, planes: list[Any], clock: Clock) -> None:
    """`planes` is periods x regions x planes x 3: numbers, or parameters that stand for them."""
    model.region = pyo.Constraint(pyo.Any)
    for key, (period, region), (power, heat) in timed(_points(model, form), clock):
        for edge, (along, across, offset) in enumerate(planes[period][region]):
            if not isinstance(along, float) or along or across:
                model.region[(*key, edge)] = (
                    along * power + across * heat - offset * _on(model, form, key) <= 0
                )


def write_cells(model: Any, form: Form, dispatch: Floats) -> None:
    chosen = sides_at(form, dispatch).cell
    places = {key: place for key, place, _ in _points(model, form)}
    for key, switch in model.in_cell.items() if places else ():
        switch.set_value(
            int(key[2] == chosen[places[key[:2]]] and pyo.value(_on(model, form, key[:2])) >= 0.5)
        )


def region_duals(model: Any, form: Form, planes: Floats, duals: Any) -> Floats | None:
    """Periods x regions x 2: the planes' normals, weighted by their multipliers."""
    if form.regions is None:
        return None
    weights, places = np.zeros(planes.shape[:3]), {key: place for key, place, _ in _points(model, form)}
    for key, constraint in model.region.items():
        weights[(*places[key[:2]], key[2])] = max(-duals.get(constraint, 0.0), 0.0)
    return np.asarray((weights[..., None] * planes[..., :2]).sum(axis=2))


def _on(model: Any, form: Form, key: tuple[int, str]) -> Any:
    return model.on[key].expr if form.commitment and key in model.on else 1


def _points(model: Any, form: Form) -> Iterator[tuple[tuple[int, str], tuple[int, int], list[Any]]]:
    """For each unit that has a region and is not out: its key, its place, and its power and heat."""
    if (regions := form.regions) is None:
        return
    for period, region in np.argwhere(form.columns.on[:, regions.power]).tolist():
        names = [form.columns.names[columns[region]] for columns in (regions.power, regions.heat)]
        yield (period + 1, names[0]), (period, region), [model.output[period + 1, name] for name in names]
