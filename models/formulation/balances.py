"""The balances of the areas and of heat, the DC law, and the terms that no curve of one column holds."""

from typing import Any

import numpy as np

from ...form import Curves, Form
from ...form.terms import COUPLING, HINGE_SLOPE
from ...problem import Clock, Floats, uncounted
from ..timing import timed
from .curves import add_floor
from .slots import CurveWriter, Slot, outputs_in, own_name, weighted

with uncounted():
    import pyomo.environ as pyo

_COMPONENTS = {"area": "area_balance", "loop": "dc_law", "heat": "heat_balance"}


def add_balances(model: Any, form: Form, clock: Clock) -> None:
    """`area_balance[t, area]`, `dc_law[t, tie]`, `heat_balance[t]`: sum(weight x column) - loss = need."""
    if (balances := form.balances) is None:
        return
    for kind in dict.fromkeys(balances.kinds):
        model.add_component(_COMPONENTS[kind], pyo.Constraint(pyo.Any))
    first, columns, weights = (each.tolist() for each in (balances.first, balances.column, balances.weight))
    give = balances.give
    for period, needs in enumerate(balances.need.tolist(), start=1):
        outputs = outputs_in(model, form, period)
        losses = {
            row: quadratic_loss(matrix, [outputs[column] for column in own], clock)
            for row, own, matrix in balances.losses
        }
        for row, need in timed(enumerate(needs), clock):
            own = slice(first[row], first[row + 1])
            supply = weighted(weights[own], [outputs[column] for column in columns[own]]) - losses.get(row, 0)
            supply = 0 * outputs[0] if isinstance(supply, int) else supply  # Pyomo needs a variable
            family, index = _place(model, form, period, row)
            family[index] = (need - give, supply, need + give) if give else supply == need


def balance_duals(model: Any, form: Form, duals: Any) -> Floats | None:
    if form.balances is None:
        return None
    places = (_place(model, form, period + 1, row) for period, row in np.ndindex(form.balances.need.shape))
    return np.reshape([duals.get(family[index], 0.0) for family, index in places], form.balances.need.shape)


def quadratic_loss(matrix: Floats, outputs: list[Any], clock: Clock) -> Any:
    """P' matrix P. Each pair of units appears once, which halves the terms."""
    triangle = (2 * np.triu(matrix, 1) + np.diag(np.diag(matrix))).tolist()
    return sum(outputs[index] * weighted(row, outputs) for index, row in timed(enumerate(triangle), clock))


def with_cross_terms(model: Any, form: Form, curve: CurveWriter) -> CurveWriter:
    """A heat's curve gains power_heat P H."""
    heats, names = form.layout.heats, form.columns.names

    def crossed(measure: Curves, slot: Slot) -> Any:
        if not heats.start <= slot.column < heats.stop or not (
            factor := _term(form, measure, slot, COUPLING)
        ):
            return curve(measure, slot)
        power = model.output[slot.key[0], names[form.layout.owner[slot.column]]]
        return curve(measure, slot) + factor * power * model.output[slot.key]

    return crossed if len(form.layout.heaters) else curve


def with_tie_costs(model: Any, form: Form, curve: CurveWriter) -> CurveWriter:
    """`forward_flow[t, tie]` >= max(flow, 0), so that a tie costs cost (2 forward_flow - flow)."""
    if not form.layout.tie_count:
        return curve
    if model.component("forward_flow") is None:
        model.forward_flow, model.forward_flow_above = pyo.Var(pyo.Any, dense=False), pyo.Constraint(pyo.Any)

    def hinged(measure: Curves, slot: Slot) -> Any:
        if not (slope := _term(form, measure, slot, HINGE_SLOPE)):
            return curve(measure, slot)
        key, flow = (slot.key[0], own_name(form, slot.column)), model.output[slot.key]
        if key not in model.forward_flow:
            add_floor(model.forward_flow, model.forward_flow_above, (*key, 0), flow).bounds = 0.0, 2 * flow.ub
        return curve(measure, slot) + slope * model.forward_flow[key]

    return hinged


def _term(form: Form, measure: Curves, slot: Slot, term: int) -> float:
    return measure.table.item(slot.period % len(measure.table), form.fuels.first[slot.column], term)


def _place(model: Any, form: Form, period: int, row: int) -> tuple[Any, Any]:
    assert form.balances is not None
    kind = form.balances.kinds[row]
    return model.component(_COMPONENTS[kind]), period if kind == "heat" else (
        period,
        form.balances.names[row],
    )
