"""Read points for IGD+ or for an audit: a front, its file, a table, or pairs of numbers."""

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ...cases.files import decode, naming, parse_json, read_bytes
from ...cases.numerals import is_number
from ...cases.sheets import Row, Sheet, is_frame, sheet_from_frame, sheets_from_bytes
from ...problem import CeedkitError, Floats
from ...problem.validation import is_list, listed, number, numbers, record
from .tradeoff import Front

_NOT_FIGURES = ("bound", "cap", "price", "weight", "factor")


def read_reference_front(source: Any, *pollutants: str, flag: str = "--reference-front") -> Floats:
    """Rows of a cost and emissions."""
    is_file = isinstance(source, str | os.PathLike)
    with naming(source if is_file else flag):
        rows = _from_file(source, pollutants) if is_file else _from_value(source, pollutants)
        if not rows:
            raise CeedkitError("holds no points; give a cost and an emission for each")
    return np.array(rows)


def point_of(value: Any, place: str, size: int) -> tuple[float, ...]:
    given = numbers(value, place)
    if len(given) != size:
        wanted = (
            "two numbers, a cost and an emission" if size == 2 else "three numbers, a cost and two emissions"
        )
        raise CeedkitError(f"{place}: expected {wanted}; got {len(given)}")
    return given


def _from_file(path: Any, pollutants: Sequence[str]) -> list[tuple[float, ...]]:
    content = read_bytes(path)
    if str(path).lower().endswith(".json"):
        return _from_value(parse_json(decode(content)), pollutants)
    sheets = sheets_from_bytes(content)
    return _from_sheet(next((each for each in sheets if each.name == "points"), sheets[0]), pollutants)


def _from_value(value: Any, pollutants: Sequence[str]) -> list[tuple[float, ...]]:
    if isinstance(value, Front):
        value = [vars(point) for point in value.points]
    elif is_frame(value):
        is_bare = list(value.columns) == list(range(1 + len(pollutants)))
        return (
            _from_value(value.to_numpy(), pollutants)
            if is_bare
            else _from_sheet(sheet_from_frame(value), pollutants)
        )
    elif isinstance(value, Mapping):
        value = record(value, "the front", required=("points",))["points"]
    elif is_list(value) and len(value) and isinstance(listed(value, "points")[0], Real):  # one point
        value = [value]
    return [
        _point(point, pollutants, f"points[{index}]") for index, point in enumerate(listed(value, "points"))
    ]


def _point(point: Any, pollutants: Sequence[str], place: str) -> tuple[float, ...]:
    if not isinstance(point, Mapping):
        return point_of(point, place, 1 + len(pollutants))
    record(point, place, required=("fuel_cost", "emissions"))
    emitted = record(point["emissions"], f"{place}.emissions", required=pollutants)
    emissions = (number(emitted[name], f"{place}.emissions") for name in pollutants)
    return number(point["fuel_cost"], f"{place}.fuel_cost"), *emissions


def _from_sheet(sheet: Sheet, pollutants: Sequence[str]) -> list[tuple[float, ...]]:
    rows = [row for row in sheet.rows if not row.cell(0).startswith("#") or row.cell(0) == "#"]
    first = next((index for index, row in enumerate(rows) if sum(map(is_number, row.cells)) > 1), None)
    if first is None:
        return []
    named = (found for row in reversed(rows[:first]) if (found := _columns(row, pollutants)))
    filled = [column for column, cell in enumerate(rows[first].cells) if cell]
    columns = next(named, None) or filled
    if len(columns) != 1 + len(pollutants):
        raise CeedkitError(
            f"{sheet.place(rows[first])}: cannot tell the cost and the emission among {len(filled)} columns; "
            f"head them fuel_cost and {' and '.join(pollutants)}"
        )

    def value(row: Row, column: int) -> float:
        return sheet.number(row.cell(column), f"{sheet.place(row)}, column {column + 1}")

    return [tuple(value(row, column) for column in columns) for row in rows[first:]]


def _columns(header: Row, pollutants: Sequence[str]) -> list[int] | None:
    """The columns of the cost and the emissions, if the row names them all."""

    def headed(word: str) -> list[int]:
        cells = enumerate(cell.casefold() for cell in header.cells)
        return [column for column, cell in cells if word in cell and not any(map(cell.count, _NOT_FIGURES))]

    costs = headed("cost")
    emissions = [[column for column in headed(name.casefold()) if column not in costs] for name in pollutants]
    found = [costs, *([headed("emission")] if emissions == [[]] else emissions)]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else None
