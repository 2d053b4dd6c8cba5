"""Outputs, balance, ramps, rows and the objective: what every formulation shares."""

from typing import Any

import numpy as np

from ...form import Form
from ...problem import Clock, uncounted
from ..timing import timed
from .balances import add_balances, quadratic_loss, with_cross_terms, with_tie_costs
from .rows import add_rows
from .slots import CurveWriter, outputs_in, slots, weighted
from .stores import add_stores

with uncounted():
    import pyomo.environ as pyo


def new_model(form: Form, clock: Clock) -> Any:
    """`output`: max(p_min, available_min) <= output[t, u] <= min(p_max, available_max).

    The bounds are narrowed to what the unit can reach, which covers the ramps from `p_initial`.
    Heats, stores and flows are further `columns` of it.
    """
    model = pyo.ConcreteModel(name="dispatch")
    model.periods = pyo.RangeSet(form.shape[0])
    model.units = pyo.Set(initialize=form.columns.names[form.layout.outputs])
    if not form.layout.has_only_outputs:
        model.columns = pyo.Set(initialize=form.columns.names)
    model.pollutants = pyo.Set(initialize=list(form.emissions), dimen=1)
    columns = model.units if form.layout.has_only_outputs else model.columns
    model.output = pyo.Var(model.periods, columns, dense=False)
    for slot in slots(form, clock):
        model.output[slot.key].bounds = form.lower.item(slot.flat), form.upper.item(slot.flat)
    return model


def add_system(model: Any, form: Form, curve: CurveWriter, clock: Clock) -> None:
    add_balance(model, form, clock)
    add_balances(model, form, clock)
    if form.commitment is None:  # else they are part of the chain
        add_ramps(model, form, clock)
    add_stores(model, form, clock)
    curve = with_cross_terms(model, form, curve)
    add_rows(model, form, curve, clock)
    curve = with_tie_costs(model, form, curve)
    model.objective = pyo.Objective(expr=sum(curve(form.objective, slot) for slot in slots(form, clock)))


def add_balance(model: Any, form: Form, clock: Clock) -> None:
    """`balance`: sum(output[t, u]) - loss[t] = demand[t], with Kron's loss[t] = P'BP + B0'P + B00.

    The stores' outputs count too. With areas there is none, as theirs imply it.
    """
    losses, slack, layout = form.losses, form.slack, form.layout
    matrix, linear = losses.matrix[layout.outputs, layout.outputs], losses.linear[layout.outputs].tolist()
    model.loss = pyo.Expression(model.periods)
    model.balance = pyo.Constraint(model.periods)
    for period, demand in timed(enumerate(form.demand.tolist(), start=1), clock):
        columns = outputs_in(model, form, period)
        outputs = columns[layout.outputs]
        products = quadratic_loss(matrix, outputs, clock)
        model.loss[period] = products + weighted(linear, outputs) + losses.constant
        if form.network is None:
            supply = sum(outputs + columns[layout.stores]) - model.loss[period]
            model.balance[period] = (demand - slack, supply, demand + slack) if slack else supply == demand


def add_ramps(model: Any, form: Form, clock: Clock) -> None:
    """`ramp_up`, `ramp_down`: -hours ramp_down <= output[t, u] - output[t - 1, u] <= hours ramp_up."""
    columns = form.columns
    widths = columns.ranges[columns.first_range[1:] - 1, 1] - columns.ranges[columns.first_range[:-1], 0]
    model.ramp_up = pyo.Constraint(model.periods, model.units)
    model.ramp_down = pyo.Constraint(model.periods, model.units)
    for family, limits, sign in (
        (model.ramp_up, columns.ramp_up, 1),
        (model.ramp_down, columns.ramp_down, -1),
    ):
        for period, column in timed(np.argwhere(limits[1:] < np.abs(widths)).tolist(), clock):
            name = columns.names[column]
            higher, lower = (model.output[period + 2, name], model.output[period + 1, name])[::sign]
            family[period + 2, name] = higher - lower <= limits.item(period + 1, column)
