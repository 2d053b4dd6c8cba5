"""A generating unit and its curves, as the case file gives them. Power is in MW."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from .validation import FrozenDict


@dataclass(frozen=True, kw_only=True)
class Polynomial:
    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    cubic: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value}


@dataclass(frozen=True, kw_only=True)
class CostCurve(Polynomial):
    """Cost per hour: the polynomial + |valve_amplitude sin(valve_frequency (p_min - P))|."""

    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0

    @property
    def has_valves(self) -> bool:
        return bool(self.valve_amplitude and self.valve_frequency)


@dataclass(frozen=True, kw_only=True)
class EmissionCurve(Polynomial):
    """Emission per hour: the polynomial + exp_amplitude exp(exp_rate P)."""

    exp_amplitude: float = 0.0
    exp_rate: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Fuel(CostCurve):
    """A cost curve that holds from its own `p_min` to its own `p_max`."""

    p_min: float
    p_max: float
    name: str = ""

    def to_dict(self) -> dict[str, Any]:
        name = {"name": self.name} if self.name else {}
        return {**name, "p_min": self.p_min, "p_max": self.p_max, **super().to_dict()}


@dataclass(frozen=True, kw_only=True)
class Unit:
    """One unit, with either `cost` or `fuels`. Ramps are in MW per hour; None means no limit."""

    name: str
    p_min: float
    p_max: float
    cost: CostCurve | None = None
    fuels: tuple[Fuel, ...] = ()
    emissions: FrozenDict[EmissionCurve] = field(default_factory=FrozenDict)
    ramp_up: float | None = None
    ramp_down: float | None = None
    p_initial: float | None = None
    prohibited_zones: tuple[tuple[float, float], ...] = ()
    available_min: float | tuple[float, ...] | None = None
    available_max: float | tuple[float, ...] | None = None

    @property
    def cost_curves(self) -> tuple[Fuel, ...]:
        """The fuels in order of output; a plain `cost` counts as one nameless fuel."""
        if self.cost is None:
            return self.fuels
        return (Fuel(p_min=self.p_min, p_max=self.p_max, **vars(self.cost)),)

    def limits(self, period: int) -> tuple[float, float]:
        """The least and greatest output in a period (from 0), availability included."""
        return (
            max(self.p_min, _in_period(self.available_min, period, -math.inf)),
            min(self.p_max, _in_period(self.available_max, period, math.inf)),
        )

    def to_dict(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {key: plain(value) for key, value in values.items() if value not in (None, (), {})}


def _in_period(value: float | tuple[float, ...] | None, period: int, absent: float) -> float:
    if value is None:
        return absent
    return value[period] if isinstance(value, tuple) else value


def plain(value: Any) -> Any:
    """`value` as the dicts, lists and scalars of JSON."""
    if isinstance(value, float | int | str) or value is None:
        return value
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    return value.to_dict() if hasattr(value, "to_dict") else value
