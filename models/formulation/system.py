"""Outputs, balance, ramps, rows and the objective: what every formulation shares."""

from typing import Any

import numpy as np

from ...form import Form
from ...problem import Clock, uncounted
from ..timing import timed
from .rows import add_rows
from .slots import CurveWriter, slots, weighted

with uncounted():
    import pyomo.environ as pyo


def new_model(form: Form, clock: Clock) -> Any:
    """`output`: max(p_min, available_min) <= output[t, u] <= min(p_max, available_max).

    The bounds are narrowed to what the unit can reach, which covers the ramps from `p_initial`.
    """
    model = pyo.ConcreteModel(name="dispatch")
    model.periods = pyo.RangeSet(form.shape[0])
    model.units = pyo.Set(initialize=form.columns.names)
    model.pollutants = pyo.Set(initialize=list(form.emissions), dimen=1)
    model.output = pyo.Var(model.periods, model.units, dense=False)
    for slot in slots(form, clock):
        model.output[slot.key].bounds = form.lower.item(slot.flat), form.upper.item(slot.flat)
    return model


def add_system(model: Any, form: Form, curve: CurveWriter, clock: Clock) -> None:
    add_balance(model, form, clock)
    add_ramps(model, form, clock)
    add_rows(model, form, curve, clock)
    model.objective = pyo.Objective(expr=sum(curve(form.objective, slot) for slot in slots(form, clock)))


def add_balance(model: Any, form: Form, clock: Clock) -> None:
    """`balance`: sum(output[t, u]) - loss[t] = demand[t], with Kron's loss[t] = P'BP + B0'P + B00."""
    losses, slack = form.losses, form.slack
    # Each pair of units appears once, which halves the terms.
    triangle = (2 * np.triu(losses.matrix, 1) + np.diag(np.diag(losses.matrix))).tolist()
    model.loss = pyo.Expression(model.periods)
    model.balance = pyo.Constraint(model.periods)
    for period, demand in timed(enumerate(form.demand.tolist(), start=1), clock):
        outputs = [model.output[period, name] for name in model.units]
        products = (
            outputs[index] * weighted(row, outputs) for index, row in timed(enumerate(triangle), clock)
        )
        model.loss[period] = sum(products) + weighted(losses.linear.tolist(), outputs) + losses.constant
        supply = sum(outputs) - model.loss[period]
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
