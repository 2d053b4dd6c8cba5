"""Wind's expected cost. No solver has the gamma function, so they get a quadrature or tangents."""

from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ...form import Curves, Form
from ...form.terms import FIRST_EXP, WIND_AMPLITUDE, WIND_RATE, WIND_SHAPE, WIND_START
from ...problem import Floats, uncounted
from .curves import add_floor
from .slots import Slot

with uncounted():
    import pyomo.environ as pyo

_NODES = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)
_ACCURACY = 1e-13  # of the largest output
_OFF_CALM_MW = 1e-9  # keeps the speed above 0, where its power has no second derivative
_EVEN_TOUCHES = 17
_AROUND = np.outer([-1, 1], 0.5 ** np.arange(5, 11)).ravel()  # shares of a window


def wind_quadrature(terms: list[Any], output: Any) -> Any:
    """-amplitude P sum(weight exp(-(start + rate node P)^shape)), for an output within its present bounds."""
    shape, start, rate = terms[WIND_SHAPE], terms[WIND_START], terms[WIND_RATE]
    start = max(start, rate * (_OFF_CALM_MW - min(output.lb, 0.0)))
    rule = _rule_for(shape, start, rate * max(output.ub, 0.0))
    chance = sum(weight * pyo.exp(-((start + rate * node * output) ** shape)) for node, weight in rule)
    return -terms[WIND_AMPLITUDE] * (output * chance)


def add_wind(model: Any, form: Form, *, is_public: bool) -> None:
    """`wind_above`: wind[t, u] >= the wind term of the hourly cost: its quadrature, or else its tangents."""
    curves = _hourly(form)
    model.wind, model.wind_above = pyo.Var(pyo.Any, dense=False), pyo.Constraint(pyo.Any)
    least, most = curves.value(np.array([form.upper, form.lower]))
    margins = (most - least) / 8 + curves[WIND_AMPLITUDE] * 1e-3 * np.abs(form.upper).max()
    for slot in _windy_slots(form, curves):
        margin = margins.item(slot.flat)
        model.wind[slot.key].bounds = least.item(slot.flat) - margin, most.item(slot.flat) + margin
        if is_public:
            terms = curves.table[slot.period % len(curves.table), slot.column].tolist()
            add_floor(
                model.wind, model.wind_above, (*slot.key, 0), wind_quadrature(terms, model.output[slot.key])
            )
    if not is_public:
        add_wind_tangents(model, form)


def add_wind_tangents(model: Any, form: Form, dispatch: Floats | None = None) -> None:
    """Tangents at even steps or, ever closer, around a dispatch. The term is convex, so lies above them."""
    if dispatch is None:
        touches = np.linspace(form.lower, form.upper, _EVEN_TOUCHES)
    else:
        steps = np.append(0.0, _AROUND)[:, None, None] * (form.upper - form.lower)
        touches = np.clip(dispatch + steps, form.lower, form.upper)
    curves = _hourly(form)
    slopes = curves.slope(touches)
    lines = np.array([curves.value(touches) - slopes * touches, slopes]).reshape(2, len(touches), -1)
    for slot in _windy_slots(form, curves):
        for start, slope in dict.fromkeys(zip(*lines[:, :, slot.flat].tolist(), strict=True)):
            key = (*slot.key, len(model.wind_above) + 1)
            add_floor(model.wind, model.wind_above, key, start + slope * model.output[slot.key])


def _hourly(form: Form) -> Curves:
    """The wind term of each column's hourly cost, which is the same for all its fuels."""
    table = form.money.picked(form.fuels.first[:-1]).times(1 / form.hours).table
    table[:, :, :WIND_AMPLITUDE] = table[:, :, FIRST_EXP:] = 0.0
    return Curves(table)


def _windy_slots(form: Form, curves: Curves) -> list[Slot]:
    places = np.argwhere(np.broadcast_to(curves[WIND_AMPLITUDE], form.shape)).tolist()
    names = form.columns.names
    return [
        Slot((period + 1, names[column]), period, column, period * len(names) + column)
        for period, column in places
    ]


@lru_cache(1024)
def _rule_for(shape: float, start: float, span: float) -> list[tuple[float, float]]:
    """The fewest nodes with which more change nothing, over speeds from `start` to `start + span`."""
    spans = span * np.linspace(0, 1, 9)[1:, None]
    for count, more in pairwise(_NODES):
        with np.errstate(over="ignore"):
            before, after = (
                np.exp(-((start + spans * _rule(each)[0]) ** shape)) @ _rule(each)[1]
                for each in (count, more)
            )
        if np.abs(after - before).max() <= _ACCURACY:
            break
    return list(zip(*_rule(count).tolist(), strict=True))


@cache
def _rule(count: int) -> Floats:
    """Gauss-Legendre nodes and weights from 0 to 1, taken in the square root, which smooths the end at 0."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.array([((nodes + 1) / 2) ** 2, weights * (nodes + 1) / 2])
