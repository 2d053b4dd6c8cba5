"""Prohibited zones typed in one cell: `210-240; 350-380`, `[210 240] [350 380]` or `210 to 240`."""

import re
from dataclasses import replace

from ...problem import CeedkitError, shown
from ..numerals import NumberStyle, is_number, parse_number, plain_characters

_BETWEEN_EDGES = (r" to |\.\.|~", r"(?<=[0-9])(?:-| - )", ";", ", ", " ", ",")
_BETWEEN_ZONES = (r"[;|&]| and ", ", ", ",", " ")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def parse_zones(text: str, place: str, style: NumberStyle) -> list[tuple[float, float]]:
    plain = " ".join(plain_characters(text).replace("\n", ";").split())
    if plain in ("0", "[]"):
        return []
    if style.comma == "thousands":  # here a comma may just as well set two edges apart
        style = replace(style, comma="unclear")
    for pieces in _ways_to_split(plain):
        pairs = [_edges(piece.strip()) for piece in pieces if piece.strip()]
        if pairs and all(pairs):
            return [
                (parse_number(low, place, style), parse_number(high, place, style)) for low, high in pairs
            ]
    raise CeedkitError(
        f"{place}: cannot read the zones {shown(text)}; write them like 210 to 240; 350 to 380"
    )


def _ways_to_split(text: str) -> list[list[str]]:
    groups = _BRACKETED.findall(text)
    if groups and not _BRACKETED.sub("", text).replace("and", "").strip("[](),; "):
        return [groups, [piece for group in groups for piece in group.split(";")]]
    return [[text], *(re.split(gap, text) for gap in _BETWEEN_ZONES)]


def _edges(text: str) -> list[str]:
    for gap in _BETWEEN_EDGES:
        edges = [edge.strip() for edge in re.split(gap, text, maxsplit=2)]
        if len(edges) == 2 and all(is_number(edge) and " " not in edge for edge in edges):
            return edges
    return []
