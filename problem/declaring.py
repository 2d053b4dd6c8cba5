"""Declare a field of the case file once. Its parser, schema and workbook columns follow from its kind."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from keyword import iskeyword
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .errors import CeedkitError, shown
from .size_limits import MAX_MAGNITUDE, MAX_PERIODS, MAX_UNITS
from .validation import (
    FrozenDict,
    choice,
    is_list,
    listed,
    number,
    numbers,
    plain,
    record,
    text,
    whole_number,
)

Schema = dict[str, Any]
PerPeriod = float | tuple[float, ...]


class Kind:
    """What a field holds."""

    def parse(self, value: Any, place: str, periods: int) -> Any:
        """The immutable form of a user's value. `place` begins every message."""
        raise NotImplementedError

    def schema(self) -> Schema:
        raise NotImplementedError


class Declaration(NamedTuple):
    kind: Kind
    words: str
    unit: str
    default: Any


def declared(kind: Kind, words: str = "", *, unit: str = "", default: Any = MISSING) -> Any:
    """A field of a dataclass. It is required unless it has a default, and takes null if that is None."""
    return field(default=default, metadata={"declaration": Declaration(kind, words, unit, default)})


def flag(keyword: str, parse: Callable[[Any, Any], Any], default: Any) -> Any:
    """A field of a Problem, which `parse(case, value)` makes from the value of a keyword."""
    return field(default=default, metadata={"keyword": keyword, "parse": parse})


@cache
def declarations(cls: Any) -> dict[str, Declaration]:
    """A class's fields by name, with those that families add at the end."""
    ordered = sorted(fields(cls), key=lambda each: each.name in getattr(cls, "family_fields", ()))
    return {each.name.rstrip("_"): each.metadata["declaration"] for each in ordered}


def parse_fields(cls: Any, given: Mapping[str, Any], prefix: str, periods: int) -> dict[str, Any]:
    known = declarations(cls)
    return {
        attribute(key): known[key].kind.parse(value, prefix + key, periods)
        for key, value in given.items()
        if value is not None or known[key].default is not None
    }


def attribute(key: str) -> str:
    """What a dataclass calls a field of the file, such as "from"."""
    return f"{key}_" if iskeyword(key) else key


def tabled(values: Sequence[PerPeriod], periods: int) -> NDArray[np.float64]:
    """Values by period side by side, as periods x values."""
    table = np.empty((periods, len(values)))
    table[:] = [0.0 if isinstance(value, tuple) else value for value in values]
    for index, value in enumerate(values):
        if isinstance(value, tuple):
            table[:, index] = value
    return table


def fields_given(value: Any, place: str) -> Mapping[str, Any]:
    """The fields of a dict, or those that were given to a declared dataclass."""
    if not isinstance(value, Declared):
        return record(value, place)
    return {key: held for key, held, default in value._held() if held is not default}


class Declared:
    """A frozen dataclass whose fields are all `declared`."""

    @classmethod
    def implied(cls, given: Mapping[str, Any], place: str) -> Mapping[str, Any]:
        """The values of required fields that follow from others."""
        return {}

    def validated(self, place: str) -> Self:
        """Enforce the rules that tie one field to another."""
        return self

    def to_dict(self) -> dict[str, Any]:
        """Its JSON, without the fields that hold their defaults."""
        return {key: plain(held) for key, held, default in self._held() if held != default}

    def _held(self: Any) -> list[tuple[str, Any, Any]]:
        return [
            (key, getattr(self, attribute(key)), each.default)
            for key, each in declarations(self.__class__).items()
        ]


@dataclass(frozen=True)
class Number(Kind):
    least: float | None = None
    above: float | None = None
    most: float = MAX_MAGNITUDE

    def parse(self, value: Any, place: str, periods: int) -> Any:
        found = number(value, place, least=self.least)
        if self.above is not None and found <= self.above:
            raise CeedkitError(f"{place}: must be above {self.above:g}, got {found:g}")
        if found > self.most:
            raise CeedkitError(f"{place}: must be at most {self.most:g}, got {found:g}")
        return found

    def parse_many(self, values: Any, place: str) -> tuple[float, ...]:
        found = numbers(values, place)
        if found and (self.least, self.above) != (None, None):
            Number.parse(self, min(found), f"{place}[{found.index(min(found))}]", 0)
        return found

    def schema(self) -> Schema:
        low = {"minimum": -MAX_MAGNITUDE if self.least is None else self.least}
        low = low if self.above is None else {"exclusiveMinimum": self.above}
        return {"type": "number", **low, "maximum": self.most}


class ByPeriod(Number):
    """One number, or a list with one for each period."""

    def parse(self, value: Any, place: str, periods: int) -> PerPeriod:
        if not is_list(value):
            return super().parse(value, place, periods)
        if len(value) != periods:
            raise CeedkitError(
                f"{place}: has {len(value)} values, but the demand has {periods}; "
                "give one number, or one per period"
            )
        return self.parse_many(value, place)

    def schema(self) -> Schema:
        one = super().schema()
        return {"anyOf": [one, {"type": "array", "minItems": 1, "maxItems": MAX_PERIODS, "items": one}]}


@dataclass(frozen=True)
class Text(Kind):
    """`if_blank` is what to say of a blank text, where that is refused."""

    if_blank: str = ""

    def parse(self, value: Any, place: str, periods: int) -> str:
        if not text(value, place).strip() and self.if_blank:
            raise CeedkitError(f"{place}: {self.if_blank}")
        return str(value)

    def schema(self) -> Schema:
        return {"type": "string"} | ({"pattern": r"\S"} if self.if_blank else {})


NAME = Text("is blank; give a name or leave the field out")


class Choice(Kind):
    def __init__(self, *words: str) -> None:
        self.words = words

    def parse(self, value: Any, place: str, periods: int) -> str:
        return str(choice(value, place, self.words))

    def schema(self) -> Schema:
        return {"enum": list(self.words)}


class Switch(Kind):
    def parse(self, value: Any, place: str, periods: int) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise CeedkitError(f"{place}: expected true or false, got {shown(value)}")
        return bool(value)

    def schema(self) -> Schema:
        return {"type": "boolean"}


class Periods(Kind):
    """Some of the periods, counted from 1."""

    def parse(self, value: Any, place: str, periods: int) -> tuple[int, ...]:
        items = enumerate(listed(value, place))
        chosen = sorted({whole_number(item, f"{place}[{index}]", least=1) for index, item in items})
        if chosen and chosen[-1] > periods:
            raise CeedkitError(
                f"{place}: names period {shown(chosen[-1])}, but the demand has {periods}; "
                f"list periods from 1 to {periods}"
            )
        return tuple(chosen)

    def schema(self) -> Schema:
        return {"type": "array", "items": {"type": "integer", "minimum": 1, "maximum": MAX_PERIODS}}


@dataclass(frozen=True)
class ListOf(Kind):
    """`if_empty` is the cure for an empty list, where that is refused."""

    item: Kind
    if_empty: str = ""

    def parse(self, value: Any, place: str, periods: int) -> tuple[Any, ...]:
        items = listed(value, place)
        if not items and self.if_empty:
            raise CeedkitError(f"{place}: is empty; {self.if_empty}")
        if type(self.item) is Number:
            return self.item.parse_many(items, place)
        return tuple(self.item.parse(item, f"{place}[{index}]", periods) for index, item in enumerate(items))

    def schema(self) -> Schema:
        return {"type": "array", "items": self.item.schema()} | ({"minItems": 1} if self.if_empty else {})


@dataclass(frozen=True)
class MapOf(Kind):
    """An object whose keys the user chooses."""

    item: Kind
    key: Text

    def parse(self, value: Any, place: str, periods: int) -> FrozenDict[Any]:
        return FrozenDict(
            (self.key.parse(key, place, periods), self.item.parse(item, f"{place}.{key}", periods))
            for key, item in record(value, place).items()
        )

    def schema(self) -> Schema:
        keys, items = self.key.schema(), self.item.schema()
        return {"type": "object", "propertyNames": keys, "additionalProperties": items}


class Record(Kind):
    """An object with the fields of a `Declared` class."""

    def __init__(self, cls: Any) -> None:
        self.cls, self.fields = cls, declarations(cls)
        self.required = [key for key, each in self.fields.items() if each.default is MISSING]

    def parse(self, value: Any, place: str, periods: int) -> Any:
        given = fields_given(value, place)
        given = record({**self.cls.implied(given, place), **given}, place, self.fields, self.required)
        return self.cls(**parse_fields(self.cls, given, f"{place}.", periods)).validated(place)

    def schema(self) -> Schema:
        properties = {}
        for key, (kind, words, unit, default) in self.fields.items():
            schema = {"anyOf": [kind.schema(), {"type": "null"}]} if default is None else kind.schema()
            description = f"{words} ({unit})" if words and unit else words or unit
            properties[key] = ({"description": description} if description else {}) | schema
        required = [key for key in self.required if key != "name"]
        return {
            "type": "object",
            "required": required,
            "additionalProperties": False,
            "properties": properties,
        }


@dataclass(frozen=True)
class Named(Kind):
    """A list of records with unique names, which default to `prefix` and a number."""

    item: Record
    prefix: str
    least: int = 0

    def parse(self, value: Any, place: str, periods: int) -> tuple[Any, ...]:
        entries = listed(value, place)
        if not self.least <= len(entries) <= MAX_UNITS:
            raise CeedkitError(
                f"{place}: has {len(entries):,} entries; give from {self.least} to {MAX_UNITS:,}"
            )
        parsed = tuple(self._entries(entries, place, periods))
        for name, count in Counter(each.name for each in parsed).most_common(1):
            if count > 1:
                raise CeedkitError(f"{place}: the name {name!r} is used {count} times; names must be unique")
        return parsed

    def _entries(self, entries: list[Any], place: str, periods: int) -> Iterable[Any]:
        for index, entry in enumerate(entries):
            given = {"name": f"{self.prefix}{index + 1}", **fields_given(entry, f"{place}[{index}]")}
            name = NAME.parse(given["name"], f"{place}[{index}].name", periods)
            yield self.item.parse(given, f"{place}[{index}] ({name[:60]})", periods)

    def schema(self) -> Schema:
        return {"type": "array", "minItems": self.least, "maxItems": MAX_UNITS, "items": self.item.schema()}
