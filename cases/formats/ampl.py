"""The parameters of an AMPL, GMPL or Pyomo data file, whose model is not at hand."""

import re
from collections.abc import Iterator
from itertools import groupby

from ...problem import CeedkitError
from ...problem.size_limits import MAX_CELLS
from ..files import check_limit
from ..numerals import is_number
from ..tables.columns import Context
from .symbols import Symbol, collected, from_cells, put_once

Cells = dict[tuple[str, ...], str]

_TOKEN = re.compile(r"""#.*|/\*(?s:.*?)(?:\*/|\Z)|'[^'\n]{0,255}'|"[^"\n]{0,255}"|:=|[:;\n]|[^\s,:;#]+""")


def symbols_of(text: str, context: Context) -> list[Symbol]:
    check_limit(len(text.split(maxsplit=MAX_CELLS)) + sum(map(text.count, ",:;\n")), MAX_CELLS, "cells")
    changed: dict[str, int] = {}

    def declared() -> Iterator[Symbol]:
        for line, (keyword, *words) in _statements(text.replace("\r\n", "\n").replace("\r", "\n")):
            if keyword == "param" and ":=" in words[1:]:
                yield from _parameters(words, line)
            elif keyword == "param" and words[1:2] == ["default"] and len(words) == 3:
                yield from_cells(words[0], line, {(): words[2]}, "")
            elif keyword == "let" and ":=" in words:
                changed.update((word.partition("[")[0], line) for word in words[: words.index(":=")])
            elif keyword not in ("set", "data", "end"):
                context.notices.warn(f"line {line}: ignored this statement, which gives no data")

    symbols = collected(declared())
    for name, line in changed.items():
        symbols.setdefault(name, Symbol(name, line)).changed = line
    return list(symbols.values())


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    words: list[str] = []
    line = start = 1
    for token in (found[0] for found in _TOKEN.finditer(text)):
        line += token.count("\n")
        if token == ";" and words:
            yield start, words
            words = []
        elif not token.startswith(("#", "/*", "\n", ";")):
            start = start if words else line
            words.append(token.strip("'\""))
    if words and words != ["end"]:
        raise CeedkitError(
            f"line {start}: this statement lacks its semicolon; the file may have been cut short"
        )


def _parameters(words: list[str], line: int) -> Iterator[Symbol]:
    default = ""
    if "default" in words[:2]:
        at = words.index("default")
        default, words = words[at + 1], words[:at] + words[at + 2 :]
    if ":=" not in words[1:] or any(word.startswith("[") for word in words):
        raise CeedkitError(
            f"line {line}: cannot read this parameter; write it as a list or a table, unsliced"
        )
    head, body = words[: words.index(":=", 1)], words[words.index(":=", 1) + 1 :]
    if head[0] == ":":  # several parameters side by side, perhaps after the name of their set
        names = head[len(head) - head[::-1].index(":") :]
        rows = _rows(body, len(names) + 1, line)
        for at, name in enumerate(names, 1):
            yield _symbol(name, [((row[0],), row[at]) for row in rows], default, line)
    elif ":" in head:
        yield _symbol(head[0], list(_blocks(words[1:], line)), default, line)
    else:
        # Without the model, only a first index that repeats shows that there is a second.
        is_pairs = len(body) % 2 == 0 and 2 * len(set(body[::2])) == len(body)
        width = 1 if len(body) == 1 else 2 if len(body) % 3 or (is_pairs and _are_values(body[1::2])) else 3
        yield _symbol(
            head[0], [(tuple(row[:-1]), row[-1]) for row in _rows(body, width, line)], default, line
        )


def _are_values(words: list[str]) -> bool:
    return len({is_number(word) for word in words}) < 2


def _blocks(words: list[str], line: int) -> Iterator[tuple[tuple[str, ...], str]]:
    """The entries of a matrix, which may come in several blocks, and transposed."""
    order = -1 if words[0] == "(tr)" else 1
    words = [word for word in words if word != "(tr)"]
    for block in (list(group) for is_colon, group in groupby(words, ":".__eq__) if not is_colon):
        columns = block[: block.index(":=")] if ":=" in block else []
        for label, *cells in _rows(block[len(columns) + 1 :], len(columns) + 1, line):
            yield from (((label, column)[::order], cell) for column, cell in zip(columns, cells, strict=True))


def _rows(words: list[str], width: int, line: int) -> list[list[str]]:
    if len(words) % width:
        raise CeedkitError(
            f"line {line}: its {len(words)} entries do not make rows of {width}; put a dot in each blank"
        )
    return [words[start : start + width] for start in range(0, len(words), width)]


def _symbol(name: str, entries: list[tuple[tuple[str, ...], str]], default: str, line: int) -> Symbol:
    cells: Cells = {}
    for key, cell in entries:
        put_once(cells, key, default if cell == "." else cell, line)
    return from_cells(name, line, cells, default)
