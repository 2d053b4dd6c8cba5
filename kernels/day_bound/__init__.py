"""Compiled recursions of the day bound. `docs/day-bounds.md` explains them."""
