"""Lower bounds for whole days, by cost splitting. `docs/day-bounds.md` explains why they are true."""

from .bounding import day_bound

__all__ = ["day_bound"]
