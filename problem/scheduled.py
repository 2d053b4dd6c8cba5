"""What a result and an audit can both say of their schedule."""

from typing import Any

from .arrays import Floats
from .checker.storage import energy
from .layout import Schedule


class Scheduled:
    """For a class that has a `problem`, and the parts of a Schedule as its fields."""

    @property
    def schedule(self: Any) -> Schedule | None:
        return (
            None if self.dispatch is None else Schedule._make(getattr(self, key) for key in Schedule._fields)
        )

    @property
    def joined(self: Any) -> Floats | None:
        """The schedule as the one rectangle that methods work on."""
        return None if self.dispatch is None else self.problem.case.layout.join(self.schedule)

    @property
    def energy(self: Any) -> Floats | None:
        """What each store holds at the end of each period, as periods x stores in MWh."""
        return None if self.storage is None else energy(self.problem.case, self.storage)
