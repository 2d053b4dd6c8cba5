"""Checks on single values of a user's input. Each takes the value's place, for the message."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NoReturn, TypeVar

import numpy as np

from .errors import CeedkitError, shown, unknown_name
from .size_limits import MAX_MAGNITUDE

Value = TypeVar("Value")


class FrozenDict(dict[str, Value]):
    """A dict that cannot change, yet pickles and converts to JSON."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this mapping is immutable; make a changed copy instead")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


EMPTY: FrozenDict[Any] = FrozenDict()


def number(value: Any, place: str, *, least: float | None = None) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise CeedkitError(f"{place}: expected a number, got {shown(value)}")
    if not -MAX_MAGNITUDE <= float_or_infinity(value) <= MAX_MAGNITUDE:
        raise CeedkitError(f"{place}: expected a finite number within ±{MAX_MAGNITUDE:g}, got {shown(value)}")
    if least is not None and float(value) < least:
        raise CeedkitError(f"{place}: must be at least {least:g}, got {float(value):g}")
    return float(value)


def float_or_infinity(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def whole_number(value: Any, place: str, *, least: int = 0) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or value < least:
        raise CeedkitError(f"{place}: expected a whole number of at least {least}, got {shown(value)}")
    return int(value)


def is_list(value: Any) -> bool:
    is_array = hasattr(value, "__array__") and np.ndim(value) > 0
    return isinstance(value, list | tuple | range) or is_array


def listed(value: Any, place: str) -> list[Any]:
    if not is_list(value):
        raise CeedkitError(f"{place}: expected a list, got {shown(value)}")
    return np.asarray(value).tolist() if hasattr(value, "__array__") else list(value)


def numbers(value: Any, place: str) -> tuple[float, ...]:
    items = listed(value, place)
    with suppress(OverflowError):  # a long series is cleared at once
        if set(map(type, items)) <= {float, int} and math.hypot(*items) <= MAX_MAGNITUDE:
            return tuple(map(float, items))
    return tuple(number(item, f"{place}[{index}]") for index, item in enumerate(items))


def text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise CeedkitError(f"{place}: expected text in quotes, got {shown(value)}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise CeedkitError(f"{place}: {shown(value)} is not valid Unicode text") from None
    return str(value)


def choice(value: Any, place: str, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise CeedkitError(f"{place}: {unknown_name('value', value, known)}")
    return value


def record(
    value: Any, place: str, known: Collection[str] | None = None, required: Collection[str] = ()
) -> Mapping[str, Any]:
    """An object with all the `required` keys, and only `known` ones if those are given."""
    if not isinstance(value, Mapping):
        raise CeedkitError(f"{place}: expected an object with named fields, got {shown(value)}")
    for key in value:
        if known is not None and key not in known:
            raise CeedkitError(f"{place}: {unknown_name('field', key, known)}")
    for key in required:
        if key not in value:
            raise CeedkitError(f"{place}: the field {key!r} is missing; add it")
    return value


def check_format_version(value: Any, newest: int) -> None:
    if whole_number(value, "format_version", least=1) > newest:
        raise CeedkitError(
            f"format_version: {shown(value)} is newer than this ceedkit reads ({newest}); upgrade ceedkit"
        )


def plain(value: Any) -> Any:
    """`value` as the dicts, lists and scalars of JSON."""
    if isinstance(value, float | int | str) or value is None:
        return value
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    return value.to_dict() if hasattr(value, "to_dict") else value
