"""The numbers in the rows of MATPOWER's matrices."""

import re

from ...problem import CeedkitError, shown
from ..numerals import plain_characters
from .matlab import MatrixRow

Matrices = dict[str, list[MatrixRow]]

SAVE_AGAIN = "load the case in MATPOWER and write it out with savecase"
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|[iI]nf)")


def checked(rows: list[MatrixRow], key: str, last_needed: int) -> list[MatrixRow]:
    for row in rows:
        needed = max(len(rows[0].cells), last_needed + 1)
        if len(row.cells) != needed:
            raise CeedkitError(
                f"line {row.line}: this row of mpc.{key} has {len(row.cells)} values, but needs {needed}; "
                "give every row all its columns"
            )
        refuse_arithmetic(row)
    return rows


def refuse_arithmetic(row: MatrixRow) -> None:
    if any(cell[0] in "*/^" or cell[-1] in "+-*/^" or ":" in cell for cell in row.cells):
        raise CeedkitError(f"line {row.line}: holds arithmetic, which ceedkit does not run; {SAVE_AGAIN}")


def value(row: MatrixRow, column: int) -> float:
    if column >= len(row.cells):
        raise CeedkitError(f"line {row.line}: has {len(row.cells)} values, but needs more; complete the row")
    cell = plain_characters(row.cells[column])
    if len(cell) > 400 or not _NUMBER.fullmatch(cell):
        raise CeedkitError(
            f"line {row.line}, column {column + 1}: expected a number, got {shown(cell)}; correct it"
        )
    return float(cell.lower().replace("d", "e"))


def finite(row: MatrixRow, column: int) -> float:
    found = value(row, column)
    if abs(found) > 1e15:
        raise CeedkitError(f"line {row.line}, column {column + 1}: is infinite or huge; give a real value")
    return found
