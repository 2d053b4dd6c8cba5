"""Split text into rows of cells, whichever of the usual delimiters it has."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from ..problem import CeedkitError
from ..problem.limits import MAX_CELLS, MAX_ROWS
from .files import check_limit
from .numerals import is_number

NumberedCells = tuple[int, list[str]]

_DELIMITERS = "\t;,| "  # the first wins a tie
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 60
_UNSPLIT = re.compile(r"[0-9][\t;,|]|[\t;,|] ?[-0-9]|[0-9] [0-9]")
# Between spaces, quoted text is one cell, and a unit in brackets stays with its header.
_WORD = re.compile(r'"([^"]{0,200})"|([^ \t]+(?: [(\[][^()\[\]0-9]{1,20}\d?[^()\[\]0-9]{0,9}[)\]])?)')


def split_text(text: str) -> tuple[str, Iterator[NumberedCells]]:
    """The delimiter, and each row's first line number and cells."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_limit(text.count("\n"), MAX_ROWS, "rows")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = ""
    if not delimiter or delimiter not in _DELIMITERS:
        delimiter = _likeliest_delimiter(text[:_SAMPLE_CHARACTERS])
    if delimiter != " ":
        check_limit(text.count(delimiter), MAX_CELLS, "cells")
    return delimiter, _rows(text, delimiter)


def _rows(text: str, delimiter: str) -> Iterator[NumberedCells]:
    if delimiter == " ":
        for line, content in enumerate(io.StringIO(text), 1):
            words = islice(_WORD.finditer(content.rstrip("\n")), MAX_CELLS + 1)
            yield line, [word[2] or word[1] for word in words]
        return
    text = re.sub(f'" +(?=[{delimiter}\n])', '"', text)
    # Strict, because an unclosed quote would otherwise swallow the rows below it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if delimiter != "|" or not all(set(cell) <= set("-: ") for cell in cells):  # Markdown's rule
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise CeedkitError(f"line {line}: cannot be split into cells ({error}); check its quotes") from None


def _sample(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(islice((cells for _, cells in _rows(text, delimiter) if any(cells)), _SAMPLE_ROWS))
    except CeedkitError:
        return rows  # the sample may end inside quotes, and a real fault is reported by the full reading
    return rows


def _likeliest_delimiter(text: str) -> str:
    """The one that sets the most numbers apart and leaves the fewest run together."""
    if padded := re.match(r"\[\w+\]([\t;,])\1*\n", text):  # a section's name, then empty cells
        return padded[1]
    if _is_one_column(text):
        return "\t"

    def merit(delimiter: str) -> tuple[bool, int]:
        rows = _sample(text, delimiter)
        cells = [cell for row in rows for cell in row[:200]]
        score = sum(
            -1 if _UNSPLIT.search(cell) and not _is_compact(cell) else is_number(cell) for cell in cells
        )
        return any(len(row) > 1 for row in rows), score

    present = [delimiter for delimiter in _DELIMITERS[:-1] if delimiter in text]
    best = max(present, key=merit, default="\t")
    rows = _sample(text, best)
    widths = [len(row) for row in rows[-(len(rows) + 1) // 2 :]]
    # Names and formulas hold spaces too, so spaces count only if nothing else splits the rows cleanly.
    is_regular = len(set(widths)) == 1 and widths[0] > 1
    if is_regular and (best != "," or any(len(row) == widths[0] and _is_words(row) for row in rows)):
        return best
    return max([best, " "], key=merit)


def _is_compact(cell: str) -> bool:
    return is_number(cell) and " " not in cell.strip()


def _is_words(row: list[str]) -> bool:
    return not any(cell.strip()[:1].isdigit() for cell in row)


def _is_one_column(text: str) -> bool:
    """Whether the commas are decimal marks in a lone column, as a lone header or a whole number shows."""
    lines = [line.strip() for line in text.split("\n")[:_SAMPLE_ROWS] if line.strip()]
    if len(lines) < 2 or not all(_is_compact(line) for line in lines[1:]):
        return False
    return not set(lines[0]) & set("\t;|") and any("," not in line for line in lines)
