"""Text that a cell cannot hold as it is, such as a name that ends in a space, is written as in JSON."""

import json
import re

from ..numerals import is_number

TOTALS = re.compile(r"(?i)((sub|grand |fleet |system )?totals?|sum|average|mean)( capacity| ?\(?MW\)?)?:?")
# What starts a quotation, a comment or a section.
_MARKS = tuple("\"'#[")


def quoted(text: str) -> str:
    is_plain = text and text.isprintable() and text == text.strip()
    is_reserved = (
        text.startswith(_MARKS) or TOTALS.fullmatch(text) or (is_number(text) and not text.isdigit())
    )
    return text if is_plain and not is_reserved else json.dumps(text)


def quoted_header(text: str) -> str:
    """Brackets at the end of a header would be taken for a unit of measure."""
    return json.dumps(text) if text.endswith((")", "]", "）")) else quoted(text)


def unquoted(cell: str) -> str:
    if not (cell.startswith('"') and cell.endswith('"')):
        return cell
    try:
        return json.loads(cell)
    except ValueError:
        return cell
