"""The one place where evaluations, iterations and seconds are counted."""

from dataclasses import dataclass

from .clock import Clock


class BudgetSpent(BaseException):
    """Ends a run from within an iteration. It is no Exception, so that an algorithm cannot swallow it."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


@dataclass
class Budget:
    """Limits of None do not apply. Time counts as progress only without the others, so that seeds repeat.

    `was_stopped` marks work that the clock ended, which may be a little before it expires.
    """

    clock: Clock
    evaluations: int | None = None
    iterations: int | None = None
    spent: int = 0
    iterations_done: int = 0
    was_stopped: bool = False

    @property
    def left(self) -> int | None:
        return None if self.evaluations is None else max(self.evaluations - self.spent, 0)

    @property
    def progress(self) -> float:
        if self.evaluations is None and self.iterations is None:
            return 1.0 if self.clock.expired else min(self.clock.elapsed / self.clock.limit, 1.0)
        by_evaluations = self.spent / self.evaluations if self.evaluations else 0.0
        return min(
            max(by_evaluations, self.iterations_done / self.iterations if self.iterations else 0.0), 1.0
        )

    def check(self) -> None:
        """End the run if no evaluation or no time is left."""
        if self.left == 0:
            raise BudgetSpent("evaluations")
        if self.clock.expired:
            raise BudgetSpent(self.clock.stop_reason)
