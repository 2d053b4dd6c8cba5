"""From the named numbers of a script to the sheets `units`, `demand` and `losses`."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from ...problem import CeedkitError
from ...problem.size_limits import MAX_CELLS, MAX_UNITS
from ..files import check_limit
from ..notices import listing
from ..sheets import Row, Sheet
from ..tables.columns import Context
from ..tables.headers import squashed
from ..tables.layout import header_cure

_LOSS_PARTS = {
    "B": r"b(?:ij|mn|loss|mat(?:rix)?|coeff?s?)?|loss(?:es)?(?:b|mat(?:rix)?|coeff?s?)?",
    "B0": r"b(?:0i?|i0|oi?|01)",
    "B00": r"b(?:00|oo)",
}
_MAX_SYMBOLS = 2_000
_LIMIT_KINDS = ("p_min", "p_max", "ramp", "ramp_up", "ramp_down")


@dataclass(eq=False)
class Symbol:
    """A scalar, a vector or a matrix, by the labels of its rows. A scalar's one label is empty.

    `columns` is empty unless it is a matrix, in which a column without a heading is "".
    `changed` is the line on which code sets it, after which its numbers are not known.
    """

    name: str
    line: int
    rows: dict[str, list[str]] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    default: str = ""
    changed: int = 0
    is_labelled: bool = True

    @property
    def is_scalar(self) -> bool:
        return len(self.rows) == 1 and "" in self.rows

    def check_known(self) -> None:
        if self.changed:
            raise CeedkitError(
                f"line {self.changed}: {self.name} is set by code, which ceedkit does not run; "
                "write its numbers out once, and delete what changes them"
            )


def collected(found: Iterable[Symbol]) -> dict[str, Symbol]:
    """By name. A few labels can stand for many cells, so their size is checked as they come."""
    symbols: dict[str, Symbol] = {}
    cells = 0
    for symbol in found:
        if symbol.name in symbols and symbols[symbol.name].rows:
            raise CeedkitError(f"line {symbol.line}: {symbol.name} is given twice; keep one")
        symbols[symbol.name] = symbol
        cells += len(symbol.rows) * (len(symbol.columns) or 1)
        check_limit(len(symbols), _MAX_SYMBOLS, "variables")
        check_limit(cells, MAX_CELLS, "cells")
    return symbols


def loss_sheet(symbols: list[Symbol], *, is_replaced: bool = False) -> tuple[Sheet | None, list[Symbol]]:
    """The loss coefficients, if any, and the other symbols."""
    check_limit(len(symbols), _MAX_SYMBOLS, "variables")
    rows: list[Row] = []
    others, order = list(symbols), list[str]()
    for part, pattern in _LOSS_PARTS.items():
        named = [each for each in symbols if re.fullmatch(pattern, squashed(each.name))]
        for symbol in named:
            is_matrix = symbol.columns or (symbol.changed and not symbol.rows and symbol.name != "b")
            if not (is_matrix if part == "B" else _is_b0_a_loss(symbols)) or not (
                symbol.rows or symbol.changed
            ):
                continue
            others.remove(symbol)
            if is_replaced:
                continue
            symbol.check_known()
            if part != "B":
                is_sparse = part == "B0" and symbol.is_labelled and symbol.rows.keys() <= set(order)
                cells = (
                    cell for label in (order if is_sparse else symbol.rows) for cell in _cells(symbol, label)
                )
                rows.append(Row(symbol.line, (part, *cells)))
            elif symbol.is_labelled:
                order = symbol.columns
                rows.append(Row(symbol.line, ("", *symbol.columns)))
                rows += [Row(symbol.line, (label, *row)) for label, row in symbol.rows.items()]
            else:
                rows += [Row(symbol.line, tuple(row)) for row in symbol.rows.values()]
    return Sheet("losses", tuple(rows)) if rows else None, others


def _is_b0_a_loss(symbols: list[Symbol]) -> bool:
    """Beside b1 and b2, b0 is a term of a curve."""
    return not any(squashed(each.name) in ("b1", "b2") for each in symbols)


def sheets_of(symbols: list[Symbol], context: Context) -> list[Sheet]:
    losses, symbols = loss_sheet(symbols, is_replaced=context.has_losses)
    demands = [each for each in symbols if "demand" in _kinds(each, context)]
    fleet = _fleet([each for each in symbols if each not in demands], context)
    sheets = [_units_sheet(fleet, context), *([losses] if losses else [])]
    if context.needs_demand and demands:
        sheets += [_demand_sheet(demands), Sheet("case", (Row(1, ("period_hours", "1")),))]
        context.notices.remark("each period is taken as 1 hour")
    if ignored := [each.name for each in symbols if each.rows and each not in (*fleet, *demands)]:
        context.notices.warn(f"ignored the values of {listing(ignored)}")
    return sheets


def _kinds(symbol: Symbol, context: Context) -> set[str]:
    return {context.kind_of(name) for name in (symbol.name, *symbol.columns)} - {""}


def _fleet(symbols: list[Symbol], context: Context) -> list[Symbol]:
    """The symbols over the units. Those are the labels with the most known names, or else columns."""
    merits = Counter[frozenset[str]]()
    for symbol in (each for each in symbols if each.rows and not each.is_scalar):
        headings = symbol.columns or [symbol.name]
        known = sum(context.rate(each) for each in headings)
        is_square = len(symbol.columns) == len(symbol.rows)
        merits[frozenset(symbol.rows)] += 3 * known + (1 if is_square else min(len(headings), 8))
    if not merits:
        raise CeedkitError("holds no table or vectors of numbers; write the units' data out in it")
    labels, fleet = merits.most_common(1)[0][0], []
    for symbol in symbols:
        is_limit = bool(_kinds(symbol, context) & set(_LIMIT_KINDS))
        is_part = symbol.is_labelled and bool(symbol.rows.keys() & labels) and symbol.rows.keys() <= labels
        if symbol.rows.keys() == labels or (is_part and (not symbol.changed or is_limit)):
            if symbol.columns or context.rate(symbol.name) or not symbol.changed:
                symbol.check_known()
                fleet.append(symbol)
        elif not symbol.rows and context.flag.key_for(symbol.name):
            symbol.check_known()
        elif not symbol.rows and symbol.changed and (is_limit or re.fullmatch("[a-fA-F]", symbol.name)):
            context.notices.warn(f"line {symbol.line}: {symbol.name} is set by code, so it is not read")
        elif symbol.rows and (is_limit or (not symbol.is_scalar and "letter" in _kinds(symbol, context))):
            symbol.check_known()
            if not symbol.is_scalar:
                raise CeedkitError(
                    f"line {symbol.line}: {symbol.name} has {len(symbol.rows)} entries that do not match "
                    f"the {len(labels)} units; give it one for each, or rename it"
                )
            fleet.append(symbol)
    return sorted(fleet, key=lambda symbol: not symbol.columns)


def _units_sheet(fleet: list[Symbol], context: Context) -> Sheet:
    main = max(fleet, key=lambda symbol: len(symbol.rows), default=None)
    if main is None:
        raise CeedkitError("holds no data that code does not change; write the units' data out in it")
    check_limit(len(main.rows), MAX_UNITS, "units")
    header: list[str] = []
    for symbol in fleet:
        if not any(symbol.columns) and context.kind_of(symbol.name) == "prohibited_zones":
            edges = range(len(symbol.columns))
            header += [f"zone.{at // 2 + 1}.{'high' if at % 2 else 'low'}" for at in edges] or [symbol.name]
        else:
            header += symbol.columns or [symbol.name]
    if not header[0] and not any(fleet[0].columns) and not context.flag.counts_columns:
        bare = [each for each in fleet if each.columns and not any(each.columns)]
        names, cure = " then ".join(each.name for each in bare), header_cure(header.count(""))
        cure = "call it B if it holds the losses, or " * (header.count("") == len(main.rows)) + cure
        raise CeedkitError(f"line {fleet[0].line}: the columns of {names} have no names; {cure}")
    check_limit(len(header) * len(main.rows), MAX_CELLS, "cells")
    is_named = main.is_labelled and not any(context.kind_of(name) == "name" for name in header)
    rows = [Row(1, (*header, *["name"] * is_named))] if any(header) else []
    for count, label in enumerate(main.rows, 2):
        cells = (cell for symbol in fleet for cell in _cells(symbol, label))
        rows.append(Row(count, (*cells, *[label] * is_named)))
    return Sheet("units", tuple(rows))


def _cells(symbol: Symbol, label: str) -> list[str]:
    return symbol.rows.get("" if symbol.is_scalar else label) or [symbol.default] * (len(symbol.columns) or 1)


def _demand_sheet(demands: list[Symbol]) -> Sheet:
    symbol, *others = [each for each in demands if each.rows] or demands
    if others or symbol.changed:
        fault = f"{listing([each.name for each in demands])} may each be" if others else "code sets"
        raise CeedkitError(f"line {symbol.changed or symbol.line}: {fault} the demand; give --demand")
    rows = [[name or symbol.name for name in symbol.columns or [""]], *symbol.rows.values()]
    return Sheet("demand", tuple(Row(count, tuple(row)) for count, row in enumerate(rows, 1)))


def from_cells(name: str, line: int, cells: dict[tuple[str, ...], str], default: str) -> Symbol:
    """The symbol with these values, each under no label, one, or those of its row and its column."""
    if len({len(key) for key in cells}) > 1 or any(len(key) > 2 for key in cells):
        raise CeedkitError(f"line {line}: {name} is no table of one or two indices; delete it, or split it")
    if not all(label for key in cells for label in key):
        raise CeedkitError(f"line {line}: {name} has an empty label; give it a name")
    # A sheet has no empty rows, so a missing value is spelt out.
    cells, default = {key: cell or "n/a" for key, cell in cells.items()}, default or "n/a"
    columns = list(dict.fromkeys(key[1] for key in cells if len(key) == 2))
    labels = list(dict.fromkeys(key[0] if key else "" for key in cells))
    check_limit(len(columns) * len(labels), MAX_CELLS, "cells")
    if columns:
        rows = {label: [cells.get((label, column), default) for column in columns] for label in labels}
    else:
        rows = {key[0] if key else "": [cell] for key, cell in cells.items()}
    return Symbol(name, line, rows, columns, default)


def put_once(cells: dict[tuple[str, ...], str], key: tuple[str, ...], cell: str, line: int) -> None:
    if key in cells:
        raise CeedkitError(f"line {line}: the entry {'.'.join(key)[:60]} is given twice; keep one")
    cells[key] = cell
    check_limit(len(cells), MAX_CELLS, "cells")
