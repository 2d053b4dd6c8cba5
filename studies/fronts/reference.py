"""Read the reference front for IGD+: a front, its file, a table, or pairs of numbers."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...cases.files import decode, naming, parse_json, read_bytes
from ...cases.numerals import is_number
from ...cases.sheets import Row, Sheet, is_frame, sheet_from_frame, sheets_from_bytes
from ...problem import CeedkitError, Floats
from ...problem.validation import listed, number, numbers, record
from .tradeoff import Front

_NOT_FIGURES = ("bound", "cap", "price", "weight", "factor")


def read_reference_front(source: Any, pollutant: str) -> Floats:
    """Rows of (cost, emission)."""
    is_file = isinstance(source, str | os.PathLike)
    with naming(source if is_file else "--reference-front"):
        pairs = _from_file(source, pollutant) if is_file else _from_value(source, pollutant)
        if not pairs:
            raise CeedkitError("holds no points; give a cost and an emission for each")
    return np.array(pairs)


def pair(value: Any, place: str) -> tuple[float, float]:
    given = numbers(value, place)
    if len(given) != 2:
        raise CeedkitError(f"{place}: expected two numbers, a cost and an emission; got {len(given)}")
    return given[0], given[1]


def _from_file(path: Any, pollutant: str) -> list[tuple[float, float]]:
    content = read_bytes(path)
    if str(path).lower().endswith(".json"):
        return _from_value(parse_json(decode(content)), pollutant)
    sheets = sheets_from_bytes(content)
    return _from_sheet(next((each for each in sheets if each.name == "points"), sheets[0]), pollutant)


def _from_value(value: Any, pollutant: str) -> list[tuple[float, float]]:
    if isinstance(value, Front):
        value = [vars(point) for point in value.points]
    elif is_frame(value):
        is_bare = list(value.columns) == [0, 1]
        return (
            _from_value(value.to_numpy(), pollutant)
            if is_bare
            else _from_sheet(sheet_from_frame(value), pollutant)
        )
    elif isinstance(value, Mapping):
        value = record(value, "the front", required=("points",))["points"]
    return [
        _point(point, pollutant, f"points[{index}]") for index, point in enumerate(listed(value, "points"))
    ]


def _point(point: Any, pollutant: str, place: str) -> tuple[float, float]:
    if not isinstance(point, Mapping):
        return pair(point, place)
    record(point, place, required=("fuel_cost", "emissions"))
    emission = record(point["emissions"], f"{place}.emissions", required=(pollutant,))[pollutant]
    return number(point["fuel_cost"], f"{place}.fuel_cost"), number(emission, f"{place}.emissions")


def _from_sheet(sheet: Sheet, pollutant: str) -> list[tuple[float, float]]:
    rows = [row for row in sheet.rows if not row.cell(0).startswith("#") or row.cell(0) == "#"]
    first = next((index for index, row in enumerate(rows) if sum(map(is_number, row.cells)) > 1), None)
    if first is None:
        return []
    named = (found for row in reversed(rows[:first]) if (found := _columns(row, pollutant)))
    filled = [column for column, cell in enumerate(rows[first].cells) if cell]
    columns = next(named, None) or filled
    if len(columns) != 2:
        raise CeedkitError(
            f"{sheet.place(rows[first])}: cannot tell the cost and the emission among {len(filled)} columns; "
            f"head them fuel_cost and {pollutant}"
        )

    def value(row: Row, column: int) -> float:
        return sheet.number(row.cell(column), f"{sheet.place(row)}, column {column + 1}")

    return [(value(row, columns[0]), value(row, columns[1])) for row in rows[first:]]


def _columns(header: Row, pollutant: str) -> list[int] | None:
    """The columns of the cost and the emission, if the row names both."""

    def headed(word: str) -> list[int]:
        cells = enumerate(cell.casefold() for cell in header.cells)
        return [column for column, cell in cells if word in cell and not any(map(cell.count, _NOT_FIGURES))]

    costs = headed("cost")
    emissions = [column for column in headed(pollutant.casefold()) if column not in costs] or headed(
        "emission"
    )
    return [*costs, *emissions] if len(costs) == len(emissions) == 1 else None
