"""Giving up at once on work that cannot end in time, which leaves that time to another stage."""

from collections.abc import Iterator, Sequence

from ...problem import Clock
from ..timing import Item, OutOfTime

# Less than this is too short to project from, and no overrun to speak of.
_MOMENT = 0.25


def need(seconds: float, clock: Clock) -> None:
    """Raise OutOfTime unless there is time for a step that cannot be interrupted."""
    if not has_time(seconds, clock):
        raise OutOfTime


def has_time(seconds: float, clock: Clock) -> bool:
    remaining = clock.remaining
    return remaining > 0 and seconds <= remaining + _MOMENT


def paced(items: Sequence[Item], clock: Clock) -> Iterator[Item]:
    """The items, for as long as the pace so far would finish them in time."""
    began = clock.elapsed
    for done, item in enumerate(items):
        spent = clock.elapsed - began
        # A model's first rows may be far longer than its others, so they say little of the whole.
        is_telling = spent > _MOMENT and done > len(items) / 10
        need(spent * (len(items) - done) / done / 2 if is_telling else 0.0, clock)
        yield item
