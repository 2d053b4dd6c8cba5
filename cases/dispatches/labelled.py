"""Read a table whose units are named along a row, each with its outputs beneath.

The header may come again, further down or to the side, as when a paper prints 40 units or 24
hours in blocks. A table with the units in rows is transposed before it gets here.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from ...display.blocks import counted
from ...problem import Case, CeedkitError, shown
from ...problem.layout import part_names
from .given import FUEL_OR_RUNNING_COST, TOTAL_COST, GivenDispatch, Numerals, Stated, numeral
from .grid import NOT_OUTPUTS, Cell, Grid, counts_up, numbers_in, row_label
from .heats import with_heat_rows
from .labels import HEAT, OTHER_RUNS, Kind, Label
from .leftovers import RefusedTableError, check_in_megawatts, leftover_warnings, unread_numbers
from .parts import REVERSED

_GENERATION = Label(Kind.FIGURE, "total_generation")


class _Entry(NamedTuple):
    """A number under a label. Its row is `complete` if every unit has a number there."""

    cell: Cell
    row: int
    period: int | None
    row_kind: Kind
    complete: bool


class _Claim(NamedTuple):
    stated: Stated
    cell: Cell


@dataclass
class _Harvest:
    outputs: dict[str, list[_Entry]] = field(default_factory=lambda: defaultdict(list))
    figures: dict[Label, list[_Entry]] = field(default_factory=lambda: defaultdict(list))
    blanks: dict[str, Cell] = field(default_factory=dict)
    totals: list[_Claim] = field(default_factory=list)


def read_labelled(grid: Grid, case: Case) -> GivenDispatch:
    harvest = _harvest(with_heat_rows(_with_unit_names(grid, case)))
    tables, columns = _tables(harvest, case)
    read = [entry.cell for column in columns for entry in column]
    check_in_megawatts(grid, read, case)
    numerals: dict[str, Numerals] = {part: list(zip(*lines, strict=True)) for part, lines in tables.items()}
    claims, demand = [], None
    for label, entries in harvest.figures.items():
        placed = _by_period(entries, columns[0])
        if label.kind is Kind.FIGURE:
            claims += [_stated(label, cell, period=period) for period, cell in placed.items()]
        elif len(placed) == case.periods:
            cells = [placed[key] for key in sorted(placed, key=lambda key: key or 0)]
            demand = tuple(float(_scaled(label, cell)) for cell in cells)
            read += cells
    claims += harvest.totals
    unread = list(unread_numbers(grid, [*read, *(claim.cell for claim in claims)]))
    below_best = _below_best(unread, [claim.stated for claim in claims])
    unique = {(stated.subject, stated.value): stated for stated, _ in claims + below_best}
    taken = {claim.cell.position for claim in below_best}
    return GivenDispatch.from_numerals(
        numerals.pop("dispatch"),
        numerals,
        claims=tuple(unique.values()),
        demand=demand,
        warnings=leftover_warnings(pair for pair in unread if pair[1].position not in taken),
    )


def _tables(harvest: _Harvest, case: Case) -> tuple[dict[str, list[Iterable[str]]], list[list[_Entry]]]:
    """The numerals, not yet read, of the outputs and of each other part that is given; and their columns."""
    given, tables, columns = harvest.outputs, {}, []
    boilers = {unit.name for unit in case.units if unit.h_max is not None}
    for name in boilers:
        if (
            given[name]
            and not given[f"{HEAT}.{name}"]
            and any(float(each.cell.numeral) for each in given[name])
        ):
            given[f"{HEAT}.{name}"] = given.pop(name)
    optional = boilers | {f"{HEAT}.{unit.name}" for unit in case.units if not unit.makes_heat}
    for part, (_, names) in part_names(case).items():
        keys = list(names) if part == "dispatch" else [f"{part}.{name}" for name in names]
        if part != "dispatch" and not any(given[key] or given[REVERSED + key] for key in keys):
            continue
        lines: list[Iterable[str]] = []
        for index, key in enumerate(keys):
            if part == "on" and not given[key] and case.units[index].commitment is None:
                lines.append([str(int(t + 1 not in case.units[index].outages)) for t in range(case.periods)])
            elif key in optional and not given[key]:
                lines.append(["0"] * case.periods)
            else:
                is_reversed = part == "flows" and bool(given[REVERSED + key]) and not given[key]
                columns.append(_outputs_of(REVERSED * is_reversed + key, harvest, case))
                numerals = (each.cell.numeral for each in columns[-1])
                lines.append(
                    (str(Decimal(each).copy_negate()) for each in numerals) if is_reversed else numerals
                )
        tables[part] = lines
    return tables, columns


def _below_best(unread: list[tuple[Cell, Cell]], claims: list[Stated]) -> list[_Claim]:
    """A mean or a worst cost just below the printed best claims a cheaper run, and is judged as its cost."""
    totals = (each for each in claims if each.subject[1:] == (None, None, None))
    best = next((each for each in totals if each.figure in ("fuel_cost", TOTAL_COST)), None)
    found = [
        _stated(Label(Kind.FIGURE, best.figure), cell)
        for label, cell in unread
        if best and label.label.name == OTHER_RUNS and cell.is_number
    ]
    # Far below, it is a mean over the units or the periods.
    return [
        each
        for each in found
        if best and 0.9 * best.value < each.stated.value < best.value - each.stated.last_digit
    ]


def _by_period(entries: list[_Entry], outputs: list[_Entry]) -> dict[int | None, Cell]:
    """A figure's numbers by period, going by one unit's outputs. None is the key of a total."""
    if len(entries) > len(outputs) + (len(outputs) > 1):
        raise CeedkitError(f"{entries[-1].cell.place}: this figure has more numbers than there are periods")
    is_alone = len(entries) == 1 and all(entries[0].cell.row is not each.cell.row for each in outputs)
    if is_alone or len(outputs) == 1:
        return {None: entries[0].cell}
    periods = {(each.row, each.period): number for number, each in enumerate(outputs, 1)}
    return {periods[key]: each.cell for each in entries if (key := (each.row, each.period)) in periods}


def _with_unit_names(grid: Grid, case: Case) -> Grid:
    """Settle which unit each of P1, P2... is: the one whose name ends in that number, or else by position."""
    cells = [cell for row in grid for cell in row if cell.kind is Kind.UNIT]
    numbers = {cell.label.number for cell in cells if cell.label.name is None and not cell.label.part}
    endings = [re.search(r"(?<![0-9])[0-9]{1,6}$", name) for name in case.unit_names]
    names = {int(found[0]): found.string for found in endings if found}
    if len(names) < len(case.units) or not numbers <= names.keys():
        names = dict(enumerate(case.unit_names, 0 if 0 in numbers else 1))
    heats = _heat_names(case, names, {cell.label.number for cell in cells if cell.label.part})

    def named(cell: Cell) -> Cell:
        if cell.kind is not Kind.UNIT or cell.label.name is not None:
            return cell
        if (name := (heats if cell.label.part else names).get(cell.label.number or 0)) is None:
            raise CeedkitError(
                f"{cell.place}: {shown(cell.text)} is not among the case's {counted(len(names), 'unit')}; "
                f"use their names, such as {shown(case.unit_names[0])}, or number them from 1"
            )
        return cell.labelled(Label(Kind.UNIT, name))

    return [[named(cell) for cell in row] for row in grid]


def _heat_names(case: Case, units: dict[int, str], numbers: set[int | None]) -> dict[int, str]:
    """H5 is the heat of unit 5, unless the numbers count just the units that make heat."""
    heaters = dict(enumerate((case.units[index].name for index in case.layout.heaters), 1))
    names = heaters if numbers == heaters.keys() else units
    return {number: f"{HEAT}.{name}" for number, name in names.items()}


def _harvest(grid: Grid) -> _Harvest:
    harvest = _Harvest()
    periods = _period_row(grid)
    header: list[Label] = []
    for index, row in enumerate(grid):
        label = row_label(row)
        if any(cell.kind is Kind.UNIT for cell in row):
            header = _header(grid, index)
        elif not numbers_in(row):
            if header:
                header = [
                    cell.label if cell.kind in NOT_OUTPUTS else old
                    for cell, old in zip(row, header, strict=True)
                ]
        elif label.kind in NOT_OUTPUTS:
            harvest.totals += _summary(row, header)
        elif header and row is not periods:
            _collect(harvest, header, index, row, periods)
    return harvest


def _period_row(grid: Grid) -> list[Cell] | None:
    """The periods of a long table, which has a line for each unit and period, and lies on its side here."""
    header = next(row for row in grid if any(cell.kind is Kind.UNIT for cell in row))
    names = [cell.label.name for cell in header if cell.kind is Kind.UNIT]
    if len(set(names)) == len(names):
        return None
    return next((row for row in grid if row is not header and row_label(row).kind is Kind.PERIODS), None)


def _header(grid: Grid, index: int) -> list[Label]:
    labels = [cell.label for cell in grid[index]]
    first_unit = next(column for column, label in enumerate(labels) if label.kind is Kind.UNIT)
    for column, cell in enumerate(grid[index]):
        if column > first_unit and cell.kind is Kind.OUTPUT and "generat" in cell.text.casefold():
            labels[column] = _GENERATION._replace(per_hour=cell.label.per_hour)
        elif (
            cell.kind is Kind.EMPTY and index and grid[index - 1][column].kind in (*NOT_OUTPUTS, Kind.PERIODS)
        ):
            labels[column] = grid[index - 1][column].label  # a heading that spans two rows
        elif column < first_unit and cell.kind not in NOT_OUTPUTS:
            below = numbers_in(row[column] for row in grid[index + 1 :])
            if below and counts_up(below):
                labels[column] = Label(Kind.PERIODS)
    return labels


def _collect(
    harvest: _Harvest, header: list[Label], index: int, row: list[Cell], periods: list[Cell] | None
) -> None:
    under_units = [cell for cell, label in zip(row, header, strict=True) if label.kind is Kind.UNIT]
    filled = len(numbers_in(under_units))
    kind, period = row_label(row).kind, None
    for column, (cell, label) in enumerate(zip(row, header, strict=True)):
        if cell.kind is Kind.PERIOD or (label.kind is Kind.PERIODS and cell.whole is not None):
            kind, period = Kind.PERIOD, cell.label.number if cell.is_text else cell.whole
        entry = _Entry(
            cell, index, periods[column].whole if periods else period, kind, filled == len(under_units)
        )
        if label.kind is Kind.UNIT and label.name is not None:
            if cell.is_number:
                harvest.outputs[label.name].append(entry)
            elif filled:
                harvest.blanks.setdefault(label.name, cell)
        elif label.kind in (Kind.FIGURE, Kind.DEMAND) and cell.is_number:
            harvest.figures[label].append(entry)


def _summary(row: list[Cell], header: list[Label]) -> list[_Claim]:
    """The claims in a row such as "Total" or "Fuel cost", which holds no outputs."""
    label = row_label(row)
    heads = header or [Label(Kind.EMPTY)] * len(row)
    cells = [(cell, head) for cell, head in zip(row, heads, strict=True) if cell.is_number]
    units = [head.name for head in heads if head.kind is Kind.UNIT]
    by_unit = [(cell, head.name) for cell, head in cells if head.kind is Kind.UNIT]
    is_by_unit = len(by_unit) == len(units) > 1 and sum(cell.kind is Kind.FIGURE for cell in row) == 1
    if label.name == "total_generation" and (
        is_by_unit or any(head.kind is Kind.FIGURE for _, head in cells)
    ):
        return [_stated(head, cell) for cell, head in cells if head.kind is Kind.FIGURE]
    if not is_by_unit:
        return _pairs(row)
    if label.name not in ("fuel_cost", FUEL_OR_RUNNING_COST, "start_cost", "emission") or len(
        set(units)
    ) < len(units):
        return []
    totals = [_stated(label, cell) for cell, head in cells if head.name == "total_generation"]
    return totals + [_stated(label, cell, unit=name) for cell, name in by_unit]


def _pairs(row: list[Cell]) -> list[_Claim]:
    """The claims in a row such as "Cost 8234.07 Loss 0": each figure with the one number after it."""
    runs: list[tuple[Label, list[Cell]]] = []
    for cell in row:
        if cell.kind in NOT_OUTPUTS or (cell.is_text and runs and runs[-1][1]):
            runs.append((cell.label, []))
        elif cell.is_number and runs:
            runs[-1][1].append(cell)
    figures = [(label, cells) for label, cells in runs if label.kind is Kind.FIGURE and cells]
    for _, cells in figures:
        if len(cells) > 1:
            raise CeedkitError(f"{cells[1].place}: expected one number for this total, or one for each unit")
    return [_stated(label, cells[0]) for label, cells in figures]


def _stated(label: Label, cell: Cell, period: int | None = None, unit: str | None = None) -> _Claim:
    assert label.name is not None
    is_rate = label.per_hour or (label.name == "total_generation" and period is not None)
    return _Claim(Stated(label.name, _scaled(label, cell), period, unit, label.pollutant, is_rate), cell)


def _scaled(label: Label, cell: Cell) -> str:
    """A figure's numeral in MW or whole money, with no more digits than were printed."""
    if not label.scale.is_clear:
        raise RefusedTableError(
            f"{cell.place}: its label's {shown(label.scale.text)} can be read two ways; "
            "write the figure out in full, and take the scale out of the label"
        )
    if not label.scale.exponent:
        return cell.numeral
    return numeral(Decimal(cell.numeral).scaleb(label.scale.exponent), cell.place)


def _outputs_of(name: str, harvest: _Harvest, case: Case) -> list[_Entry]:
    """One unit's outputs by period. If it has too many, those of rows that look like periods count."""
    entries = harvest.outputs[name]
    marked = [entry for entry in entries if entry.row_kind in (Kind.PERIOD, Kind.OUTPUT)]
    whole = [entry for entry in entries if entry.complete or entry.row_kind is not Kind.OTHER]
    is_mixed = any(entry.row_kind is Kind.OTHER for entry in entries)
    for choice in (whole, marked if is_mixed else []):
        if len(choice) == case.periods:
            return _in_order(choice, case)
    blanks = [harvest.blanks[name]] if name in harvest.blanks else list(harvest.blanks.values())
    if blanks and len(entries) <= case.periods and (name in harvest.blanks or name in case.unit_names):
        _ = blanks[0].numeral  # raises, naming the cell and what it holds
    if not entries and name not in case.unit_names:
        part, _, owner = name.partition(".")
        raise CeedkitError(
            f"gives some of the {part!r}, but not that of {shown(owner)}; add it, labelled {shown(name)}"
        )
    if not entries:
        raise CeedkitError(f"found no output for unit {shown(name)}; give one for each of the case's units")
    cure = "keep one dispatch" if len(entries) > case.periods else "add the missing ones"
    raise CeedkitError(
        f"{entries[-1].cell.place}: unit {shown(name)} has {counted(len(entries), 'output')}, but the "
        f"case has {counted(case.periods, 'period')}; {cure}, or give --demand a value for each"
    )


def _in_order(entries: list[_Entry], case: Case) -> list[_Entry]:
    numbers = [entry.period for entry in entries if entry.period is not None]
    if len(numbers) < len(entries):
        return entries
    if sorted(numbers) == list(range(min(numbers), min(numbers) + len(numbers))):
        return sorted(entries, key=lambda entry: entry.period or 0)
    # Hours of the day repeat where periods are shorter, or the case is longer than a day.
    if len(set(numbers)) < len(numbers) and case.period_hours >= 1 and case.periods * case.period_hours <= 24:
        twice = next(entry for index, entry in enumerate(entries) if entry.period in numbers[:index])
        raise CeedkitError(f"{twice.cell.place}: period {twice.period} is given twice; give each once")
    return entries
