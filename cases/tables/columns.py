"""Decide what each column of a table holds, or refuse where that would take a guess."""

import re
import shlex
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ...problem import CeedkitError, shown
from ...problem.size_limits import MAX_CELLS
from ..files import check_limit
from ..notices import Notices, listing
from ..numerals import is_number, plain_characters
from ..sheets import Row
from .column_flag import ColumnFlag
from .fields import NAME, P_MAX, P_MIN, Field
from .headers import Header, read_header, squashed
from .layout import Table
from .measures import Measure, converted, fitting_measure, parse_measure, power_of, usual_measure

_TEXT_KINDS = ("name", "fuel", "period", "letter", "ignore")
_OTHER_POWER = re.compile(r"(?<![0-9])(?<![0-9] )\b(kW|KW|GW|p\.u)\b")
_BLANKS = {"", "-", "--", "---", "na", "n/a", "n.a.", "nan", "none", "null", "nil"}
_NO_LIMIT = {"inf", "+inf", "infinity", "∞", "unlimited", "no limit"}
_WITH_MEASURE = re.compile(r"([$€£]?) ?(-?[0-9][0-9.,]*) ?([^0-9]\S{0,15})?")


@dataclass
class Context:
    """What every table of one file is read with."""

    flag: ColumnFlag
    base_mva: float | None
    notices: Notices
    used_base: bool = False
    power_doubts: list[str] = field(default_factory=list)  # why a bare number may not be in MW

    def rate(self, cell: str) -> int:
        found = read_header(cell).field
        if self.flag.key_for(cell) is not None:
            return 2
        return 0 if found is None else 1 if found.kind == "letter" else 2


@dataclass(frozen=True)
class Column:
    """`name` is the header as typed, with #2 after it where it comes a second time."""

    index: int
    name: str
    header: Header
    is_flagged: bool = False
    measure: Measure | None = None
    factor: Fraction = Fraction(1)

    @property
    def field(self) -> Field:
        return self.header.field or Field("unknown")

    def holding(self, field: Field | None) -> "Column":
        return replace(self, header=self.header._replace(field=field))

    def flag(self, target: object) -> str:
        return f"--columns {shlex.quote(f'{self.name}={target}')}"


def name_columns(table: Table, context: Context) -> list[Column]:
    """Every column that has a header or data."""
    filled = {index for record in table.records for index, cell in enumerate(record.cells) if cell}
    indices = sorted(filled | {index for index, cell in enumerate(table.header.cells) if cell})
    check_limit(len(indices) * len(table.records), MAX_CELLS, "cells")
    siblings, counts, columns = frozenset(table.header.cells), Counter[str](), []
    for index in indices:
        text = table.header.cell(index)
        header = _header_in(table.sheet.name, text)
        label = header.label if header.field and header.field.kind == "letter" else text
        counts[label] += 1
        name = f"#{index + 1}" if not text else label if counts[label] == 1 else f"{label}#{counts[label]}"
        spellings = (name, text) if counts[label] == 1 else (name,)
        key = next(filter(None, (context.flag.key_for(each, siblings) for each in spellings)), None)
        header = header if key is None else context.flag.header_for(key, header)
        columns.append(Column(index, name, header, key is not None))
    return columns


def _header_in(sheet_name: str, text: str) -> Header:
    """In a sheet named for a pollutant, "linear" is that pollutant's linear term."""
    titled = read_header(sheet_name).field
    if (
        text
        and titled
        and titled.kind == "emissions"
        and (header := read_header(f"{sheet_name} {text}")).field
    ):
        return header
    return read_header(text)


def with_one_name(table: Table, columns: list[Column], prefer_unit: bool = False) -> list[Column]:
    """Pick the column that names the units, among those such as "Id", "Unit" and "Name"."""

    def merit(column: Column) -> tuple[bool, bool, bool]:
        values = [record.cell(column.index) for record in table.records]
        is_best_word = ("name" in squashed(column.name)) != prefer_unit
        return column.is_flagged, is_best_word, len(set(values)) == len(values)

    candidates = [column for column in columns if column.field == NAME]
    first = columns[0]
    if not candidates and first.header.field is None and _is_margin(table, first):
        return [first.holding(NAME), *columns[1:]]
    best = max(candidates, key=merit, default=None)
    return [
        column.holding(None) if column.field == NAME and column is not best else column for column in columns
    ]


def _is_margin(table: Table, column: Column) -> bool:
    """Whether a first column without a header of its own holds distinct names."""
    values = [record.cell(column.index) for record in table.records]
    is_bare = table.turned_rows or squashed(table.header.cell(column.index)) in ("", "unnamed0", "index")
    return (
        bool(is_bare) and all(values) and len(set(values)) == len(values) and not any(map(is_number, values))
    )


def bind(table: Table, columns: list[Column], kinds: Collection[str], context: Context) -> list[Column]:
    """The columns of these kinds, each with its conversion. The others are named as ignored."""
    kept: dict[Field, Column] = {}
    for column in columns:
        if column.field.kind in kinds and kept.setdefault(column.field, column) is not column:
            raise CeedkitError(
                f"{table.prefix}the columns {shown(kept[column.field].name)} and {shown(column.name)} both "
                f"give {column.field}; remove one, or say what it is, as in {column.flag('ignore')}"
            )
    ignored = [column for column in columns if column.field.kind not in kinds]
    for asked, tell in ((False, context.notices.warn), (True, context.notices.remark)):
        if names := [shown(each.name) for each in ignored if (each.field.kind == "ignore") == asked]:
            tell(f"{table.prefix}ignored columns: {listing(names, 200)}")
    bound = [_measured(table, column, context) for column in kept.values()]
    _check_one_power_unit(table, bound, context)
    return bound


def _measured(table: Table, column: Column, context: Context) -> Column:
    if not column.header.measure or column.field.kind in _TEXT_KINDS:
        return column
    try:
        measure = fitting_measure(column.header.measure, column.field)
    except CeedkitError as error:
        cure = column.flag(f"{column.field}[{usual_measure(column.field)}]")
        raise CeedkitError(
            f"{table.prefix}column {shown(column.name)}: {error}; convert the column, "
            f"or state what it holds, as in {cure}"
        ) from None
    try:
        factor = measure.factor(context.base_mva)
    except CeedkitError as error:
        raise CeedkitError(f"{table.prefix}column {shown(column.name)}: {error}") from None
    context.used_base |= bool(measure.per_unit)
    if factor != 1:
        context.notices.remark(
            f"{table.prefix}converted {shown(column.name)}: multiplied by {float(factor):.10g}"
        )
    return replace(column, measure=measure, factor=factor)


def _check_one_power_unit(table: Table, columns: list[Column], context: Context) -> None:
    """Where the limits are not in MW, a column without a unit could be in either."""
    limits = [column for column in columns if column.field in (P_MIN, P_MAX)]
    reasons = context.power_doubts
    reasons += [f"{shown(column.name)} is not in MW" for column in limits if column.factor != 1]
    if limits and not any(column.measure for column in limits):
        titles = (_OTHER_POWER.search(" ".join(row.cells)) for row in table.titles)
        reasons += [f"the title mentions {title[0]}" for title in titles if title]
    unsure = [column for column in columns if reasons and _lacks_power_unit(column)]
    if unsure:
        pairs = [f"{column.name}={column.field}[{_stated(column)}]" for column in unsure]
        flag = f"--columns {shlex.quote(','.join(pairs))}"
        raise CeedkitError(
            f"{table.prefix}{reasons[0]}, so the unit of {listing([shown(each.name) for each in unsure])} "
            f"is in doubt; put one in each header, or give {flag} (with kW for MW where that is meant)"
        )


def _lacks_power_unit(column: Column) -> bool:
    if column.field.is_formula:
        return not (column.measure and column.measure.output)
    return column.field.kind not in _TEXT_KINDS and power_of(column.field) != 0 and column.measure is None


def _stated(column: Column) -> str:
    return "P in MW" if column.field.is_formula else usual_measure(column.field)


def is_blank(cell: str) -> bool:
    return len(cell) < 5 and plain_characters(cell).lower() in _BLANKS


def read_number(table: Table, record: Row, column: Column) -> float | None:
    """A cell's value in MW and hours, or None if it is blank."""
    cell = record.cell(column.index)
    if is_blank(cell) or (column.field.kind.startswith("ramp") and cell.lower() in _NO_LIMIT):
        return None
    try:
        return converted(table.sheet.number(_without_measure(cell, column), ""), column.factor)
    except CeedkitError as error:  # the place is spelt out only when it is needed
        raise CeedkitError(f"{table.cell_place(record, column.index)}{error}") from None


def _without_measure(cell: str, column: Column) -> str:
    """The number in "100 MW" or "$20", if that unit of measure changes nothing."""
    match = None if is_number(cell) else _WITH_MEASURE.fullmatch(plain_characters(cell))
    text = match[1] + (match[3] or "") if match else ""
    measure = parse_measure(text)
    if not match or measure is None or measure.scale != 1 or measure.per_unit or column.factor != 1:
        return cell
    is_bare_currency = measure == Measure(amount=measure.amount, amount_kind="money")
    if is_bare_currency and column.field.kind in ("cost", "fuel_price", "variable_om"):
        return match[2]
    return match[2] if text.lower() == usual_measure(column.field).lower() else cell
