"""The tables, parameters and scalars of a GAMS model. Its equations are not read."""

import re
from bisect import bisect_left
from collections.abc import Iterator

from ...problem import CeedkitError, shown
from ...problem.size_limits import MAX_CELLS, MAX_ROWS
from ..files import check_limit
from ..numerals import is_number
from ..tables.columns import Context
from .symbols import Symbol, collected, from_cells, put_once

Cells = dict[tuple[str, ...], str]

_QUOTED = r"""'[^'\n]{0,255}'|"[^"\n]{0,255}\""""
_KEYWORDS = (
    "table|parameter|scalar|set|alias|variable|positive|binary|free|equation|model|solve|display|option"
)
# A semicolon may be left out before a keyword.
_END = re.compile(rf"(?i){_QUOTED}|(?P<end>;|\n(?=[ \t]{{0,40}}(?:{_KEYWORDS})s?\s+[a-z]))")
_DECLARATION = re.compile(rf"(\w+)[ \t]*+(\([^()]{{0,200}}\))?(?:{_QUOTED}|[^/,\n])*+\s*+(?:/([^/]*+)/)?")
_ASSIGNMENT = re.compile(
    r"(?<![\w.])(\w++)(?=\s{0,9}(?:\([^()=;]{0,200}\))?\s{0,9}(?:\$[^=;]{1,200})?\s{0,40}=(?![eglEGL]?=))"
)
_WORD = re.compile(rf"(?:{_QUOTED}|[^\s,])+")
_LABEL = re.compile(rf"{_QUOTED}|[^.\s]+")
_MAX_SPANNED = 300_000
_RANGE = re.compile(r"(\D*)([0-9]{1,5})\*\1([0-9]{1,5})")


def symbols_of(text: str, context: Context) -> list[Symbol]:
    check_limit(len(text.split(maxsplit=MAX_CELLS)) + text.count(",") + text.count(";"), MAX_CELLS, "cells")
    code, assigned = _without_comments(text, context), dict[str, int]()
    spans = (
        int(last) - int(first)
        for first, last in re.findall(r"([0-9]{1,5})\*\D{0,60}([0-9]{1,5}) ++[-+.0-9]", code)
    )
    check_limit(sum(max(span, 0) for span in spans), _MAX_SPANNED, "labels in ranges")

    def declared() -> Iterator[Symbol]:
        for line, statement in _statements(code):
            keyword, body = [*statement.split(maxsplit=1), ""][:2]
            kind = keyword.lower().removesuffix("s")
            if kind in ("table", "parameter", "scalar"):
                yield from [_table(body, line)] if kind == "table" else _parameters(body, line)
            elif ".." not in statement and not re.fullmatch(_KEYWORDS, kind):
                for name in _ASSIGNMENT.findall(statement):
                    assigned.setdefault(name.lower(), line)

    symbols = collected(declared())
    for symbol in symbols.values():
        symbol.changed = assigned.get(symbol.name.lower(), 0)
    context.notices.warn("only the data are read: check that the equations are those of a plain dispatch")
    return list(symbols.values())


def _without_comments(text: str, context: Context) -> str:
    lines, is_prose = text.replace("\r\n", "\n").replace("\r", "\n").split("\n", MAX_ROWS), False
    check_limit(len(lines), MAX_ROWS, "lines")
    for index, line in enumerate(lines):
        word = line[:12].lower()
        if not is_prose and re.match(r"\$ ?(?:bat|lib)?include|\$ ?(?:gdxin|load|call|if)", word):
            context.notices.warn(f"line {index + 1}: {shown(line.strip())} is not followed")
        is_prose = (is_prose or word.startswith("$ontext")) and not word.startswith("$offtext")
        lines[index] = "" if is_prose or word.startswith(("*", "$")) else line.expandtabs(8)
    return "\n".join(lines)


def _statements(code: str) -> Iterator[tuple[int, str]]:
    start, line = 0, 1
    for count, end in enumerate(found for found in _END.finditer(code + ";") if found["end"]):
        check_limit(count, MAX_ROWS, "statements")
        source = code[start : end.end()]
        if statement := source.lstrip().removesuffix(";").rstrip():
            yield line + source[: len(source) - len(source.lstrip())].count("\n"), statement
        start, line = end.end(), line + source.count("\n")


def _keys(text: str) -> list[tuple[str, ...]]:
    """What a label such as `g1`, `'g 1'.a` or `t1*t24` stands for."""
    if found := _RANGE.fullmatch(text[:200]):
        counts = range(int(found[2]), int(found[3]) + 1)
        return [(f"{found[1]}{count:0{len(found[2])}}",) for count in counts]
    return [tuple(label.strip("'\"") for label in _LABEL.findall(text))]


def _parameters(body: str, line: int) -> Iterator[Symbol]:
    for found in _DECLARATION.finditer(body):
        cells: Cells = {}
        for item in re.split(r"[,\n]", found[3] or ""):
            words = _WORD.findall(item.replace("=", " "))
            if words and not is_number(words[-1]):
                raise CeedkitError(f"line {line}: {found[1]}: cannot read {shown(item.strip())}; correct it")
            for key in _keys("".join(words[:-1])) if words else ():
                put_once(cells, key, words[-1], line)
        yield from_cells(found[1], line, cells, "0")


def _table(body: str, first_line: int) -> Symbol:
    """An entry belongs to the heading that it stands under, unless commas set it apart. A blank is 0."""
    title, *lines = body.split("\n")
    name = re.split(r"\W", title)[0]
    headings: list[re.Match[str]] = []
    cells: Cells = {}
    labels = []
    for line, content in enumerate(lines, first_line + 1):
        words = list(_WORD.finditer(content))
        if words and (not headings or words[0][0] == "+"):
            headings = words[words[0][0] == "+" :]
            ends = [heading.end() for heading in headings]
            is_delimited = "," in content
            if is_delimited and not content.lstrip().startswith(","):
                headings = headings[1:]
        elif words:
            if is_delimited:
                entries = [
                    (at, cell.strip()) for at, cell in enumerate(content.split(",")[1:]) if cell.strip()
                ]
            elif len(words) == len(headings) + 1:
                entries = [(at, word[0]) for at, word in enumerate(words[1:])]
            else:
                entries = [(_above(word, headings, ends), word[0]) for word in words[1:]]
            for key in _keys(words[0][0]):
                labels.append(key)
                for at, cell in entries:
                    if at >= len(headings):
                        raise CeedkitError(f"line {line}: {shown(cell)} is under no one heading; line it up")
                    put_once(cells, (*key, headings[at][0].strip("'\"")), cell, line)
    for key in labels if cells else ():  # a row of blanks is still a row
        cells.setdefault((*key, next(iter(cells))[-1]), "0")
    return from_cells(name, first_line, cells, "0")


def _above(word: re.Match[str], headings: list[re.Match[str]], ends: list[int]) -> int:
    """The index of the one heading that overlaps a word; past the last if there is none."""
    at = bisect_left(ends, word.start() + 1)
    overlaps = [heading.start() < word.end() for heading in headings[at : at + 2]]
    return at if overlaps[:1] == [True] and overlaps[1:] != [True] else len(headings)
