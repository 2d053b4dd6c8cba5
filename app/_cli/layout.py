"""Lay blocks out as lines of text. A number is never cut short, whatever the terminal's width."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from ..display.blocks import Block, Headline, Notes, Table, printable

_GUTTER = "  "
_NARROWEST_PROSE = 24
_CODES = {"good": "32", "doubt": "33", "bad": "31", "plain": "39", "strong": "1", "faint": "2"}


@dataclass(frozen=True)
class Layout:
    width: int
    coloured: bool = False
    encoding: str = "utf-8"

    def lines(self, block: Block | str) -> Iterator[str]:
        if isinstance(block, str):
            yield from map(self.safe, block.splitlines())
        elif isinstance(block, Headline):
            yield from (self.paint(line, "strong", block.tone) for line in self._wrap(block.text))
            yield from self._wrap(block.detail)
        else:
            yield from (self.paint(line, "strong") for line in self._wrap(block.title))
            yield from self._notes(block) if isinstance(block, Notes) else self._table(block)

    def safe(self, text: str) -> str:
        """`text` without anything that the terminal would obey or cannot encode."""
        return printable(text).encode(self.encoding, "backslashreplace").decode(self.encoding)

    def paint(self, text: str, *styles: str | None) -> str:
        codes = ";".join(_CODES[style] for style in styles if style)
        return f"\x1b[{codes}m{text}\x1b[0m" if self.coloured and codes and text else text

    def _wrap(self, text: str, width: int | None = None) -> list[str]:
        return textwrap.wrap(
            self.safe(text), max(width or self.width, 1), break_long_words=False, break_on_hyphens=False
        )

    def _notes(self, notes: Notes) -> Iterator[str]:
        first, later = ("- ", "  ") if notes.title else ("", "")
        for note in notes.lines:
            for index, line in enumerate(self._wrap(note, self.width - len(first))):
                yield (later if index else first) + line

    def _table(self, table: Table) -> Iterator[str]:
        rows = [[self.safe(cell) for cell in row] for row in (table.header, *table.rows, *table.footer)]
        count = max(map(len, rows))
        rows = [row + [""] * (count - len(row)) for row in rows]
        widths = [max(cell_len(row[column]) for row in rows) for column in range(count)]
        has_prose = count > 1 and table.is_left(count - 1)
        for index, columns in enumerate(self._panels(widths, has_prose)):
            if index:
                yield ""
            fitted = list(widths)
            if has_prose and columns[-1] == count - 1:
                room = self.width - sum(widths[column] + len(_GUTTER) for column in columns[:-1])
                fitted[-1] = min(widths[-1], max(room, _NARROWEST_PROSE))
            yield from self._panel(table, rows, {column: fitted[column] for column in columns})
        yield from (self.paint(line, "faint") for line in self._wrap(table.note))

    def _panels(self, widths: list[int], has_prose: bool) -> list[list[int]]:
        """The columns in groups that fit the width, each led by the first column."""
        needs = [*widths[:-1], min(widths[-1], _NARROWEST_PROSE)] if has_prose else widths
        width, fewest = self.width, len(_packed(needs, self.width))
        # Narrow them as far as adds no group, so that the last is not left with a single column.
        while fewest > 1 and width > 0 and len(_packed(needs, width - 1)) == fewest:
            width -= 1
        return _packed(needs, width)

    def _panel(self, table: Table, rows: list[list[str]], widths: dict[int, int]) -> Iterator[str]:
        rule = self.paint(_GUTTER.join("-" * width for width in widths.values()), "faint")
        if table.header:
            yield from (self.paint(line, "strong") for line in self._row(table, rows[0], widths, -1))
            yield rule
        for index, row in enumerate(rows[1:]):
            if index == len(table.rows):
                yield rule
            yield from self._row(table, row, widths, index)

    def _row(self, table: Table, row: Sequence[str], widths: dict[int, int], index: int) -> Iterator[str]:
        cells = {
            column: [row[column]] if cell_len(row[column]) <= width else self._wrap(row[column], width)
            for column, width in widths.items()
        }
        for line in range(max(map(len, cells.values()))):
            parts = []
            for column, width in widths.items():
                text = cells[column][line] if line < len(cells[column]) else ""
                painted, padding = self.paint(text, table.tones.get((index, column))), width - cell_len(text)
                parts.append(painted + " " * padding if table.is_left(column) else " " * padding + painted)
            yield _GUTTER.join(parts).rstrip()


def _packed(widths: list[int], room: int) -> list[list[int]]:
    groups = [[0]] if widths else []
    for column in range(1, len(widths)):
        used = sum(widths[each] + len(_GUTTER) for each in groups[-1])
        if len(groups[-1]) > 1 and used + widths[column] > room:
            groups.append([0])
        groups[-1].append(column)
    return groups
