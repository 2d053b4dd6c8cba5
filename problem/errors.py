"""The errors and warnings that ceedkit raises, and help in wording them."""

import difflib
import warnings
from collections.abc import Iterable, Sequence


class CeedkitError(Exception):
    """Bad input or usage. The message names the place and the cure; the command line exits 2."""


class UnsupportedError(CeedkitError):
    """A method cannot model a feature of the problem. The message names one that can."""


class InternalError(RuntimeError):
    """One of ceedkit's own promises failed; the command line exits 3."""


class CeedkitWarning(UserWarning):
    """Input that is usable, but may not mean what its author intended."""


def warn(message: str) -> None:
    warnings.warn(message, CeedkitWarning, stacklevel=3)


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a message."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listing(items: Sequence[object], most: int = 40) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def unknown_name(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `what`, with the nearest spelling and the choices."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name)[:100], choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"unknown {what} {shown(name)}.{hint} Known: {', '.join(choices) or 'none'}"
