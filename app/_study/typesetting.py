"""Tables of plain text as booktabs tables, in a document that any LaTeX engine compiles."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..display.blocks import Table, printable

_PREAMBLE = r"""% Written by ceedkit. Compile it, or \input it into a paper with booktabs and graphicx.
\ifx\documentclass\usepackage % true once a document has begun
\providecommand{\resizebox}[3]{#3}
\def\ceedkitending{}
\else
\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{booktabs,graphicx}
\usepackage[margin=2cm]{geometry}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\def\ceedkitending{\end{document}}
\begin{document}
\fi"""
_ROWS_IN_TABLE, _COLUMNS_IN_TABLE, _TABLES_IN_WAITING = 48, 12, 12

_COMMANDS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # read as options after \\, or as ligatures
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\N{MINUS SIGN}": "$-$"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "→": r"$\to$", "∞": r"$\infty$", "₂": "$_2$", "ₓ": "$_x$"},
}
_GREEK = re.compile(r"GREEK (?:SMALL|CAPITAL) LETTER ([A-Z]+)")
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"  # the others look like Latin letters, and have no command
# The characters past ASCII that pdfLaTeX sets in the T1 encoding.
_NATIVE = re.compile("(?![ĦħĸĿŀŉŦŧſ])[\xa1-\xac\xae-\u017e–—‘’“”…€]")
_NEGATIVE_NUMBER = re.compile(r"-[\d,.]+")


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is. A character that pdfLaTeX lacks is spelt as its code point."""
    characters = "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", characters)


def _character(character: str) -> str:
    if character in _COMMANDS or character.isascii() or _NATIVE.fullmatch(character):
        return _COMMANDS.get(character, character)
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[1].lower().replace("lamda", "lambda")
        if "α" <= character <= "ω" and name != "omicron":
            return f"$\\{name}$"
        if character in _GREEK_CAPITALS:
            return f"$\\{name.title()}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def document(tables: Iterable[Table]) -> str:
    """A table's title and note make its caption, and cells in the tone "good" are bold."""
    return _document(piece for table in tables for piece in _pieces(table))


def figure_document(captions: Mapping[str, str]) -> str:
    """For files of figures, whose names are ours."""
    return _document(
        f"\\begin{{figure}}[!htbp]\n\\centering\\includegraphics{{{file}}}\n"
        f"\\caption{{{escaped(caption)}}}\n\\end{{figure}}"
        for file, caption in captions.items()
    )


def _document(floats: Iterable[str]) -> str:
    parts = [_PREAMBLE]
    for count, piece in enumerate(floats, 1):
        parts.append(piece)
        if count % _TABLES_IN_WAITING == 0:  # LaTeX holds only so many floats
            parts.append(r"\clearpage")
    return "\n\n".join([*parts, r"\ceedkitending"]) + "\n"


def _pieces(table: Table) -> Iterator[str]:
    """The table in parts that each fit a page. All repeat its header and its first column."""
    rows = [
        [_cell(text, table.tones.get((row, column)) == "good") for column, text in enumerate(cells)]
        for row, cells in enumerate([*table.rows, *table.footer])
    ]
    header, caption = [escaped(name) for name in table.header], f"{table.title}. {table.note}".strip()
    for others in _even_parts(range(1, len(header)), _COLUMNS_IN_TABLE):
        columns = [0, *others]
        for part in _even_parts(range(len(rows)), _ROWS_IN_TABLE):
            lines = [_line(header, columns), r"\midrule"]
            for row in part:
                lines += [r"\midrule"] * (row == len(table.rows)) + [_line(rows[row], columns)]
            yield _float(caption, "".join("l" if table.is_left(each) else "r" for each in columns), lines)
            caption = f"{table.title} (continued)."


def _even_parts(indices: range, most: int) -> list[range]:
    count = -(-len(indices) // most)
    return [
        indices[part * len(indices) // count : (part + 1) * len(indices) // count] for part in range(count)
    ]


def _cell(text: str, is_bold: bool) -> str:
    content = "$-$" + text[1:] if _NEGATIVE_NUMBER.fullmatch(text) else "--" if text == "-" else escaped(text)
    return rf"\textbf{{{content}}}" if is_bold else content


def _line(cells: Sequence[str], columns: Sequence[int]) -> str:
    return " & ".join(cells[column] for column in columns) + r" \\"


def _float(caption: str, alignment: str, lines: Sequence[str]) -> str:
    return "\n".join(
        [
            r"\begin{table}[!htbp]",
            r"\centering\small",
            rf"\caption{{{escaped(caption)}}}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            *lines,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
    )
