"""How a model's components are indexed: by period (from 1), unit name and pollutant. Power is in MW."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...form import Curves, Form
from ...problem import Clock, Floats
from ..timing import timed


class Slot(NamedTuple):
    """One column in one period: its index in the model, in the form's tables, and in a flattened dispatch."""

    key: tuple[int, str]
    period: int
    column: int
    flat: int


# What sets a formulation apart: how it writes a measure's curve in one slot.
CurveWriter = Callable[[Curves, Slot], Any]


def slots(form: Form, clock: Clock) -> Iterator[Slot]:
    names = form.columns.names
    for flat in timed(range(form.size), clock):
        period, column = divmod(flat, len(names))
        yield Slot((period + 1, names[column]), period, column, flat)


def outputs_in(model: Any, form: Form, period: int) -> list[Any]:
    return [model.output[period, name] for name in form.columns.names]


def running(model: Any, form: Form, slot: Slot) -> Any:
    """The switch of an output's or a heat's unit; 1 where there is none."""
    if form.commitment is None or slot.column >= form.layout.heats.stop:
        return 1
    key = slot.key[0], own_name(form, slot.column)
    return model.on[key].expr if key in model.on else 1


def own_name(form: Form, column: int) -> str:
    """Of the unit, the store or the tie that a column belongs to."""
    name = form.columns.names[column]
    return name if column < form.layout.units else name.partition(".")[2]


def weighted(factors: list[float], outputs: list[Any]) -> Any:
    return sum(factor * output for factor, output in zip(factors, outputs, strict=True) if factor)


def read_dispatch(model: Any) -> Floats:
    """The outputs' values, periods x columns. One that no solver has set sits at its lower bound."""
    values = [output.lb if output.value is None else output.value for output in model.output.values()]
    return np.array(values, dtype=float).reshape(len(model.periods), -1)


def write_dispatch(model: Any, dispatch: Floats) -> None:
    for output, value in zip(model.output.values(), dispatch.ravel().tolist(), strict=True):
        output.set_value(value, skip_validation=True)
