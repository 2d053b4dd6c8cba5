"""One curve of the form as a Pyomo expression. Its terms are numbers, or parameters that stand for them."""

from typing import Any

from ...form import Curves
from ...form.terms import FIRST_EXP, VALVE_FREQUENCY, VALVE_ORIGIN
from ...problem import uncounted

with uncounted():
    import pyomo.environ as pyo


def terms_of(measure: Curves, period: int, fuel: int) -> list[Any]:
    terms: list[Any] = measure.table[period % len(measure.table), fuel].tolist()
    return terms


def occurs(term: Any) -> bool:
    return not isinstance(term, float) or term != 0


def smooth_part(terms: list[Any], output: Any) -> Any:
    """constant + linear P + quadratic P^2 + cubic P^3 + sum(amplitude exp(rate P))."""
    total = sum((terms[power] * output**power for power in (1, 2, 3) if occurs(terms[power])), terms[0])
    for amplitude, rate in zip(terms[FIRST_EXP::2], terms[FIRST_EXP + 1 :: 2], strict=True):
        if occurs(amplitude):
            total = total + amplitude * (pyo.exp(rate * output) if occurs(rate) else 1.0)
    return total


def ripple(terms: list[Any], output: Any) -> Any:
    """sin(frequency (P - origin))."""
    return pyo.sin(terms[VALVE_FREQUENCY] * (output - terms[VALVE_ORIGIN]))


def add_valve(
    model: Any, key: tuple[int, str, int], terms: list[float], amplitude: float, output: Any
) -> None:
    """`valve_above`, `valve_below`: valve[t, u, k] >= +- amplitude sin(frequency (P - p_min)).

    Minimising presses `valve` down to the absolute value, and both constraints are smooth.
    """
    valve, height = model.valve[key], amplitude * ripple(terms, output)
    valve.bounds = 0.0, amplitude
    model.valve_above[key] = valve >= height
    model.valve_below[key] = valve >= -height


def add_floor(variables: Any, floors: Any, key: tuple[Any, ...], least: Any) -> Any:
    """Keep the variable at `key[:-1]` at or above an expression, and return it."""
    floors[key] = (None, least - variables[key[:-1]], 0.0)
    return variables[key[:-1]]


def press_to_floors(model: Any, *names: str) -> None:
    """Lower the variables of these names, if the model has them, to the highest of their floors."""
    for name in names:
        variables, floors = model.component(name), model.component(f"{name}_above")
        for variable in () if floors is None else variables.values():
            variable.set_value(variable.lb)
        for key, floor in () if floors is None else floors.items():
            variable = variables[key[:-1]]
            variable.set_value(variable.value + max(pyo.value(floor.body), 0.0), skip_validation=True)
