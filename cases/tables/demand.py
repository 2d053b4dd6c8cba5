"""The demand sheet: one record for each period, with the availability of any units."""

import re
from itertools import pairwise
from typing import Any

from ...problem import CeedkitError, shown
from ...problem.size_limits import MAX_PERIODS
from ..files import check_limit
from ..notices import listing
from ..numerals import is_number
from ..sheets import Row, Sheet
from .columns import Column, Context, bind, name_columns, read_number
from .fields import DEMAND, NAME
from .headers import squashed
from .layout import Table, find_table, without_extras

_KINDS = ("demand", "period", "available_min", "available_max")


def read_demand(sheet: Sheet, units: list[dict[str, Any]], context: Context) -> list[float] | None:
    """The demand by period, if the sheet has it. Availability goes into `units`."""
    table = without_extras(find_table(sheet, context.rate) or _bare_table(sheet), context.notices)
    check_limit(len(table.records), MAX_PERIODS, "periods")
    named, demand = {unit["name"]: unit for unit in units}, None
    columns = name_columns(table, context)
    _refuse_loads_by_place(table, columns)
    for column in bind(table, columns, _KINDS, context):
        kind, owner, _ = column.field
        if kind == "period":
            _check_order(table, column)
        elif column.field == DEMAND:
            demand = _series(table, column)
        elif owner not in named:
            raise CeedkitError(
                f"{table.prefix}column {shown(column.name)}: write {kind}.UNIT, "
                f"with one of the units {listing(list(named), 10)}"
            )
        elif kind in named[owner]:
            raise CeedkitError(f"{table.prefix}{column.field} is also given with the units; keep one")
        else:
            named[owner][kind] = _series(table, column)
    return demand


def _bare_table(sheet: Sheet) -> Table:
    """Numbers without a header, in one row or one column."""
    rows = [[cell for cell in row.cells if cell] for row in sheet.rows]
    if (len(rows) > 1 and any(len(row) > 1 for row in rows)) or not all(is_number(row[0]) for row in rows):
        raise CeedkitError(
            f"{sheet.prefix}no column is named 'demand'; rename one, or give --columns NAME=demand"
        )
    records = [Row(row.line, (cell,)) for row, cells in zip(sheet.rows, rows, strict=True) for cell in cells]
    return Table(sheet, Row(0, ("demand",)), tuple(records))


def _refuse_loads_by_place(table: Table, columns: list[Column]) -> None:
    for column in columns:
        is_place = column.field == NAME or re.search("bus|node|zone|area", squashed(column.name))
        is_unused = column.field.kind in ("unknown", "name")
        if is_place and is_unused and len({record.cell(column.index) for record in table.records}) > 1:
            raise CeedkitError(
                f"{table.prefix}the column {shown(column.name)} suggests loads by place, not by period; "
                f"add them up into one row for each period, or give {column.flag('ignore')}"
            )


def _series(table: Table, column: Column) -> list[float]:
    values = []
    for record in table.records:
        value = read_number(table, record, column)
        if value is None:
            raise CeedkitError(
                f"{table.cell_place(record, column.index)}: is blank; every period needs a value"
            )
        values.append(value)
    return values


def _check_order(table: Table, column: Column) -> None:
    """Ramps tie each period to the next, so numbered periods must come in order, with none left out."""
    cells = [record.cell(column.index) for record in table.records]
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells):
        return
    steps = [int(later) - int(earlier) for earlier, later in pairwise(cells)]
    for index, step in enumerate(steps, 1):
        starts_a_day = int(cells[index]) <= 1 and int(cells[index - 1]) == int(cells[index]) + 23
        if (step <= 0 or step != steps[0]) and not starts_a_day:
            raise CeedkitError(
                f"{table.cell_place(table.records[index], column.index)}: {cells[index]} follows "
                f"{cells[index - 1]}; list every period in order, or give {column.flag('ignore')}"
            )
