"""Read an algorithm's parameters off its class, and validate the values that a user sets."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar, Literal, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

from ..problem import CeedkitError, shown, unknown_name
from ..problem.validation import choice, number, text
from .algorithm import Algorithm
from .ranges import Range

_NOT_PARAMETERS = ("name", "description", "default_iterations")
_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


class _Parameter(NamedTuple):
    default: Any
    hint: Any


def describe_algorithm(algorithm: type[Algorithm]) -> dict[str, Any]:
    """Its name, description and default parameters. A subclass inherits only the last."""
    own = vars(algorithm)
    return {
        "name": str(own.get("name") or algorithm.__name__),
        "description": str(own.get("description") or (own.get("__doc__") or "").strip().split("\n")[0]),
        "parameters": {key: parameter.default for key, parameter in _parameters(algorithm).items()},
    }


def resolve_parameters(algorithm: type[Algorithm], given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's value, validated. A given value may be the text that followed `--set KEY=`."""
    known = _parameters(algorithm)
    for key in given:
        if key not in known:
            hint = f". Use --{key} for that" if key in ("iterations", "evaluations", "seed") else ""
            raise CeedkitError(f"--set: {unknown_name('parameter', key, known)}{hint}")
    return {
        key: _validated(given[key], f"--set {key}", parameter) if key in given else parameter.default
        for key, parameter in known.items()
    }


def _parameters(algorithm: type[Algorithm]) -> dict[str, _Parameter]:
    found: dict[str, _Parameter] = {}
    for owner in reversed(algorithm.__mro__):
        hints = _own_hints(owner)
        for key, value in vars(owner).items():
            default = value.item() if isinstance(value, np.generic) else value
            # A subclass that changes only a default keeps the type and range.
            hint = hints.get(key, found[key].hint if key in found else type(default))
            private = key.startswith("_") or key in _NOT_PARAMETERS or ClassVar in (hint, get_origin(hint))
            if isinstance(default, int | float | str) and not private:
                found[key] = _Parameter(default, hint)
            else:
                found.pop(key, None)
    return found


def _own_hints(owner: type) -> dict[str, Any]:
    """A class's own annotations. Where quoted ones cannot be resolved, the defaults' types decide."""
    written = inspect.get_annotations(owner)
    if any(isinstance(hint, str) for hint in written.values()):
        with suppress(Exception):
            resolved = get_type_hints(owner, include_extras=True)
            return {key: resolved[key] for key in written}
    return {key: hint for key, hint in written.items() if not isinstance(hint, str)}


def _validated(value: Any, place: str, parameter: _Parameter) -> Any:
    default, hint = parameter
    if get_origin(hint) is Literal:
        options = {str(option): option for option in get_args(hint)}
        return options[choice(str(value), place, options)]
    if isinstance(default, bool):
        if str(value).lower() not in _TRUTH:
            raise CeedkitError(f"{place}: expected true or false, got {shown(value)}")
        return _TRUTH[str(value).lower()]
    if isinstance(default, str):
        return text(value, place)

    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    kind, *marks = get_args(hint) or (hint,)
    allowed = next((mark for mark in marks if isinstance(mark, Range)), Range(-1e15))
    amount = number(value, place, least=allowed.least)
    if amount > allowed.most:
        raise CeedkitError(f"{place}: must be at most {allowed.most:g}, got {amount:g}")
    if kind is not int:
        return amount
    if not amount.is_integer():
        raise CeedkitError(f"{place}: expected a whole number, as its default {default} is, got {amount:g}")
    return int(amount)
