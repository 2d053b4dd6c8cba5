"""Send a user's algorithm by value, so that a worker needs none of the user's files."""

import inspect
import io
import marshal
import pickle
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, cached_property, lru_cache
from types import CodeType
from typing import Any

import cloudpickle

from ...problem import CeedkitError
from .survey import own_modules

_CACHED_FUNCTION = type(cache(print))


def pack(algorithm: type) -> bytes:
    """The class, with every function, class and module of the user's own that it needs."""
    by_value, stream = cloudpickle.list_registry_pickle_by_value(), io.BytesIO()
    with ExitStack() as registered:
        for module in own_modules(algorithm):
            if module.__name__ not in by_value:
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            _Pickler(stream).dump((algorithm, _resolved_hints(algorithm)))
        except (pickle.PicklingError, TypeError, ValueError, AttributeError, RuntimeError) as error:
            raise CeedkitError(
                f"{algorithm.__name__} cannot be sent to a worker ({error}); "
                "make such objects inside its methods, not in the class body or as globals"
            ) from None
    return stream.getvalue()


def unpack(packed: bytes) -> type:
    algorithm, hints = pickle.loads(packed)
    for owner, resolved in hints.items():
        owner.__annotations__ = resolved
    return algorithm


def _resolved_hints(algorithm: type) -> dict[type, dict[str, Any]]:
    """Parameters' types that are written in quotes can be looked up only here, where their module is."""
    hints = {}
    for owner in algorithm.__mro__:
        if any(isinstance(hint, str) for hint in inspect.get_annotations(owner).values()):
            with suppress(Exception):  # then the defaults' types decide, here and there
                hints[owner] = inspect.get_annotations(owner, eval_str=True)
    return hints


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which an error should give
            return marshal.loads, (marshal.dumps(value),)
        if type(value) is cached_property:  # it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _CACHED_FUNCTION) and _travels_by_value(value.__module__):  # it pickles by name
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _travels_by_value(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)
