"""Checks that the entries of a study file share."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...problem import CeedkitError, Result, shown
from ...problem.validation import is_list, listed, number, text, whole_number
from .limits import MAX_EVALUATIONS, MAX_LABEL_LENGTH, check_size


def some(value: Any, place: str) -> list[Any]:
    """A list that is not empty."""
    if isinstance(value, range) and value[1_000_000:]:
        raise CeedkitError(f"{place}: {shown(value)} is far too long; ask for fewer")
    if not is_list(value):
        raise CeedkitError(f"{place}: expected a list in square brackets, got {shown(value)}")
    if not len(value):
        raise CeedkitError(f"{place}: is empty; list at least one")
    return listed(value, place)


def seconds(value: Any, place: str) -> float | None:
    if value is not None and number(value, place) <= 0:
        raise CeedkitError(f"{place}: must be above 0 seconds, got {shown(value)}; leave it out for no limit")
    return None if value is None else float(value)


def budget(value: Any, place: str) -> int | None:
    if value is None:
        return None
    count = whole_number(value, place, least=1)
    check_size(count, MAX_EVALUATIONS, place, place)
    return count


def label(value: Any) -> str | None:
    if value is None:
        return None
    if not text(value, "label").strip():
        raise CeedkitError("label: is empty; write a name, or leave it out")
    check_size(len(value), MAX_LABEL_LENGTH, "label", "characters")
    return value


def refuse_repeats(names: Iterable[str], place: str) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise CeedkitError(
            f"{place}: {shown(name)} is listed {count} times; drop the repeats, or give each its own `label`"
        )


def refuse_misplaced(entry: Mapping[str, Any], known: Collection[str], study_keys: Collection[str]) -> None:
    """TOML files a line under the last [[table]] above it, which is easily missed."""
    for key in entry:
        if key in study_keys and key not in known:
            raise CeedkitError(f"{key!r} is set for the whole study; move it above the first [[table]]")


def beside(folder: Path, path: Any) -> Any:
    """A path as the study file means it: from its own folder. Anything else is left alone."""
    return folder / path if isinstance(path, str | Path) else path


def brief(value: Any) -> str:
    """A setting's value, as a label shows it."""
    if isinstance(value, Mapping):
        return " ".join(f"{key}:{brief(each)}" for key, each in value.items())
    if is_list(value):
        return " ".join(map(brief, value)) if np.size(np.array(value, dtype=object)) <= 4 else "given"
    if isinstance(value, Result):
        return "given"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
