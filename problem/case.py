"""The immutable, validated case: units, demand and losses."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from .errors import CeedkitError
from .size_limits import MAX_OUTPUTS, MAX_PERIODS, MAX_POLLUTANTS, MAX_UNITS
from .unit import Unit, plain
from .unit_parser import parse_unit
from .validation import (
    FrozenDict,
    check_format_version,
    is_list,
    listed,
    number,
    number_or_numbers,
    numbers,
    record,
    text,
    texts,
)

CASE_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Losses:
    """Kron's formula, in MW: loss = P'BP + B0'P + B00. An empty `B` or `B0` is all zeros."""

    B: tuple[tuple[float, ...], ...] = ()
    B0: tuple[float, ...] = ()
    B00: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        return {key: plain(value) for key, value in vars(self).items() if value}


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """A fleet and its demand, with the fields of the case file.

    Units and losses may be given as dicts, and the demand as one number. Everything is validated
    and stored immutably; `demand` is then a tuple with one value per period, in MW.
    """

    name: str = ""
    description: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    reconstructed: tuple[str, ...] = ()
    currency: str = ""
    emission_unit: str | FrozenDict[str] = ""
    period_hours: float = 1.0
    demand: tuple[float, ...]
    units: tuple[Unit, ...]
    losses: Losses | None = None

    def __post_init__(self) -> None:
        def store(key: str, value: Any) -> None:
            object.__setattr__(self, key, value)

        for key in ("name", "description", "source", "currency"):
            store(key, text(getattr(self, key), key))
        for key in ("notes", "reconstructed"):
            store(key, texts(getattr(self, key), key))
        store("period_hours", _period_hours(self.period_hours))
        store("demand", _demand(self.demand))
        store("units", _units(self.units, self.periods))
        store("losses", _losses(self.losses, len(self.units)))
        store("emission_unit", _emission_unit(self.emission_unit, self.pollutants))

    @classmethod
    def from_dict(cls, data: Any) -> "Case":
        """The case that a case file's JSON describes."""
        values = dict(record(data, "the case"))
        check_format_version(values.pop("format_version", 1), CASE_FORMAT_VERSION)
        record(values, "the case", [*CASE_FIELDS, "format_version", "$schema"], required=("units", "demand"))
        values.pop("$schema", None)
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """The case file's JSON, without the fields that hold their defaults."""
        data: dict[str, Any] = {"format_version": CASE_FORMAT_VERSION}
        for each in fields(self):
            if getattr(self, each.name) != each.default:
                data[each.name] = plain(getattr(self, each.name))
        if self.periods == 1:
            data["demand"] = self.demand[0]
        return data

    def replace(self, **changes: Any) -> "Case":
        """A validated copy with some fields changed, such as `case.replace(demand=900)`."""
        record(changes, "Case.replace", CASE_FIELDS)
        return replace(self, **changes)

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def unit_names(self) -> tuple[str, ...]:
        return tuple(unit.name for unit in self.units)

    @cached_property
    def pollutants(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for unit in self.units for name in unit.emissions))

    def emission_unit_of(self, pollutant: str) -> str:
        return self.emission_unit if isinstance(self.emission_unit, str) else self.emission_unit[pollutant]

    def reconstruction_remarks(self) -> list[str]:
        """What an answer must say about this case: one sentence, or none."""
        parts = ", ".join(self.reconstructed)
        return [f"This case holds reconstructed numbers ({parts}); see its notes"] if parts else []

    def period_name(self, period: int) -> str:
        """What a message calls a period (from 0), such as "Hour 12"."""
        return f"{'Hour' if self.period_hours == 1 else 'Period'} {period + 1}"

    def __repr__(self) -> str:
        return f"Case(name={self.name!r}, units={len(self.units)}, periods={self.periods})"


CASE_FIELDS = tuple(each.name for each in fields(Case))


def _period_hours(raw: Any) -> float:
    hours = number(raw, "period_hours")
    if hours <= 0:
        raise CeedkitError(f"period_hours: must be above 0, got {hours:g}")
    return hours


def _demand(raw: Any) -> tuple[float, ...]:
    if is_list(raw) and not 1 <= len(raw) <= MAX_PERIODS:
        raise CeedkitError(f"demand: has {len(raw):,} periods; give from 1 to {MAX_PERIODS:,}")
    value = number_or_numbers(raw, "demand")
    return value if isinstance(value, tuple) else (value,)


def _units(raw: Any, periods: int) -> tuple[Unit, ...]:
    entries = listed(raw, "units")
    if not 1 <= len(entries) <= MAX_UNITS:
        raise CeedkitError(f"units: has {len(entries):,} entries; give from 1 to {MAX_UNITS:,}")
    if len(entries) * periods > MAX_OUTPUTS:
        raise CeedkitError(
            f"units: {len(entries):,} units over {periods:,} periods pass the limit of "
            f"{MAX_OUTPUTS:,} outputs; split the demand into shorter cases"
        )
    units = tuple(parse_unit(entry, index, periods) for index, entry in enumerate(entries))
    name, count = Counter(unit.name for unit in units).most_common(1)[0]
    if count > 1:
        raise CeedkitError(f"units: the name {name!r} is used {count} times; unit names must be unique")
    return units


def _losses(raw: Any, size: int) -> Losses | None:
    if raw is None:
        return None
    given = record(plain(raw) if isinstance(raw, Losses) else raw, "losses", ("B", "B0", "B00"))

    def per_unit(values: Any, place: str) -> list[Any]:
        items = listed(values, place)
        if len(items) != size:
            raise CeedkitError(f"{place}: has {len(items)} entries, but needs one for each of {size} units")
        return items

    def row(values: Any, place: str) -> tuple[float, ...]:
        return numbers(per_unit(values, place), place)

    rows = per_unit(given["B"], "losses.B") if "B" in given else []
    losses = Losses(
        B=tuple(row(values, f"losses.B[{index}]") for index, values in enumerate(rows)),
        B0=row(given["B0"], "losses.B0") if "B0" in given else (),
        B00=number(given.get("B00", 0.0), "losses.B00"),
    )
    return None if losses == Losses() else losses


def _emission_unit(raw: Any, pollutants: tuple[str, ...]) -> str | FrozenDict[str]:
    if len(pollutants) > MAX_POLLUTANTS:
        raise CeedkitError(f"units: they emit {len(pollutants):,} pollutants; the limit is {MAX_POLLUTANTS}")
    if not isinstance(raw, Mapping):
        return text(raw, "emission_unit")
    record(raw, "emission_unit", pollutants, required=pollutants)
    return FrozenDict({name: text(unit, f"emission_unit.{name}") for name, unit in raw.items()}) or ""
