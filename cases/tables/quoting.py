"""Text that a cell cannot hold as it is, such as a name that ends in a space, is written as in JSON."""

import json
import re

from ..numerals import is_number

# Text that would be read as something else: a quotation, a comment, a section or a row of totals.
_RESERVED = re.compile(r"""["'#\[].*|(?i:totals?|sum):?""", re.DOTALL)


def quoted(text: str) -> str:
    could_set_decimal_mark = is_number(text) and not text.isdigit()
    is_safe = text and text.isprintable() and text == text.strip() and not _RESERVED.fullmatch(text)
    return text if is_safe and not could_set_decimal_mark else json.dumps(text)


def unquoted(cell: str) -> str:
    if not (cell.startswith('"') and cell.endswith('"')):
        return cell
    try:
        return json.loads(cell)
    except ValueError:
        return cell
