"""The form's rows as constraints, under their public names."""

from typing import Any

from ...form import Form, Row
from ...problem import Clock, uncounted
from .slots import CurveWriter, slots

with uncounted():
    import pyomo.environ as pyo


def add_rows(model: Any, form: Form, curve: CurveWriter, clock: Clock) -> None:
    """`emission_cap`: hours sum(emission[t, u, p]) <= cap[p]."""
    model.emission_cap = pyo.Constraint(model.pollutants)
    for row in form.rows:
        assert row.curves is not None
        nothing = 0 * next(iter(model.output.values()))  # Pyomo refuses a constraint without a variable
        terms = (curve(row.curves, slot) for slot in slots(form, clock))
        model.emission_cap[row.name] = sum(terms, nothing) <= row.limit.item()


def constraints_of(model: Any, row: Row) -> list[Any]:
    """The constraint for each of a row's limits."""
    return [model.emission_cap[row.name]]
