"""Stopping work that has nothing to show until it ends, such as building a model."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ..problem import Budget, Clock

Item = TypeVar("Item")


class OutOfTime(Exception):
    """The clock expired while a model was being built or handed to a solver."""


def timed(items: Iterable[Item], clock: Clock) -> Iterator[Item]:
    """The items, for as long as the clock allows."""
    for item in items:
        if clock.expired:
            raise OutOfTime
        yield item


@contextmanager
def until_out_of_time(budget: Budget) -> Iterator[None]:
    """Run work that may raise OutOfTime. What it had found by then is in its incumbent."""
    try:
        yield
    except OutOfTime:
        budget.was_stopped = True


@contextmanager
def within(budget: Budget, clock: Clock) -> Iterator[Budget]:
    """The evaluations that a budget has left, on another clock."""
    part = Budget(clock, budget.left)
    try:
        yield part
    finally:
        budget.spent += part.spent
        budget.was_stopped |= part.was_stopped


class Overtime(Clock):
    """The time left on a clock, but a few seconds at least, even after Ctrl-C: for saving what was found."""

    def __init__(self, clock: Clock, seconds: float) -> None:
        super().__init__(seconds)
        self._regular = clock

    @property
    def remaining(self) -> float:
        return max(self._regular.remaining, self.limit - self.elapsed)
