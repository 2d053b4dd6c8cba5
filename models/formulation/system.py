"""Outputs, balance, ramps, caps and the objective: what every formulation shares.

Components are indexed by period (from 1), unit name and pollutant. Power is in MW.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...kernels.losses import loss_arrays
from ...problem import Clock, Floats, Problem, Unit, uncounted
from ..smooth.curves import emission_curves, relaxed_objective_curves
from ..timing import timed

with uncounted():
    import pyomo.environ as pyo

# Solvers' tolerances are mostly absolute, and suit rows whose slopes are about this large.
_GOOD_SLOPE = 16.0


class Slot(NamedTuple):
    """One unit in one period: its index in the model, and the outputs that it can reach."""

    key: tuple[int, str]
    unit: Unit
    lower: float
    upper: float


def slots(problem: Problem, clock: Clock) -> Iterator[Slot]:
    """Every unit in every period, in the order of a flattened dispatch."""
    windows = zip(problem.reach.lower.tolist(), problem.reach.upper.tolist(), strict=True)
    for period, (lowers, uppers) in enumerate(windows, start=1):
        for unit, lower, upper in timed(zip(problem.case.units, lowers, uppers, strict=True), clock):
            yield Slot((period, unit.name), unit, lower, upper)


def new_model(problem: Problem, clock: Clock) -> Any:
    """A model with its sets, its outputs, and empty `fuel_cost` and `emission` for a formulation to fill."""
    model = pyo.ConcreteModel(name="dispatch")
    model.periods = pyo.RangeSet(problem.case.periods)
    model.units = pyo.Set(initialize=problem.case.unit_names)
    model.pollutants = pyo.Set(initialize=problem.case.pollutants, dimen=1)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.fuel_cost = pyo.Expression(model.periods, model.units)
    model.emission = pyo.Expression(model.periods, model.units, model.pollutants)
    add_limits(model, problem, clock)
    return model


def add_system(model: Any, problem: Problem, clock: Clock) -> None:
    """Tie the units together, once each has its `fuel_cost` and `emission`."""
    add_balance(model, problem, clock)
    add_ramps(model, problem, clock)
    add_caps(model, problem)
    add_objective(model, problem, clock)


def add_limits(model: Any, problem: Problem, clock: Clock) -> None:
    """`output`: max(p_min, available_min) <= output[t, u] <= min(p_max, available_max).

    The bounds are narrowed to what the unit can reach, which covers the ramps from `p_initial`.
    """
    model.output = pyo.Var(model.periods, model.units)
    for slot in slots(problem, clock):
        model.output[slot.key].bounds = slot.lower, slot.upper


def add_balance(model: Any, problem: Problem, clock: Clock) -> None:
    """`balance`: sum(output[t, u]) - loss[t] = demand[t], with Kron's loss[t] = P'BP + B0'P + B00."""
    matrix, linear, constant = loss_arrays(problem.case)
    # Each pair of units appears once, which halves the terms.
    triangle = (2 * np.triu(matrix, 1) + np.diag(np.diag(matrix))).tolist()
    model.loss = pyo.Expression(model.periods)
    model.balance = pyo.Constraint(model.periods)
    for period, demand in enumerate(problem.case.demand, start=1):
        outputs = [model.output[period, name] for name in model.units]
        products = (
            outputs[index] * _weighted(row, outputs) for index, row in timed(enumerate(triangle), clock)
        )
        model.loss[period] = sum(products) + _weighted(linear.tolist(), outputs) + constant
        model.balance[period] = sum(outputs) - model.loss[period] == demand


def add_ramps(model: Any, problem: Problem, clock: Clock) -> None:
    """`ramp_up`, `ramp_down`: -hours ramp_down <= output[t, u] - output[t - 1, u] <= hours ramp_up."""
    hours = problem.case.period_hours
    model.ramp_up = pyo.Constraint(model.periods, model.units)
    model.ramp_down = pyo.Constraint(model.periods, model.units)
    for (period, name), unit, _, _ in slots(problem, clock):
        if period == 1:
            continue
        now, before = model.output[period, name], model.output[period - 1, name]
        if unit.ramp_up is not None and hours * unit.ramp_up < unit.p_max - unit.p_min:
            model.ramp_up[period, name] = now - before <= hours * unit.ramp_up
        if unit.ramp_down is not None and hours * unit.ramp_down < unit.p_max - unit.p_min:
            model.ramp_down[period, name] = before - now <= hours * unit.ramp_down


def add_caps(model: Any, problem: Problem) -> None:
    """`emission_cap`: total_emission[p] = hours sum(emission[t, u, p]) <= cap[p]."""
    model.total_emission = pyo.Expression(model.pollutants)
    model.emission_cap = pyo.Constraint(model.pollutants)
    for name in model.pollutants:
        rates = (model.emission[(*key, name)] for key in model.output)
        model.total_emission[name] = problem.case.period_hours * sum(rates)
    for name, cap in problem.caps.items():
        model.emission_cap[name] = model.total_emission[name] <= cap
        steepness = emission_curves(problem, name).steepness(problem.reach)
        model.scaling_factor[model.emission_cap[name]] = _scale(steepness)


def add_objective(model: Any, problem: Problem, clock: Clock) -> None:
    """`objective`: W1 total_cost + W2 hours sum(factor[t, u, p] emission[t, u, p])."""
    hours, (cost_weight, emission_weight) = problem.case.period_hours, problem.weights
    model.total_cost = pyo.Expression(expr=hours * sum(model.fuel_cost.values()))
    priced = sum(
        factor * model.emission[(*slot.key, name)]
        for name, factors in problem.factors.items()
        for slot, factor in zip(slots(problem, clock), factors.ravel().tolist(), strict=True)
    )
    cost = cost_weight * model.total_cost if cost_weight else 0.0
    model.objective = pyo.Objective(expr=cost + emission_weight * hours * priced)
    model.scaling_factor[model.objective] = _scale(relaxed_objective_curves(problem).steepness(problem.reach))


def read_dispatch(model: Any) -> Floats:
    """The outputs' values, periods x units. One that no solver has set sits at its lower bound."""
    values = [output.lb if output.value is None else output.value for output in model.output.values()]
    return np.array(values, dtype=float).reshape(len(model.periods), len(model.units))


def write_dispatch(model: Any, dispatch: Floats) -> None:
    for output, value in zip(model.output.values(), dispatch.ravel().tolist(), strict=True):
        output.set_value(value, skip_validation=True)


def _weighted(factors: list[float], outputs: list[Any]) -> Any:
    return sum(factor * output for factor, output in zip(factors, outputs, strict=True) if factor)


def _scale(steepness: float) -> float:
    """A power of two, so that scaling rounds nothing."""
    return 2.0 ** round(math.log2(_GOOD_SLOPE / steepness)) if steepness > 1e-30 else 1.0
