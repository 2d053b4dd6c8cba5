"""A generating unit and its curves, as the case file gives them. Power is in MW."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from . import families
from .declaring import (
    NAME,
    ByPeriod,
    Declared,
    ListOf,
    MapOf,
    Number,
    PerPeriod,
    Record,
    Text,
    declarations,
    declared,
)
from .errors import CeedkitError
from .families.heat import implied_limits
from .size_limits import MAX_EXPONENT, MAX_VALVE_POINTS
from .tolerances import FUEL_EDGE_MW
from .validation import EMPTY, FrozenDict


def _term(unit: str) -> Any:
    return declared(Number(), unit=unit, default=0.0)


@dataclass(frozen=True, kw_only=True)
class Polynomial(Declared):
    constant: float = _term("amount/h")
    linear: float = _term("amount/MWh")
    quadratic: float = _term("amount/MW²h")
    cubic: float = _term("amount/MW³h")
    heat_linear: float = _term("amount/MWth h")
    heat_quadratic: float = _term("amount/MWth²h")
    power_heat: float = _term("amount/MW MWth h")


@dataclass(frozen=True, kw_only=True)
class CostCurve(Polynomial):
    """Cost per hour: the polynomial + |valve_amplitude sin(valve_frequency (p_min - P))|."""

    valve_amplitude: float = _term("amount/h")
    valve_frequency: float = _term("rad/MW")

    @property
    def has_valves(self) -> bool:
        return bool(self.valve_amplitude and self.valve_frequency)

    @property
    def valve_spacing(self) -> float:
        return math.pi / abs(self.valve_frequency) if self.has_valves else math.inf


@dataclass(frozen=True, kw_only=True)
class EmissionCurve(Polynomial):
    """Emission per hour: the polynomial + exp_amplitude exp(exp_rate P)."""

    exp_amplitude: float = _term("amount/h")
    exp_rate: float = _term("1/MW")


@dataclass(frozen=True, kw_only=True)
class Fuel(CostCurve):
    """A cost curve that holds from its own `p_min` to its own `p_max`."""

    p_min: float = declared(Number(), unit="MW")
    p_max: float = declared(Number(), unit="MW")
    name: str = declared(Text(), default="")

    def validated(self, place: str) -> Self:
        _check_range(self, place)
        return self

    def to_dict(self) -> dict[str, Any]:
        name = {"name": self.name} if self.name else {}
        return {**name, "p_min": self.p_min, "p_max": self.p_max, **super().to_dict()}


COST_FIELDS, EMISSION_FIELDS = tuple(declarations(CostCurve)), tuple(declarations(EmissionCurve))
_FUELS = ListOf(Record(Fuel), "list at least one fuel, or give 'cost' instead")
_EMISSIONS = MapOf(Record(EmissionCurve), Text("a pollutant's name is blank; name it, for example 'nox'"))


@dataclass(frozen=True, kw_only=True)
class Unit(families.UnitFields, Declared):
    """One unit, with either `cost` or `fuels`. A Case validates it."""

    name: str = declared(NAME, "Unique; G1, G2, ... when absent")
    p_min: float = declared(Number(), "The least output", unit="MW")
    p_max: float = declared(Number(), "The greatest output", unit="MW")
    cost: CostCurve | None = declared(
        Record(CostCurve), "The cost per hour; absent terms are 0", default=None
    )
    fuels: tuple[Fuel, ...] = declared(_FUELS, "Cost curves that cover the unit's range", default=())
    emissions: FrozenDict[EmissionCurve] = declared(_EMISSIONS, "A curve for each pollutant", default=EMPTY)
    ramp_up: float | None = declared(Number(least=0), "The greatest rise", unit="MW/h", default=None)
    ramp_down: float | None = declared(Number(least=0), "The greatest fall", unit="MW/h", default=None)
    p_initial: float | None = declared(Number(), "The output before period 1", unit="MW", default=None)
    prohibited_zones: tuple[tuple[float, float], ...] = declared(
        ListOf(ListOf(Number())), "Open intervals [low, high]", unit="MW", default=()
    )
    available_min: PerPeriod | None = declared(ByPeriod(), "Raises p_min", unit="MW", default=None)
    available_max: PerPeriod | None = declared(ByPeriod(), "Lowers p_max", unit="MW", default=None)

    @classmethod
    def implied(cls, given: Mapping[str, Any], place: str) -> Mapping[str, Any]:
        return implied_limits(given, place)

    @property
    def cost_curves(self) -> tuple[Fuel, ...]:
        """The fuels in order of output; a plain `cost` counts as one nameless fuel."""
        if self.cost is None:
            return self.fuels
        return (Fuel(p_min=self.p_min, p_max=self.p_max, **vars(self.cost)),)

    def limits(self, period: int) -> tuple[float, float]:
        """The least and greatest output in a period (from 0) in which it runs, availability included."""
        return (
            max(self.p_min, _in_period(self.available_min, period, -math.inf)),
            min(self.p_max, _in_period(self.available_max, period, math.inf)),
        )

    def validated(self, place: str) -> Self:
        _check_range(self, place)
        if (self.cost is None) != bool(self.fuels):
            raise CeedkitError(
                f"{place}: give exactly one of 'cost' and 'fuels' (a free unit has \"cost\": {{}})"
            )
        unit = replace(self, fuels=_in_order(self, f"{place}.fuels")) if self.fuels else self
        for check in (
            _check_curves,
            _check_zones,
            _check_availability,
            *families.hooks("check_unit").values(),
        ):
            check(unit, place)
        return unit


def _in_period(value: PerPeriod | None, period: int, absent: float) -> float:
    if value is None:
        return absent
    return value[period] if isinstance(value, tuple) else value


def _check_range(owner: Unit | Fuel, place: str) -> None:
    if owner.p_min > owner.p_max:
        raise CeedkitError(
            f"{place}: p_min ({owner.p_min:g}) is above p_max ({owner.p_max:g}); swap or correct them"
        )


def _in_order(unit: Unit, place: str) -> tuple[Fuel, ...]:
    fuels = sorted(unit.fuels, key=lambda fuel: (fuel.p_min, fuel.p_max))
    if max(abs(fuels[0].p_min - unit.p_min), abs(fuels[-1].p_max - unit.p_max)) > FUEL_EDGE_MW:
        raise CeedkitError(
            f"{place}: they cover {fuels[0].p_min:g} to {fuels[-1].p_max:g} MW, "
            f"but must cover the unit's range, {unit.p_min:g} to {unit.p_max:g} MW"
        )
    for lower, upper in pairwise(fuels):
        if abs(upper.p_min - lower.p_max) > FUEL_EDGE_MW:
            fault = "a gap" if upper.p_min > lower.p_max else "an overlap"
            raise CeedkitError(
                f"{place}: {fault} between the p_max {lower.p_max:.12g} of one fuel and "
                f"the p_min {upper.p_min:.12g} of the next; make the two equal"
            )
    return tuple(fuels)


def _check_curves(unit: Unit, place: str) -> None:
    for pollutant, curve in unit.emissions.items():
        if max(abs(curve.exp_rate * unit.p_min), abs(curve.exp_rate * unit.p_max)) > MAX_EXPONENT:
            raise CeedkitError(
                f"{place}.emissions.{pollutant}.exp_rate: {curve.exp_rate:g} times the unit's output passes "
                f"{MAX_EXPONENT:g}, so the exponential is out of range; the rate must be per MW, not per unit"
            )
    ranges: list[Any] = [(fuel, fuel) for fuel in unit.fuels] if unit.cost is None else [(unit.cost, unit)]
    turns = (abs(curve.valve_frequency) * (on.p_max - on.p_min) for curve, on in ranges if curve.has_valves)
    count = sum(turns) / math.pi
    if count > MAX_VALVE_POINTS:
        raise CeedkitError(
            f"{place}: valve_frequency gives {count:,.0f} valve points, above the limit of "
            f"{MAX_VALVE_POINTS:,}; it must be in radians per MW"
        )


def _check_zones(unit: Unit, place: str) -> None:
    for index, edges in enumerate(unit.prohibited_zones):
        if len(edges) != 2 or edges[0] > edges[1]:
            raise CeedkitError(
                f"{place}.prohibited_zones[{index}]: a zone is [low, high] in MW, with low below high"
            )


def _check_availability(unit: Unit, place: str) -> None:
    if unit.available_min is None and unit.available_max is None:
        return
    lows = np.maximum(unit.p_min, unit.p_min if unit.available_min is None else unit.available_min)
    is_empty = lows > np.minimum(unit.p_max, unit.p_max if unit.available_max is None else unit.available_max)
    for period in np.flatnonzero(is_empty)[:1]:
        least, most = unit.limits(period)
        when = f" in period {period + 1}" if is_empty.ndim else ""
        low_key = "available_min" if least > unit.p_min else "p_min"
        high_key = "available_max" if most < unit.p_max else "p_max"
        raise CeedkitError(
            f"{place}: {low_key} ({least:g}) is above {high_key} ({most:g}){when}; "
            "leave it some allowed output, and list the periods in which it is off under 'outages'"
        )
