"""The immutable, validated case: units, demand and losses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from . import families
from .declaring import (
    ByPeriod,
    Declared,
    Kind,
    ListOf,
    MapOf,
    Named,
    Number,
    Record,
    Schema,
    Text,
    declarations,
    declared,
    fields_given,
    only_known,
    parse_fields,
)
from .errors import CeedkitError
from .size_limits import MAX_OUTPUTS, MAX_PERIODS, MAX_POLLUTANTS
from .unit import Unit
from .validation import FrozenDict, check_format_version, is_list, record

CASE_FORMAT_VERSION = 2
_PER_UNIT = "give one for each unit, or leave the field out"


@dataclass(frozen=True)
class Losses(Declared):
    """Kron's formula, in MW: loss = P'BP + B0'P + B00. An empty `B` or `B0` is all zeros."""

    B: tuple[tuple[float, ...], ...] = declared(ListOf(ListOf(Number()), _PER_UNIT), unit="1/MW", default=())
    B0: tuple[float, ...] = declared(ListOf(Number(), _PER_UNIT), default=())
    B00: float = declared(Number(), unit="MW", default=0.0)


class _Labels(Kind):
    """One text, or one for each pollutant."""

    one, each = Text(), MapOf(Text(), Text())

    def parse(self, value: Any, place: str, periods: int) -> Any:
        return (self.each if isinstance(value, Mapping) else self.one).parse(value, place, periods)

    def schema(self) -> Schema:
        return {"anyOf": [self.one.schema(), self.each.schema()]}


@dataclass(frozen=True, kw_only=True, repr=False)
class Case(families.CaseFields, Declared):
    """A fleet and its demand, with the fields of the case file.

    Units and losses may be given as dicts, and the demand as one number. Everything is validated
    and stored immutably; `demand` is then a tuple with one value per period, in MW.
    """

    name: str = declared(Text(), default="")
    description: str = declared(Text(), default="")
    source: str = declared(Text(), "Where the numbers come from", default="")
    notes: tuple[str, ...] = declared(ListOf(Text()), default=())
    reconstructed: tuple[str, ...] = declared(ListOf(Text()), "Parts from no checked source", default=())
    currency: str = declared(Text(), "A label for costs", default="")
    emission_unit: str | FrozenDict[str] = declared(_Labels(), "One label, or one per pollutant", default="")
    period_hours: float = declared(Number(above=0), "The length of a period", unit="h", default=1.0)
    demand: tuple[float, ...] = declared(ByPeriod(), "One number, or one per period", unit="MW")
    units: tuple[Unit, ...] = declared(Named(Record(Unit), "G", least=1))
    losses: Losses | None = declared(Record(Losses), "Loss in MW = P'BP + B0'P + B00", default=None)

    def __post_init__(self) -> None:
        periods = len(self.demand) if is_list(self.demand) else 1
        _check_size(periods, len(self.units) if is_list(self.units) else 0)
        values = parse_fields(Case, fields_given(self, ""), "", periods)
        vars(self).update(values, demand=values["demand"] if is_list(self.demand) else (values["demand"],))
        vars(self).update(losses=_losses(self), emission_unit=_emission_unit(self))
        for check in families.hooks("check_case").values():
            check(self)

    @classmethod
    def from_dict(cls, data: Any) -> "Case":
        """The case that a case file's JSON describes."""
        values = dict(record(data, "the case"))
        check_format_version(values.pop("format_version", 1), CASE_FORMAT_VERSION)
        only_known(
            values, "the case", [*CASE_FIELDS, "format_version", "$schema"], required=("units", "demand")
        )
        values.pop("$schema", None)
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """The case file's JSON, without the fields that hold their defaults."""
        demand = {"demand": self.demand[0]} if self.periods == 1 else {}
        return {"format_version": self.format_version, **super().to_dict(), **demand}

    def replace(self, **changes: Any) -> "Case":
        """A validated copy with some fields changed, such as `case.replace(demand=900)`."""
        only_known(changes, "Case.replace", CASE_FIELDS)
        return replace(self, **changes)

    @cached_property
    def families(self) -> tuple[str, ...]:
        """The families of constraints of which it has any field."""
        return families.used_by(self)

    @property
    def format_version(self) -> int:
        """The lowest that holds it."""
        return CASE_FORMAT_VERSION if self.families else 1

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


CASE_FIELDS = tuple(declarations(Case))


def _check_size(periods: int, units: int) -> None:
    if not 1 <= periods <= MAX_PERIODS:
        raise CeedkitError(f"demand: has {periods:,} periods; give from 1 to {MAX_PERIODS:,}")
    if units * periods > MAX_OUTPUTS:
        raise CeedkitError(
            f"units: {units:,} units over {periods:,} periods pass the limit of "
            f"{MAX_OUTPUTS:,} outputs; split the demand into shorter cases"
        )


def _losses(case: Case) -> Losses | None:
    losses, size = case.losses, len(case.units)
    if losses is None or losses == Losses():
        return None
    given = {key: values for key, values in (("B", losses.B), ("B0", losses.B0)) if values}
    for key, values in (given | {f"B[{index}]": row for index, row in enumerate(losses.B)}).items():
        if len(values) != size:
            raise CeedkitError(
                f"losses.{key}: has {len(values)} entries, but needs one for each of {size} units"
            )
    return losses


def _emission_unit(case: Case) -> str | FrozenDict[str]:
    if len(case.pollutants) > MAX_POLLUTANTS:
        raise CeedkitError(
            f"units: they emit {len(case.pollutants):,} pollutants; the limit is {MAX_POLLUTANTS}"
        )
    if not isinstance(case.emission_unit, str):
        record(case.emission_unit, "emission_unit", case.pollutants, required=case.pollutants)
    return case.emission_unit or ""
