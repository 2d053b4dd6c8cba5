"""A plain function as a method."""

import inspect
from collections.abc import Callable, Collection
from typing import Any, ClassVar

from ...problem import CeedkitError, shown
from ..algorithm import Algorithm
from .adapter import Counted, Outside, keywords_of

_ARGUMENTS = ("function", "lower", "upper", "evaluations", "seed")


class _Function(Outside):
    restarts = False
    call: ClassVar[Callable[..., Any]]

    @classmethod
    def keywords(cls) -> Collection[str]:
        return keywords_of(cls.call, without=list(inspect.signature(cls.call).parameters)[: len(_ARGUMENTS)])

    def minimise(self, function: Counted, evaluations: int, seed: int) -> None:
        lower, upper = function.lower.copy(), function.upper.copy()
        type(self).call(function, lower, upper, evaluations, seed, **self.options)


def Optimiser(minimise: Callable[..., Any], *, name: str | None = None) -> type[Algorithm]:
    """A method made of any `minimise(function, lower, upper, evaluations, seed)`.

    `function` takes one vector, or a batch with one a row. It repairs and counts each, and ends the run
    when the budget is spent. The answer is the best vector that it saw, whatever `minimise` returns.
    Further arguments with defaults are parameters, which `--set` can change.
    """
    try:
        inspect.signature(minimise).bind(*_ARGUMENTS)
    except (TypeError, ValueError):
        raise CeedkitError(
            f"Optimiser: expected a function of ({', '.join(_ARGUMENTS)}), got {shown(minimise)}"
        ) from None
    own_name = getattr(minimise, "__name__", type(minimise).__name__).strip("<>")
    members = {"call": staticmethod(minimise), "__doc__": minimise.__doc__, "__module__": minimise.__module__}
    return type(name or own_name, (_Function,), members)
