"""The user's own Python, as a cost or as constraints. Only searches can honour it, and no file holds it."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..declaring import flag
from ..errors import CeedkitError, shown, warn
from ..validation import text

if TYPE_CHECKING:
    from ..case import Case
    from ..problem import Problem

_CONTRACT = "it gets dispatches as candidates x periods x units, and must return one number for each"


@dataclass(frozen=True)
class Extra:
    """A user's function. One that was read from a result's file has only its `name`."""

    place: str
    name: str
    function: Callable[..., Any] | None = None

    def __hash__(self) -> int:
        return hash((self.place, self.name))

    def __call__(self, dispatches: NDArray[np.float64]) -> NDArray[np.float64]:
        """One finite number for each dispatch. The function gets a copy, which it is free to change."""
        subject, count = f"{self.place} ({self.name})", len(dispatches)
        if self.function is None:
            raise CeedkitError(f"{subject} was not stored with the result; give the function again")
        try:
            answer = self.function(dispatches.copy()) if count else []
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:2]
            where = "".join(f" at {frame.filename}, line {frame.lineno}" for frame in frames)
            raise CeedkitError(
                f"{subject} failed{where}: {type(error).__name__}: {error}; {_CONTRACT}"
            ) from error
        try:
            values = np.asarray(answer)
        except (TypeError, ValueError):
            values = np.asarray(None)
        if values.dtype.kind == "b":
            raise CeedkitError(
                f"{subject} returned true or false; return numbers (a constraint is met at or below 0)"
            )
        if values.dtype.kind not in "fiu":
            raise CeedkitError(f"{subject} returned {shown(answer)}; {_CONTRACT}")
        if values.shape not in ((count,), (count, 1)):
            raise CeedkitError(
                f"{subject} returned the shape {values.shape} for an array of {dispatches.shape}; {_CONTRACT}"
            )
        if not np.isfinite(values).all():
            first = int(np.isfinite(values).argmin())
            outputs = shown(dispatches[first].round(3).tolist())
            raise CeedkitError(
                f"{subject} returned {values.flat[first]} for the dispatch {outputs}; "
                "it must return a finite number for every dispatch within the units' limits"
            )
        return values.astype(float).reshape(count)


def _extra(given: Any, place: str) -> Extra:
    if isinstance(given, Extra):
        return replace(given, place=place)
    if isinstance(given, Mapping) and given.keys() == {"function"}:  # as `stored` wrote it
        return Extra(place, text(given["function"], place))
    if not callable(given):
        raise CeedkitError(f"{place}: expected a Python function, got {shown(given)}; {_CONTRACT}")
    return Extra(place, str(getattr(given, "__name__", type(given).__name__)), given)


def _constraints(_: "Case", given: Any) -> tuple[Extra, ...]:
    listed = given if isinstance(given, list | tuple) else [given]
    return tuple(_extra(each, f"extra_constraints[{index}]") for index, each in enumerate(listed))


@dataclass(frozen=True, kw_only=True)
class ProblemFields:
    extra_cost: Extra | None = flag("extra_cost", lambda _, given: _extra(given, "extra_cost"), None)
    extra_constraints: tuple[Extra, ...] = flag("extra_constraints", _constraints, ())


def describe(problem: "Problem") -> Iterator[str]:
    if problem.extra_cost:
        yield f"fuel cost includes the Python function {problem.extra_cost.name}"
    for each in problem.extra_constraints:
        yield f"the Python function {each.name} at most 0"


def stored(problem: "Problem") -> dict[str, Any]:
    """What a file says of the functions."""
    cost, constraints = problem.extra_cost, [{"function": each.name} for each in problem.extra_constraints]
    parts = {"extra_cost": cost and {"function": cost.name}, "extra_constraints": constraints}
    return {key: part for key, part in parts.items() if part}


def without_lost(problem: "Problem", solved: "Problem") -> "Problem":
    """`problem` without functions that are only names, with a warning for each kind that a result had."""
    cost = problem.extra_cost if problem.extra_cost and problem.extra_cost.function is not None else None
    constraints = tuple(each for each in problem.extra_constraints if each.function is not None)
    for key, kept in (("extra_cost", cost), ("extra_constraints", constraints)):
        if getattr(solved, key) and not kept:
            warn(
                f"this result was solved with {key}, but this answer is for the problem without it; "
                f"to keep it, give {key}= again, in Python"
            )
    is_whole = (cost, constraints) == (problem.extra_cost, problem.extra_constraints)
    return problem if is_whole else replace(problem, extra_cost=cost, extra_constraints=constraints)
