"""Numbers as people type them: decimal commas, thousands separators, a Unicode minus, 1.4*10^-5."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..problem import CeedkitError, shown
from ..problem.validation import number

_PLAIN_CHARACTERS = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("×·⋅∗", "*")
    | dict(zip("０１２３４５６７８９＋．’", "0123456789+.'", strict=True))
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_NUMERAL = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[0-9.,][0-9.,' ]*+)"
    r"(?:(?:[eEdD]|[*x] ?10(?:\^|\*\*|(?=-)))(?P<exponent>[-+]?[0-9]{1,4}))?"
)
_UNGROUPED = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
_GROUPED = re.compile(
    r"[1-9][0-9]{0,2}(?P<gap>[.,' ])[0-9]{3}(?:(?P=gap)[0-9]{3})*(?:(?!(?P=gap))[.,][0-9]+)?"
)
_TWO_READINGS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_ORDINARY = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?(?:[eE][-+]?[0-9]{1,3})?")
_SCALE = re.compile(
    r"(?:(?:(?<![a-z])x|\*) ?|(?<![0-9.]))10 ?(?:\^|\*\*) ?(?:[({](?=[-+]?[0-9]+[)}]))?"
    r"(?P<power>[-+]?[0-9]{1,2})(?:(?<=[({][0-9])[)}]|(?<=[({]..)[)}])?"
    r"|(?:(?:(?<![a-z])x|\*) ?|(?<=[(\[]))10(?P<flat>-[1-9])(?![0-9])"
    r"|(?:(?:(?<![a-z])x|\*) ?|(?<![a-z0-9.]))"
    r"(?:1(?:\.0)?e|(?<!table )(?<!case )e(?=[-+]))(?P<exponent>[-+]?[0-9]{1,2})\b"
    r"|(?<![0-9])(?<![0-9] )(?:(?<![a-z])x|\*|^(?=1000+ ?[a-f]\b))"
    r" ?(?P<factor>1(?:,?0){1,9}|0[.,]0{0,9}1)(?![.,]?[0-9])"
    r"|(?:\bin |(?<=[(\[_ ]))(?P<word>thousand|million)(?P<part>th)?s?\b(?: of)?(?! btu)"
    r"|(?P<zeros>'000s?|(?<![0-9,.])000s)|(?<![0-9])(?P<divisor>/ ?1(?:,?0){2,9})(?![0-9])",
    re.IGNORECASE,
)
_MEASURE_START = re.compile(r"(?i) ?(?:\\?[$€£¥₹]|[kmg]?w|[kmg]j|[km]*btu|rs|usd|eur|kg|lb|t\b|ton)")
_LONGEST = 400

Meaning = Literal["decimal", "thousands", "unclear"]


@dataclass(frozen=True)
class NumberStyle:
    """What the mark means in 1,234 and in 1.234. Every other numeral shows that by itself."""

    comma: Meaning = "unclear"
    point: Meaning = "decimal"


USUAL_STYLE = NumberStyle()


def plain_characters(text: str) -> str:
    """`text` with typographic minus signs, spaces, products and superscripts in their ASCII forms."""
    if text.isascii():
        return text
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), text)
    return text.translate(_PLAIN_CHARACTERS)


class Scale(NamedTuple):
    """A power of ten in a label. It is not `is_clear` if the numbers may already be multiplied by it."""

    text: str = ""
    exponent: int = 0
    is_clear: bool = True


def split_scale(label: str) -> tuple[str, Scale]:
    """A label without its scale, such as "x 10^-3" or "in thousands", and that scale."""
    plain = plain_characters(label[:_LONGEST]).replace("\\times", "*")
    found = _SCALE.search(plain)
    if not found:
        return label, Scale()
    if found["word"] or found["zeros"]:
        exponent = (6 if (found["word"] or "").lower() == "million" else 3) * (-1 if found["part"] else 1)
    elif digits := found["factor"] or found["divisor"]:
        exponent = digits.count("0") * (-1 if digits[0] in "0/" else 1)
    else:
        exponent = int(found["power"] or found["flat"] or found["exponent"])
    before, after = plain[: found.start()], plain[found.end() :]
    # "a x 10^3" heads thousandths in some papers, and thousands in others; "10^3 $/h" is a unit.
    is_unit = found["word"] or found["zeros"] or _MEASURE_START.match(after)
    is_clear = not found["divisor"] and bool(exponent < 0 or is_unit) and not _SCALE.search(after)
    rest = re.sub(r"[(\[][\s,;]*[)\]]|(?<=[(\[])[\s,;]+|[\s,;]+(?=[)\]])", "", f"{before} {after}")
    return " ".join(rest.split()).strip(",_ "), Scale(found[0].strip(), exponent, is_clear)


def _split(text: str) -> tuple[str, str, str] | None:
    """A numeral's sign, its digits with their marks, and its exponent."""
    match = _NUMERAL.fullmatch(plain_characters(text).strip()) if len(text) <= _LONGEST else None
    digits = match["digits"].rstrip() if match else ""
    if not match or not (_UNGROUPED.fullmatch(digits) or _GROUPED.fullmatch(digits)):
        return None
    return match["sign"].strip("+"), digits, f"e{match['exponent']}" if match["exponent"] else ""


def is_number(text: str) -> bool:
    return bool(_ORDINARY.fullmatch(text)) or _split(text) is not None


def _thousands_mark(digits: str, exponent: str) -> str | None:
    """The mark that groups the thousands: "" if there is none, None if the numeral reads both ways."""
    if not exponent and _TWO_READINGS.fullmatch(digits):
        return None
    return "" if _UNGROUPED.fullmatch(digits) else digits.lstrip("0123456789")[0]


def plain_number(text: str, place: str, style: NumberStyle = USUAL_STYLE) -> str:
    """A numeral as Python would write it, with the digits that were typed: "1 234,50" gives "1234.50"."""
    if style.point == "decimal" and _ORDINARY.fullmatch(text):
        return text
    parts = _split(text)
    if parts is None:
        raise CeedkitError(f"{place}: {_not_a_number(text)}")
    sign, digits, exponent = parts
    gap = _thousands_mark(digits, exponent)
    if gap is None:
        mark = digits[-4]
        meaning = style.comma if mark == "," else style.point
        if meaning == "unclear":
            raise CeedkitError(
                f"{place}: {shown(text)} may have a decimal mark or a thousands separator; "
                f"write {sign}{digits.replace(mark, '')} or {sign}{digits}0"
            )
        gap = mark if meaning == "thousands" else ""
    return sign + digits.replace(gap, "").replace(",", ".") + exponent


def _not_a_number(text: str) -> str:
    if not text:
        return "is empty; enter a number"
    if text.startswith("="):
        return (
            f"the formula {shown(text)} has no stored value that was calculated; type in its value, "
            "or open the file in a spreadsheet, recalculate every formula and save it"
        )
    if "(stored as " in text:
        return f"its format shows {text[:80]}; give the cell a plain format, and the number that is meant"
    if text.endswith("%"):
        return f"{shown(text)} is a percentage; enter the amount itself, in a cell with a plain format"
    return f"expected a number, got {shown(text)}; correct it"


def parse_number(text: str, place: str, style: NumberStyle = USUAL_STYLE) -> float:
    return number(float(plain_number(text, place, style)), place)


def _marks(cells: Iterable[str]) -> tuple[set[str], set[str], set[str]]:
    """The marks that some numeral shows to be decimal, to group thousands, or to be either."""
    decimal: set[str] = set()
    thousands: set[str] = set()
    either: set[str] = set()
    for cell in cells:
        commas, points = cell.count(","), cell.count(".")
        is_news = commas + points > 1 or (commas and "," not in decimal) or (points and "." not in decimal)
        if is_news and (parts := _split(cell)):
            gap, marks = _thousands_mark(*parts[1:]), {".", ","} & set(parts[1])
            if gap is None:
                either |= marks
            else:
                thousands.add(gap)
                decimal |= marks - {gap}
    return decimal, thousands, either


def style_of(cells: Iterable[str], delimiter: str) -> NumberStyle:
    """How to read 1,234 and 1.234 in a text table, going by its other numerals and its delimiter."""
    decimal, thousands, either = _marks(cells)
    if decimal == {","}:
        return NumberStyle(comma="decimal", point="thousands" if "." in thousands else "unclear")
    if decimal == {"."}:
        return NumberStyle(comma="thousands" if "," in thousands or delimiter != ";" else "unclear")
    if decimal or len(either) == 2:
        return NumberStyle(comma="unclear", point="unclear")
    # Spreadsheets separate cells by semicolons where the comma is the decimal mark.
    return NumberStyle(comma="decimal" if delimiter == ";" and "," not in thousands else "unclear")


def stored_style(cells: Iterable[str]) -> NumberStyle:
    """The style of a workbook or frame, whose true numbers come with points whatever their author types."""
    style = style_of(cells, "")
    return style if style.comma == "decimal" else USUAL_STYLE
