"""From a problem to its form. Only this file and the families read a case."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np

from ..problem import Bools, Case, EmissionCurve, Floats, Problem, Unit, checked
from ..problem.families import present
from ..problem.tolerances import FEASIBLE_MW, FUEL_EDGE_MW
from ..problem.unit import Polynomial
from .columns import Columns
from .curves import Curves
from .form import Form
from .losses import Losses
from .pieces import Fuels
from .terms import FIRST_EXP, VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN

# A unit that has no exactly allowed outputs may use this much of the checker's tolerance.
EASED_MW = 0.9 * FEASIBLE_MW


@dataclass
class Draft:
    """What a family's `alter` may change. Money is `cost_scale x running cost + extra_cost`, while `on`.

    Each is periods x columns, or has one row for all periods; `extra_cost` is a table by fuel, per hour.
    """

    fuels: Fuels
    on: Bools
    cost_scale: Floats
    extra_cost: Floats


def by_period(values: list[float | tuple[float, ...]]) -> Floats:
    """One value for each unit, as periods x units; a single row if none changes."""
    periods = max(len(value) if isinstance(value, tuple) else 1 for value in values)
    return np.column_stack([np.broadcast_to(value, periods) for value in values])


def compile_form(problem: Problem, give: float = 0.0) -> Form:
    """The form of a problem. With a `give` in MW, its exact side already uses that much tolerance."""
    case, families = problem.case, _families(problem)
    fuels, width = _fuels(case), FIRST_EXP + 2 * max(len(problem.factors), 1)
    ones = np.ones((1, len(case.units)))
    draft = Draft(fuels, ones > 0, ones, np.zeros((1, len(fuels.edges), width)))
    for alter in _hooks(families, "alter"):
        alter(draft, problem)

    hours = np.where(draft.on[:, fuels.column], case.period_hours, 0.0)
    running = Curves(_running_costs(case, width)).times(draft.cost_scale[:, fuels.column])
    money = Curves(running.table + draft.extra_cost).times(hours)
    emissions = {
        name: Curves(_emission_rates(case, name, width)[:, fuels.column]).times(hours)
        for name in case.pollutants
    }
    prices = {name: problem.weights[1] * factors for name, factors in problem.factors.items()}
    exact, loose = _sides(_columns(case, np.broadcast_to(draft.on, problem.shape)), give)
    form = Form(
        exact_columns=exact,
        loose_columns=loose,
        fuels=fuels,
        objective=_objective(problem.weights[0], money, emissions, prices, fuels),
        money=money,
        emissions=emissions,
        cost_weight=problem.weights[0],
        emission_prices=prices,
        demand=np.array(case.demand),
        losses=_losses(case),
        hours=case.period_hours,
        other_parts=tuple(name for name, each in families.items() if not {"alter", "rows"} & {*dir(each)}),
        extra_cost=problem.extra_cost,
        extra_constraints=problem.extra_constraints,
        cost_cap=problem.cost_cap,
        checker=partial(_checked_objective, problem),
    )
    rows = [row for rows_of in _hooks(families, "rows") for row in rows_of(form, problem)]
    if not form.cost_weight and not any(row.curves is money for row in rows):
        form.objective.table[:, :, VALVE_FREQUENCY : VALVE_ORIGIN + 1] = 0.0
    return replace(form, exact_rows=tuple(rows))


def _families(problem: Problem) -> dict[str, ModuleType | None]:
    """Each family that the problem uses, with its file here. One without is a part that no method takes."""
    paths = {name: f"{__package__}.families.{name}" for name in present(problem)}
    return {name: import_module(path) if find_spec(path) else None for name, path in paths.items()}


def _hooks(families: dict[str, ModuleType | None], name: str) -> list[Any]:
    return [getattr(family, name) for family in families.values() if hasattr(family, name)]


def _checked_objective(problem: Problem, dispatch: Floats) -> float | None:
    evaluation = checked(problem, dispatch)
    return None if evaluation is None else evaluation.objective


def _fuels(case: Case) -> Fuels:
    edges = [
        (
            fuel.p_min if fuel.p_min > unit.p_min + FUEL_EDGE_MW else -math.inf,
            fuel.p_max if fuel.p_max < unit.p_max - FUEL_EDGE_MW else math.inf,
        )
        for unit in case.units
        for fuel in unit.fuels or (unit,)
    ]
    counts = [len(unit.fuels) or 1 for unit in case.units]
    return Fuels(np.cumsum([0, *counts], dtype=np.int64), np.array(edges))


def _powers(curve: Polynomial) -> tuple[float, float, float, float]:
    return curve.constant, curve.linear, curve.quadratic, curve.cubic


def _running_costs(case: Case, width: int) -> Floats:
    rows = [
        (*_powers(curve), curve.valve_amplitude, curve.valve_frequency, getattr(curve, "p_min", unit.p_min))
        for unit in case.units
        for curve in (unit.fuels if unit.cost is None else (unit.cost,))
    ]
    table = np.zeros((1, len(rows), width))
    table[0, :, : VALVE_ORIGIN + 1] = rows
    valves = table[0, :, VALVE_AMPLITUDE : VALVE_ORIGIN + 1]
    valves[:, :2] = np.abs(valves[:, :2])
    valves[~valves[:, :2].all(axis=1)] = 0.0
    return table


def _emission_rates(case: Case, pollutant: str, width: int) -> Floats:
    none = EmissionCurve()
    curves = [unit.emissions.get(pollutant, none) for unit in case.units]
    table = np.zeros((1, len(curves), width))
    table[0, :, :4] = list(map(_powers, curves))
    table[0, :, FIRST_EXP : FIRST_EXP + 2] = [(each.exp_amplitude, each.exp_rate) for each in curves]
    return table


def _objective(
    weight: float, money: Curves, emissions: dict[str, Curves], prices: dict[str, Floats], fuels: Fuels
) -> Curves:
    table = money.times(weight).table
    for place, (name, price) in enumerate(prices.items()):
        priced = emissions[name].times((price[:1] if (price == price[0]).all() else price)[:, fuels.column])
        table = np.broadcast_to(table, np.broadcast_shapes(table.shape, priced.table.shape)).copy()
        table[:, :, :4] += priced.table[:, :, :4]
        column = FIRST_EXP + 2 * place
        table[:, :, column : column + 2] = priced.table[:, :, FIRST_EXP : FIRST_EXP + 2]
    return Curves(table)


def _losses(case: Case) -> Losses:
    size, losses = len(case.units), case.losses
    if losses is None:
        return Losses(np.zeros((0, 0)), np.zeros(size), 0.0)
    matrix = np.array(losses.B)
    matrix = np.ascontiguousarray((matrix + matrix.T) / 2) if matrix.any() else np.zeros((0, 0))
    return Losses(matrix, np.array(losses.B0 or np.zeros(size)), losses.B00)


def _limits(case: Case) -> Floats:
    lower, upper = limits = np.empty((2, case.periods, len(case.units)))
    lower[:], upper[:] = [unit.p_min for unit in case.units], [unit.p_max for unit in case.units]
    for index, unit in enumerate(case.units):
        if unit.available_min is not None:
            lower[:, index] = np.maximum(unit.p_min, unit.available_min)
        if unit.available_max is not None:
            upper[:, index] = np.minimum(unit.p_max, unit.available_max)
    return limits


def _columns(case: Case, on: Bools) -> Columns:
    limits = _limits(case) * on
    # None becomes NaN here, and a ramp binds only between two periods in which the unit runs.
    initial, *ramps = np.array(
        [(each.p_initial, each.ramp_up, each.ramp_down) for each in case.units], float
    ).T
    linked = on & np.vstack([~np.isnan(initial), on[:-1]])
    rates = np.where(np.isnan(ramps), np.inf, np.array(ramps) * case.period_hours)
    up, down = np.where(linked, rates[:, None], np.inf)
    ranges = [list(_ranges(unit)) for unit in case.units]
    return Columns(
        names=case.unit_names,
        limits=limits,
        span=np.array([(unit.p_min, unit.p_max) for unit in case.units], float).T,
        ramp_rates=rates,
        lower=limits[0],
        upper=limits[1],
        on=np.array(on),
        initial=np.nan_to_num(initial),
        ramp_up=up,
        ramp_down=down,
        first_range=np.cumsum([0, *map(len, ranges)], dtype=np.int64),
        ranges=np.array([span for own in ranges for span in own]),
    )


def _ranges(unit: Unit) -> Iterator[tuple[float, float]]:
    """What the zones leave of a unit's limits, if only within tolerance; and one range at the least."""
    start, found = unit.p_min, False
    for low, high in sorted(zone for zone in unit.prohibited_zones if zone[0] < zone[1]):
        if low < unit.p_max and high > start:
            if start <= low + 3 * FEASIBLE_MW:
                found = True
                yield start, low
            start = high
    if start <= unit.p_max + 3 * FEASIBLE_MW or not found:
        yield start, unit.p_max


def _sides(columns: Columns, give: float) -> tuple[Columns, Columns]:
    """The exact and the loose columns, each narrowed."""
    far = np.maximum(np.abs(columns.ranges).max(), np.abs(columns.initial))
    loose, _ = columns.widened(FEASIBLE_MW + 4 * np.spacing(far)).narrowed()
    gives = np.full(len(columns.names), give)
    exact, closed = (columns.widened(gives) if give else columns).narrowed()
    if not closed.any() or loose.conflict:
        return exact, loose
    exact, closed = columns.widened(np.where(closed, EASED_MW, gives)).narrowed()
    return loose if closed.any() else exact, loose
