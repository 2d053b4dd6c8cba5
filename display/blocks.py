"""Tables, notes and headlines of plain text, and their HTML."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from html import escape
from typing import Literal

Tone = Literal["good", "doubt", "bad", "plain"]

ABSENT = "-"
# Control characters and direction overrides: they could move a cursor or reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NOTEBOOK_ROWS = 60
_LONGEST_UNBROKEN = 16


@dataclass(frozen=True)
class Table:
    """Rows of text. Without a `header` it is a list of named facts.

    `align` has a "<" or ">" for each column; columns past its end go right, as numbers do. `tones`
    colours cells by (row, column), and `footer` holds rows of totals.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = "<"
    footer: Sequence[Sequence[str]] = ()
    note: str = ""
    tones: Mapping[tuple[int, int], Tone] = field(default_factory=dict)

    def is_left(self, column: int) -> bool:
        return self.align[column : column + 1] == "<"


@dataclass(frozen=True)
class Notes:
    """Paragraphs, which become a list under a title if there is one."""

    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Headline:
    """The verdict in a few words, and the sentence that supports it."""

    text: str
    tone: Tone = "plain"
    detail: str = ""


Block = Table | Notes | Headline


def facts(title: str, pairs: Iterable[tuple[str, str]]) -> Table:
    """A table of names and values, without those whose value is empty."""
    return Table(title, (), [pair for pair in pairs if pair[1]], align="<<")


def printable(text: str) -> str:
    """`text` with each control character spelt out, as in `\\x1b`."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def decimals_for(values: Iterable[float | None], digits: int = 7) -> int:
    """The decimal places, at least 2, that give the largest value `digits` significant ones."""
    largest = max((abs(value) for value in values if value), default=0.0)
    if not 0 < largest < math.inf:
        return 2
    return min(max(digits - 1 - math.floor(math.log10(largest)), 2), 12)


def amount(value: float | None, unit: str = "", decimals: int | None = None) -> str:
    """A number for people, such as "121,412.54 $/h"."""
    if value is None:
        return ABSENT
    places = decimals_for([value]) if decimals is None else decimals
    digits = f"{value:z,.{places}f}" if abs(value) < 1e15 else f"{value:.6e}"
    return f"{digits} {unit}".rstrip()


def amounts(values: Sequence[float | None], digits: int = 7) -> list[str]:
    """A column of numbers with their decimal points in line."""
    decimals = decimals_for(values, digits)
    return [amount(value, decimals=decimals) for value in values]


def percent(share: float | None) -> str:
    """Three significant digits, without a power of ten."""
    if share is None:
        return ABSENT
    if 0 < abs(share) < 0.9995e-8:
        return "<0.000001%"
    return f"{Decimal(f'{100 * share:.3g}'):,f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def block_html(block: Block, *, heading: str = "h2", most_rows: int | None = None) -> str:
    if isinstance(block, Headline):
        return f"<p><strong>{_text(block.text)}</strong><br>{_text(block.detail)}</p>"
    title = f"<{heading}>{_text(block.title)}</{heading}>" if block.title else ""
    if isinstance(block, Table):
        return title + _table_html(block, most_rows)
    if title:
        return title + "<ul>" + "".join(f"<li>{_text(line)}</li>" for line in block.lines) + "</ul>"
    return "".join(f"<p>{_text(line)}</p>" for line in block.lines)


def notebook_html(blocks: Iterable[Block]) -> str:
    """What `_repr_html_` returns. The classes stop MathJax from reading `$` as the start of a formula."""
    body = "\n".join(block_html(block, heading="h4", most_rows=_NOTEBOOK_ROWS) for block in blocks)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _text(text: str) -> str:
    return escape(printable(text))


def _table_html(table: Table, most_rows: int | None) -> str:
    def row_html(cells: Sequence[str], tag: str, row: int = -1) -> str:
        parts = []
        for column, cell in enumerate(cells):
            side = "left" if table.is_left(column) else "right"
            is_prose = side == "left" and len(cell) > _LONGEST_UNBROKEN
            classes = f"{'prose' if is_prose else 'brief'} {table.tones.get((row, column), '')}".rstrip()
            parts.append(f'<{tag} class="{classes}" style="text-align:{side}">{_text(cell)}</{tag}>')
        return f"<tr>{''.join(parts)}</tr>\n"

    shown = table.rows[:most_rows]
    head = f"<thead>{row_html(table.header, 'th')}</thead>" if table.header else ""
    body = "".join(row_html(cells, "td", row) for row, cells in enumerate(shown))
    foot = (
        f"<tfoot>{''.join(row_html(cells, 'td') for cells in table.footer)}</tfoot>" if table.footer else ""
    )
    left_out = (
        f"The first {len(shown):,} of {len(table.rows):,} rows." if len(shown) < len(table.rows) else ""
    )
    note = f"{left_out} {table.note}".strip()
    return (
        f'<div class="scroll"><table class="{"data" if table.header else "facts"}">'
        f"{head}<tbody>{body}</tbody>{foot}</table></div>"
    ) + (f'<p class="note">{_text(note)}</p>' if note else "")
