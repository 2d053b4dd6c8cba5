"""The form's rows as constraints, under their public names. The two sides of one share a constraint."""

import math
import re
from typing import Any

import numpy as np

from ...form import Form, Row
from ...form.terms import HINGE_KNOT, HINGE_SLOPE
from ...problem import Clock, Floats, uncounted
from .curves import add_floor, terms_of
from .slots import CurveWriter, Slot, slots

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
    if any(row.rise_room is not None or (row.curves and "hinge" in row.curves.terms) for row in form.rows):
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
        slope, knot = terms[HINGE_SLOPE], terms[HINGE_KNOT]
        if slope and knot <= form.exact.lower.item(slot.flat):
            term = term + slope * (output - knot)
        elif slope and knot < form.exact.upper.item(slot.flat):
            past = add_floor(
                model.row_term, model.row_term_above, (_KNOT, number, slot.flat, 0), output - knot
            )
            past.bounds = 0.0, 2 * (output.ub - output.lb)
            term = term + slope * past
    if row.rise_room is None or not slot.period:
        return term
    before, room = model.output[slot.period, slot.key[1]], row.rise_room.item(slot.flat)
    if not math.isfinite(room):
        return term
    for floor, least in enumerate((output - before - room, term)):
        greater = add_floor(model.row_term, model.row_term_above, (_RISE, number, slot.flat, floor), least)
    reach = max(abs(output.lb - before.ub - room), abs(output.ub - before.lb - room))
    greater.bounds = -2 * reach, 2 * max(reach, sizes.item(slot.flat))
    return greater
