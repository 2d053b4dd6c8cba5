"""Costs, emissions and losses per hour, from the raw fields."""

import math
from collections.abc import Sequence
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..families.heat import HEAT_TERMS
from ..losses import Losses
from ..tolerances import FUEL_EDGE_MW
from ..unit import COST_FIELDS, EMISSION_FIELDS, EmissionCurve, Fuel, Unit

_BLOCK = 50_000  # outputs x fuels that are worked on at once
_NO_EMISSION = EmissionCurve()


def side_by_side(owners: Sequence[Any], names: Sequence[str]) -> Any:
    """An object with an array over the owners for each of several named numbers."""
    table = np.array(list(map(attrgetter(*names), owners)))
    return SimpleNamespace(**dict(zip(names, table.T.copy(), strict=True)))


def _polynomial(curve: Any, output: Any) -> Any:
    return curve.constant + output * (curve.linear + output * (curve.quadratic + output * curve.cubic))


def _cost(curve: Any, p_min: Any, output: Any, sin: Any = np.sin) -> Any:
    return _polynomial(curve, output) + abs(
        curve.valve_amplitude * sin(curve.valve_frequency * (p_min - output))
    )


def fuel_cost_at(fuels: Sequence[Fuel], output: float) -> tuple[float, Fuel]:
    """The cost per hour, and the fuel that gives it: the cheaper where two meet, the nearest outside all."""
    distances = [max(fuel.p_min - output, output - fuel.p_max, 0.0) for fuel in fuels]
    reach = min(distances) + FUEL_EDGE_MW
    near = (fuel for fuel, distance in zip(fuels, distances, strict=True) if distance <= reach)
    return min(
        ((_cost(fuel, fuel.p_min, output, math.sin), fuel) for fuel in near), key=lambda offer: offer[0]
    )


def fuel_costs(units: Sequence[Unit], outputs: Floats) -> tuple[Floats, Ints]:
    """`fuel_cost_at` for periods x units, with each fuel as its position in the unit's list."""
    curves = side_by_side([curve for unit in units for curve in unit.fuels or (unit.cost,)], COST_FIELDS)
    ranges = side_by_side([each for unit in units for each in unit.fuels or (unit,)], ("p_min", "p_max"))
    burnt = np.zeros(outputs.shape, np.int64)
    if len(ranges.p_min) == len(units):
        return _cost(curves, ranges.p_min, outputs), burnt
    counts = np.array([len(unit.fuels) or 1 for unit in units])
    owner, firsts = np.repeat(np.arange(len(units)), counts), np.cumsum(counts) - counts
    position, costs, step = (
        np.arange(len(owner)) - firsts[owner],
        np.empty(outputs.shape),
        _BLOCK // len(owner) + 1,
    )
    for block in (slice(start, start + step) for start in range(0, len(outputs), step)):
        output = outputs[block, owner]
        distance = np.maximum(np.maximum(ranges.p_min - output, output - ranges.p_max), 0.0)
        is_near = distance <= np.minimum.reduceat(distance, firsts, axis=1)[:, owner] + FUEL_EDGE_MW
        offers = np.where(is_near, _cost(curves, ranges.p_min, output), np.inf)
        costs[block] = np.minimum.reduceat(offers, firsts, axis=1)
        cheapest = np.where(offers == costs[block, owner], position, len(owner))
        burnt[block] = np.minimum.reduceat(cheapest, firsts, axis=1)
    return costs, burnt


def emission_rate(curve: Any, output: Any) -> Any:
    # Only an output far outside its limits reaches the ceiling, which keeps the totals finite.
    return _polynomial(curve, output) + curve.exp_amplitude * np.exp(
        np.minimum(curve.exp_rate * output, 600.0)
    )


def emission_rates(units: Sequence[Unit], pollutant: str, outputs: Floats) -> Floats:
    curves = [unit.emissions.get(pollutant, _NO_EMISSION) for unit in units]
    return emission_rate(side_by_side(curves, EMISSION_FIELDS), outputs)


def heat_terms(curves: Sequence[Any], power: Any, heat: Any) -> Any:
    """What heat adds to each unit's curve. A missing curve adds nothing."""
    terms = side_by_side([curve or _NO_EMISSION for curve in curves], HEAT_TERMS)
    return heat * (terms.heat_linear + heat * terms.heat_quadratic + power * terms.power_heat)


def losses_mw(losses: Losses | None, dispatch: Floats) -> Floats:
    """The loss in each period."""
    loss = np.zeros(len(dispatch))
    if losses is None:
        return loss
    if losses.B:
        loss += ((dispatch @ np.array(losses.B)) * dispatch).sum(axis=1)
    if losses.B0:
        loss += dispatch @ np.array(losses.B0)
    return loss + losses.B00
