"""Find the heats in a table: rows headed "Heat" under the units' names, and H5 in a day."""

import re

from ...problem import Case
from .grid import Cell, Grid, numbers_in, row_label
from .labels import HEAT, Kind, Label


def with_heat_labels(grid: Grid, case: Case) -> Grid:
    """In a day H5 reads like an hour, but in a line with the units' names it is a heat."""
    if not len(case.layout.heaters):
        return grid
    units = [
        (row, column)
        for row, line in enumerate(grid)
        for column, cell in enumerate(line)
        if cell.kind is Kind.UNIT
    ]
    rows, columns = ({place[axis] for place in units} for axis in (0, 1))

    def settled(cell: Cell, row: int, column: int) -> Cell:
        is_beside = row in rows if len(rows) < len(columns) else column in columns
        is_heat = cell.kind is Kind.PERIOD and is_beside and re.match(r"\W*H[\W_]*[0-9]", cell.text)
        return cell.labelled(Label(Kind.UNIT, number=cell.label.number, part=HEAT)) if is_heat else cell

    return [[settled(cell, row, column) for column, cell in enumerate(line)] for row, line in enumerate(grid)]


def with_heat_rows(grid: Grid) -> Grid:
    """Put each row of heats under a header of its own. The units must have their names."""
    rows: Grid = []
    header: list[Cell] = []
    for row in grid:
        if any(cell.kind is Kind.UNIT for cell in row):
            header = row
        elif header and numbers_in(row) and row_label(row).part == HEAT:
            rows += [list(map(_as_heat, header, row)), row, header]
            continue
        rows.append(row)
    return rows


def _as_heat(head: Cell, cell: Cell) -> Cell:
    is_heat = head.kind is Kind.UNIT and cell.is_number
    return head.labelled(Label(Kind.UNIT, f"{HEAT}.{head.label.name}") if is_heat else Label(Kind.OTHER))
