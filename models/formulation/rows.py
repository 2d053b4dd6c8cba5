"""The form's rows as constraints, under their public names. The two sides of one share a constraint."""

import math
import re
from typing import Any

import numpy as np

from ...form import Form, Row
from ...form.terms import HINGE_KNOT, HINGE_SLOPE
from ...problem import Clock, Floats, uncounted
from .curves import add_floor, terms_of
from .slots import CurveWriter, Slot, running, slots
from .switches import start_limits

with uncounted():
    import pyomo.environ as pyo

# Any other family's component has the family's own name.
_COMPONENTS = {
    "emission caps": "emission_cap",
    "emission caps by period": "period_emission_cap",
    "a cap on cost": "cost_cap",
    "own constraints": "constraint",
}
_KNOT, _RISE = "knot", "rise"


def add_rows(model: Any, form: Form, curve: CurveWriter, clock: Clock) -> None:
    """min <= the sum of a row's terms <= max: as [t, name] in each period, or as [name] over all."""
    model.emission_cap = pyo.Constraint(model.pollutants)
    if any(
        row.rise_room is not None or row.shares_starts or (row.curves and "hinge" in row.curves.terms)
        for row in form.rows
    ):
        model.row_term, model.row_term_above = pyo.Var(pyo.Any, dense=False), pyo.Constraint(pyo.Any)
    nothing = 0 * next(iter(model.output.values()))  # Pyomo refuses a constraint without a variable
    for number, row in enumerate(form.rows):
        if _component(row) not in model.component_map():
            is_indexed = row.name or not row.total
            model.add_component(_component(row), pyo.Constraint(pyo.Any) if is_indexed else pyo.Constraint())
        sides = [each for each in form.rows if (each.family, each.name) == (row.family, row.name)]
        if row is not sides[0]:
            continue
        far = np.maximum(np.abs(form.lower), np.abs(form.upper))
        sizes = form.over_limits(row.curves.size) if row.curves else far * np.abs(np.asarray(row.weights))
        terms = [_term(model, form, number, curve, slot, sizes) for slot in slots(form, clock)]
        count, sign = len(terms) // len(row.limit), -1 if row.is_floor else 1
        for place, index in enumerate(_indices(row)):
            lower = max((-each.limit.item(place) for each in sides if each.is_floor), default=-math.inf)
            upper = min((each.limit.item(place) for each in sides if not each.is_floor), default=math.inf)
            body = sign * sum(terms[place * count : (place + 1) * count], nothing)
            model.component(_component(row))[index] = (
                (body, lower) if lower == upper else (lower, body, upper)
            )


def row_multipliers(
    model: Any, form: Form, duals: Any
) -> tuple[tuple[Floats, ...], dict[int, Floats], dict[int, Floats]]:
    """Those of each row's limits; and by the row's number, those of its knots and of its rises."""
    limits = []
    for row in form.rows:
        own = np.array([duals.get(model.component(_component(row))[index], 0.0) for index in _indices(row)])
        limits.append(np.maximum(own if row.is_floor else -own, 0.0))
    terms: dict[str, dict[int, Floats]] = {_KNOT: {}, _RISE: {}}
    for (kind, number, flat, floor), constraint in getattr(model, "row_term_above", {}).items():
        if floor == 0:
            if number not in terms[kind]:
                terms[kind][number] = np.zeros(form.shape)
            terms[kind][number].flat[flat] = -duals.get(constraint, 0.0)
    return tuple(limits), terms[_KNOT], terms[_RISE]


def _component(row: Row) -> str:
    return _COMPONENTS.get(row.family) or re.sub(r"\W+", "_", row.family)


def _indices(row: Row) -> list[Any]:
    if row.total:
        return [row.name or None]
    return [(period, row.name) if row.name else period for period in range(1, len(row.limit) + 1)]


def _term(model: Any, form: Form, number: int, curve: CurveWriter, slot: Slot, sizes: Floats) -> Any:
    """One output's term. A `row_term` stands for the greater of two things, such as max(P - knot, 0)."""
    row, output = form.rows[number], model.output[slot.key]
    if row.curves is None:
        assert row.weights is not None
        term = weight * output if (weight := row.weights.item(slot.column)) else 0.0
    else:
        term, terms = (
            curve(row.curves, slot),
            terms_of(row.curves, slot.period, form.fuels.first[slot.column]),
        )
        slope, knot, on = terms[HINGE_SLOPE], terms[HINGE_KNOT], running(model, form, slot)
        if slope and knot <= form.exact_columns.lower.item(slot.flat):
            term = term + slope * (output - knot * on)
        elif slope and knot < form.exact.upper.item(slot.flat):
            past = add_floor(
                model.row_term, model.row_term_above, (_KNOT, number, slot.flat, 0), output - knot * on
            )
            past.bounds = 0.0, 2 * (output.ub - output.lb)
            term = term + slope * past
    floors, reach = _shared_floors(model, form, row, slot)
    if not floors:
        return term
    for floor, least in enumerate((*floors, term)):
        greater = add_floor(model.row_term, model.row_term_above, (_RISE, number, slot.flat, floor), least)
    greater.bounds = -2 * reach, 2 * max(reach, sizes.item(slot.flat))
    return greater


def _shared_floors(model: Any, form: Form, row: Row, slot: Slot) -> tuple[list[Any], float]:
    """Minus what a ramp, a start and a stop leave of a reserve; and how large that can be."""
    output, floors, reach = model.output[slot.key], [], 0.0
    is_switched = row.shares_starts and slot.key in model.start
    if row.rise_room is not None and slot.period and math.isfinite(room := row.rise_room.item(slot.flat)):
        before = model.output[slot.period, slot.key[1]]
        reach = max(abs(output.lb - before.ub - room), abs(output.ub - before.lb - room))
        floors.append(output - before - room)
        if is_switched:  # then the ramp does not bind
            relief = max(form.columns.limits[1].item(slot.flat) - before.lb - room, -before.lb - room, 0.0)
            floors[0] -= relief * (model.start[slot.key] + model.stop[slot.key])
    if is_switched:
        top = form.columns.limits[1].item(slot.flat)
        floors += [output - most for most in start_limits(model, form, slot, top)]
        reach = max(reach, abs(top) + abs(output.lb))
    return floors, reach
