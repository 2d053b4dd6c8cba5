"""Turn one entry of a case's `units` into a validated Unit."""

import math
from collections.abc import Mapping
from dataclasses import fields
from itertools import pairwise
from typing import Any

from .errors import CeedkitError
from .size_limits import MAX_EXPONENT, MAX_VALVE_POINTS
from .tolerances import FUEL_EDGE_MW
from .unit import CostCurve, EmissionCurve, Fuel, Unit, plain
from .validation import FrozenDict, is_list, listed, number, number_or_numbers, numbers, record, text

UNIT_FIELDS = tuple(each.name for each in fields(Unit))
COST_FIELDS = tuple(each.name for each in fields(CostCurve))
FUEL_FIELDS = tuple(each.name for each in fields(Fuel))
EMISSION_FIELDS = tuple(each.name for each in fields(EmissionCurve))


def parse_unit(entry: Any, index: int, periods: int) -> Unit:
    place = f"units[{index}]"
    raw = record(plain(entry) if isinstance(entry, Unit) else entry, place)
    name = text(raw.get("name", f"G{index + 1}"), f"{place}.name")
    if not name.strip():
        raise CeedkitError(f"{place}.name: is blank; give a name or leave the field out")
    place = f"{place} ({name[:60]})"
    record(raw, place, UNIT_FIELDS, required=("p_min", "p_max"))
    p_min, p_max = _range(raw, place)
    if ("cost" in raw) == ("fuels" in raw):
        raise CeedkitError(
            f"{place}: give exactly one of 'cost' and 'fuels' (a free unit has \"cost\": {{}})"
        )
    unit = Unit(
        name=name,
        p_min=p_min,
        p_max=p_max,
        cost=CostCurve(**_terms(raw["cost"], f"{place}.cost", COST_FIELDS)) if "cost" in raw else None,
        fuels=_fuels(raw["fuels"], f"{place}.fuels", p_min, p_max) if "fuels" in raw else (),
        emissions=_emissions(raw.get("emissions", {}), f"{place}.emissions", p_min, p_max),
        ramp_up=_optional(raw, "ramp_up", place, least=0),
        ramp_down=_optional(raw, "ramp_down", place, least=0),
        p_initial=_optional(raw, "p_initial", place),
        prohibited_zones=_zones(raw.get("prohibited_zones", ()), f"{place}.prohibited_zones"),
        available_min=_availability(raw, "available_min", place, periods),
        available_max=_availability(raw, "available_max", place, periods),
    )
    _check_availability_order(unit, place, periods)
    _check_valve_count(unit, place)
    return unit


def _range(raw: Mapping[str, Any], place: str) -> tuple[float, float]:
    p_min, p_max = number(raw["p_min"], f"{place}.p_min"), number(raw["p_max"], f"{place}.p_max")
    if p_min > p_max:
        raise CeedkitError(f"{place}: p_min ({p_min:g}) is above p_max ({p_max:g}); swap or correct them")
    return p_min, p_max


def _optional(raw: Mapping[str, Any], key: str, place: str, least: float | None = None) -> float | None:
    return None if raw.get(key) is None else number(raw[key], f"{place}.{key}", least=least)


def _terms(raw: Any, place: str, known: tuple[str, ...]) -> dict[str, Any]:
    return {key: number(value, f"{place}.{key}") for key, value in record(raw, place, known).items()}


def _fuel(raw: Any, place: str) -> Fuel:
    terms = dict(record(raw, place, FUEL_FIELDS, required=("p_min", "p_max")))
    name = text(terms.pop("name", ""), f"{place}.name")
    _range(terms, place)
    return Fuel(name=name, **_terms(terms, place, FUEL_FIELDS))


def _fuels(raw: Any, place: str, p_min: float, p_max: float) -> tuple[Fuel, ...]:
    given = [_fuel(item, f"{place}[{index}]") for index, item in enumerate(listed(raw, place))]
    fuels = sorted(given, key=lambda fuel: (fuel.p_min, fuel.p_max))
    if not fuels:
        raise CeedkitError(f"{place}: is empty; list at least one fuel, or give 'cost' instead")
    if max(abs(fuels[0].p_min - p_min), abs(fuels[-1].p_max - p_max)) > FUEL_EDGE_MW:
        raise CeedkitError(
            f"{place}: they cover {fuels[0].p_min:g} to {fuels[-1].p_max:g} MW, "
            f"but must cover the unit's range, {p_min:g} to {p_max:g} MW"
        )
    for lower, upper in pairwise(fuels):
        if abs(upper.p_min - lower.p_max) > FUEL_EDGE_MW:
            fault = "a gap" if upper.p_min > lower.p_max else "an overlap"
            raise CeedkitError(
                f"{place}: {fault} between the p_max {lower.p_max:.12g} of one fuel and "
                f"the p_min {upper.p_min:.12g} of the next; make the two equal"
            )
    return tuple(fuels)


def _emissions(raw: Any, place: str, p_min: float, p_max: float) -> FrozenDict[EmissionCurve]:
    curves = {}
    for pollutant, terms in record(raw, place).items():
        if not text(pollutant, place).strip():
            raise CeedkitError(f"{place}: a pollutant's name is blank; name it, for example 'nox'")
        curve = EmissionCurve(**_terms(terms, f"{place}.{pollutant}", EMISSION_FIELDS))
        if max(abs(curve.exp_rate * p_min), abs(curve.exp_rate * p_max)) > MAX_EXPONENT:
            raise CeedkitError(
                f"{place}.{pollutant}.exp_rate: {curve.exp_rate:g} times the unit's output passes "
                f"{MAX_EXPONENT:g}, so the exponential is out of range; the rate must be per MW, not per unit"
            )
        curves[pollutant] = curve
    return FrozenDict(curves)


def _zones(raw: Any, place: str) -> tuple[tuple[float, float], ...]:
    zones = []
    for index, item in enumerate(listed(raw, place)):
        edges = numbers(item, f"{place}[{index}]")
        if len(edges) != 2 or edges[0] > edges[1]:
            raise CeedkitError(f"{place}[{index}]: a zone is [low, high] in MW, with low below high")
        zones.append((edges[0], edges[1]))
    return tuple(zones)


def _availability(
    raw: Mapping[str, Any], key: str, place: str, periods: int
) -> float | tuple[float, ...] | None:
    if raw.get(key) is None:
        return None
    value = raw[key]
    if is_list(value) and len(value) != periods:
        raise CeedkitError(
            f"{place}.{key}: has {len(value)} values, but the demand has {periods}; "
            "give one number, or one per period"
        )
    return number_or_numbers(value, f"{place}.{key}")


def _check_availability_order(unit: Unit, place: str, periods: int) -> None:
    varies = isinstance(unit.available_min, tuple) or isinstance(unit.available_max, tuple)
    for period in range(periods if varies else 1):
        least, most = unit.limits(period)
        if least > most:
            when = f" in period {period + 1}" if varies else ""
            low_key = "available_min" if least > unit.p_min else "p_min"
            high_key = "available_max" if most < unit.p_max else "p_max"
            raise CeedkitError(
                f"{place}: {low_key} ({least:g}) is above {high_key} ({most:g}){when}; "
                "every unit is on, so leave it some allowed output"
            )


def _check_valve_count(unit: Unit, place: str) -> None:
    curves = [curve for curve in unit.cost_curves if curve.has_valves]
    count = sum(abs(curve.valve_frequency) * (curve.p_max - curve.p_min) / math.pi for curve in curves)
    if count > MAX_VALVE_POINTS:
        raise CeedkitError(
            f"{place}: valve_frequency gives {count:,.0f} valve points, above the limit of "
            f"{MAX_VALVE_POINTS:,}; it must be in radians per MW"
        )
