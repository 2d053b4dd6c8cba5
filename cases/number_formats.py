"""Spreadsheet number formats under which a cell shows something other than the number that it stores."""

import re
from decimal import Decimal
from functools import lru_cache

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_OTHER_MEASURE = re.compile(r"(?i)\b[kG]Wh?\b|\bW\b|/ ?min\b|\bp\.?u\b")
_MAGNITUDES = {"k": 1, "m": 2, "mn": 2, "bn": 3}


def as_shown(numeral: str, number_format: str) -> str:
    """A stored number, or, where its format changes its meaning, text that no reader takes for it."""
    places, suffix, is_scaled = _effect(number_format)
    if not (places or suffix) or not Decimal(numeral):
        return numeral
    seen = f"{Decimal(numeral).scaleb(places).normalize():f}{suffix}"
    return f"{seen} (stored as {numeral})" if is_scaled else seen


@lru_cache(maxsize=256)
def _effect(number_format: str) -> tuple[int, str, bool]:
    """The places by which the point moves, the text after the number, and whether thousands are cut off."""
    section = number_format[:255].partition(";")[0]
    code = _LITERAL.sub("", section)
    words = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(section)).strip()
    if "%" in code or words == "%":
        return 2 * ("%" in code), "%", False
    commas = re.search(r"[0#?](,+)(?![0#?,])", code)
    if commas and _MAGNITUDES.get(words.lower().strip("$€£ ")) != len(commas[1]):
        return -3 * len(commas[1]), "", True
    return 0, f" {words}" if _OTHER_MEASURE.search(words) else "", False
