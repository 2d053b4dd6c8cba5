"""A dispatch and its claimed figures, with the digits that they were printed with."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ...problem import Floats, Result
from ...problem.validation import number
from ..files import parse_json
from ..numerals import parse_number, plain_number

# A table's "total cost" is the fuel cost in some papers and the combined objective in others.
TOTAL_COST = "total_cost"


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
    passed over.
    """

    outputs: Floats
    digits: int | None
    claims: tuple[Stated, ...] = ()
    demand: tuple[float, ...] | None = None
    result: Result | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_numerals(cls, rows: Sequence[Sequence[str]], **rest: Any) -> "GivenDispatch":
        digits = max(-_exponent(Decimal(text)) for row in rows for text in row)
        return cls(np.array([[float(text) for text in row] for row in rows]), max(digits, 0), **rest)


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
