"""The scalars, vectors and matrices that a MATLAB script writes out."""

import re
from fractions import Fraction

from ...problem import CeedkitError
from ..numerals import is_number, parse_number
from ..tables.columns import Context
from ..tables.measures import converted
from .matlab import MatrixRow, Statement, matrix_rows
from .matlab_flow import ANYTHING, changes
from .matrices import finite
from .symbols import Symbol

_FACTOR = r"(?:10 ?\.?\^ ?\(?[-+]?[0-9]{1,2}\)?|[0-9.]{1,20}(?:[eE][-+]?[0-9]{1,2})?)"
_LITERAL = re.compile(
    rf"(?:\(?(?P<before>{_FACTOR})\)? ?\.?\* ?)?(?P<matrix>\[[^\[\]]*+\])(?P<turned>\.?')?"
    rf"(?: ?\.?(?P<operator>[*/]) ?\(?(?P<after>{_FACTOR})\)?)?"
)
_COLUMN = re.compile(r"([\w.]+) ?\( ?: ?, ?([0-9]{1,4}) ?\)'?")
_LONGEST_DIAGONAL = 300
_HEADING = re.compile(r"[^\s,;|%]+(?: [(\[][^()\[\]]{1,20}[)\]])?")


def symbols_of(text: str, context: Context) -> list[Symbol]:
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    symbols: dict[str, Symbol] = {}
    sliced: dict[str, Symbol] = {}
    calls = []
    for variable, statement, is_sure in changes(text)[1]:
        name = re.sub(r"\(\)|\{\}", "", variable)
        is_plain = is_sure and statement.target == name and name not in symbols and name not in sliced
        column = _COLUMN.fullmatch(statement.value) if is_plain else None
        if variable == ANYTHING:
            calls.append(statement.line)
        elif column and column[1] in symbols and 0 < int(column[2]) <= len(symbols[column[1]].columns):
            sliced[name] = symbols[column[1]]
            if not context.flag.counts_columns:  # a = data(:, 1) names that column
                symbols[column[1]].columns[int(column[2]) - 1] = name.rpartition(".")[2]
        elif is_plain and re.fullmatch(r"zeros ?\([^()]*\)", statement.value):
            symbols[name] = Symbol(name.rpartition(".")[2], statement.line)  # as if absent
        elif is_plain and (symbol := _literal(name.rpartition(".")[2], statement)):
            symbols[name] = symbol
            if symbol.columns and not context.flag.counts_columns:
                above = lines[max(statement.line - 4, 0) : statement.line + 1]
                symbol.columns = _headings(above, len(symbol.columns), context) or symbol.columns
        else:
            if re.match(r"\[\s*[-+.0-9]", statement.value) and is_plain:
                context.notices.warn(
                    f"line {statement.line}: {name} holds more than numbers, so it is not read"
                )
            is_column = name in sliced and context.rate(name.rpartition(".")[2])
            fresh = Symbol(name.rpartition(".")[2], statement.line)
            symbol = sliced[name] if is_column else symbols.setdefault(name, fresh)
            symbol.changed = symbol.changed or statement.line
    if calls:
        context.notices.warn(f"line {calls[0]}: calls other code; whatever that does to the data is not seen")
    context.notices.remark("only the numbers that the script writes out are read; it is not run")
    return list(symbols.values())


def _literal(name: str, statement: Statement) -> Symbol | None:
    is_scalar = is_number(statement.value)
    value, is_diagonal = re.subn(r"\bdiag ?\((\[[^\[\]]{0,20000}\])\)", r"\1", statement.value, count=1)
    found = _LITERAL.fullmatch(f"[{value}]" if is_scalar else value)
    if not found:
        return None
    factor = _factor(found["before"])
    factor *= _factor(found["after"]) ** (-1 if found["operator"] == "/" else 1)
    rows = matrix_rows(statement._replace(value=found["matrix"]))
    if not rows or not all(is_number(cell) for row in rows for cell in row.cells):
        return None
    cells = [_numbers(row, len(rows[0].cells), factor) for row in rows]
    if len(cells) == 1 or (found["turned"] and len(cells[0]) > 1):  # a vector always stands upright
        cells = [list(column) for column in zip(*cells, strict=True)]
    if is_diagonal:
        if len(cells[0]) > 1 or len(cells) > _LONGEST_DIAGONAL:
            return None
        cells = [["0"] * at + row + ["0"] * (len(cells) - at - 1) for at, row in enumerate(cells)]
    labels = [str(count) for count in range(1, len(cells) + 1)] if len(cells) > 1 else [""]
    columns = [""] * len(cells[0]) if len(cells[0]) > 1 else []
    return Symbol(name, statement.line, dict(zip(labels, cells, strict=True)), columns, is_labelled=False)


def _factor(text: str | None) -> Fraction:
    plain = re.sub(r"[ ()]|\.(?=\^)", "", text or "1")
    factor = parse_number(f"1*{plain}" if "^" in plain else plain, "a matrix's factor")
    if not factor:
        raise CeedkitError("a matrix is scaled by 0; write its numbers out")
    return Fraction(repr(factor))


def _numbers(row: MatrixRow, width: int, factor: Fraction) -> list[str]:
    if len(row.cells) != width:
        raise CeedkitError(
            f"line {row.line}: this row has {len(row.cells)} values, but the first has {width}; "
            "give every row all its columns"
        )
    return [repr(converted(finite(row, column), factor)).removesuffix(".0") for column in range(width)]


def _headings(lines: list[str], width: int, context: Context) -> list[str]:
    """The words of the nearest comment that has one for each column, if several are known."""
    for line in reversed(lines):
        comment = line.partition("%")[2][:2000]
        words = _HEADING.findall(re.sub(r"^[^:=]*[:=]|^\s*\[|\]\s*$", "", comment))
        words = words[1:] if len(words) == width + 1 and context.kind_of(words[0]) == "name" else words
        if len(words) == width and sum(bool(context.rate(word)) for word in words) > width / 2:
            return words
    return []
