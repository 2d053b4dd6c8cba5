"""Lower bounds for whole days, by cost splitting. `docs/day-bounds.md` explains why they are true."""

from .bounding import DAY_BOUND, day_bound

__all__ = ["DAY_BOUND", "day_bound"]
