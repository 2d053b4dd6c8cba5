"""A dispatch and its claimed figures, with the digits that they were printed with."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from ...problem import Case, Floats, Result, Schedule
from ...problem.layout import as_schedule
from ...problem.validation import EMPTY, number
from ..files import parse_json
from ..numerals import parse_number, plain_number

Numerals = Sequence[Sequence[str]]
# A table's "total cost" is the fuel cost in some papers and the combined objective in others.
TOTAL_COST = "total_cost"
# Where units start, a table's "fuel cost" may leave the starts out.
FUEL_OR_RUNNING_COST = "fuel_or_running_cost"


@dataclass(frozen=True)
class Stated:
    """A claimed figure: a total, or the part of one period (from 1) or one unit.

    `per_hour` marks a period's figure that is a rate, such as a loss in MW, and not its total.
    """

    figure: str
    printed: str
    period: int | None = None
    unit: str | None = None
    pollutant: str | None = None
    per_hour: bool = False

    @property
    def value(self) -> float:
        return float(self.printed)

    @property
    def last_digit(self) -> float:
        """One in the last digit. Zeros that end the decimals are padding: 32854.00 ends at the 4."""
        exact = Decimal(self.printed)
        place = _exponent(exact)
        if place < 0:
            place = min(_exponent(exact.normalize()), 0)
        return 10.0**place if exact else 10.0 ** min(_exponent(exact), 0)

    @property
    def subject(self) -> tuple[str, int | None, str | None, str | None]:
        return self.figure, self.period, self.unit, self.pollutant


@dataclass(frozen=True, eq=False)
class GivenDispatch:
    """`outputs` is periods x units, in MW. `digits` is their finest decimal place, or None if exact.

    `claims` holds the totals and losses printed with them, and `demand` the demand if it was
    printed too. `result` is the result that they came from, if any. `warnings` name what was
    passed over. `parts` holds whichever of the heat, flows, storage and on came with them.
    """

    outputs: Floats
    digits: int | None
    claims: tuple[Stated, ...] = ()
    demand: tuple[float, ...] | None = None
    result: Result | None = None
    warnings: tuple[str, ...] = ()
    parts: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_numerals(
        cls, rows: Numerals, parts: Mapping[str, Numerals] = EMPTY, **rest: Any
    ) -> "GivenDispatch":
        return cls(_floats(rows), _digits(rows), **rest).with_numerals(parts)

    def with_numerals(self, parts: Mapping[str, Numerals]) -> "GivenDispatch":
        digits = None if self.digits is None else max([self.digits, *map(_digits, parts.values())])
        return replace(
            self, digits=digits, parts={**self.parts, **{key: _floats(rows) for key, rows in parts.items()}}
        )

    def parted(self, case: Case) -> "GivenDispatch":
        """If `outputs` holds all the columns of the layout, with each part in its place."""
        if self.outputs.shape[1] == len(case.units):
            return self
        parts = case.layout.part(self.outputs)._asdict()
        return replace(self, outputs=parts.pop("dispatch"), parts=parts)

    def schedule(self, case: Case) -> Schedule:
        return as_schedule(case, {"dispatch": self.outputs, **self.parts})


def _floats(rows: Numerals) -> Floats:
    return np.array([[float(text) for text in row] for row in rows])


def _digits(rows: Numerals) -> int:
    return max([0, *(-_exponent(Decimal(text)) for row in rows for text in row)])


class _PrintedFloat(float):
    """A JSON number that remembers its text, since 1.2454e5 says less than 124540.0 does."""

    def __init__(self, text: str) -> None:
        self.text = text


def with_printed_digits(text: str) -> Any:
    """JSON whose numbers keep their digits for `numeral`."""
    parse_json(text)  # for its limits and its messages
    return json.loads(text, parse_float=_PrintedFloat)


def numeral(value: Any, place: str) -> str:
    """A finite number, or its text, as plain text with the digits that it was given with."""
    if isinstance(value, str | Decimal):
        parse_number(str(value), place)
        return plain_number(str(value), place)
    exact = number(value, place)
    if isinstance(value, _PrintedFloat):
        return value.text
    return (str(value) if isinstance(value, np.floating) else repr(exact)).removesuffix(".0")


def _exponent(exact: Decimal) -> int:
    return int(exact.as_tuple().exponent)
