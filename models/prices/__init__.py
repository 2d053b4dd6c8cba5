"""The prices at a dispatch, whichever method found it. Only a degenerate one needs more than NumPy."""

from .pricing import prices_at
from .tangents import Tangents

__all__ = ["Tangents", "prices_at"]
