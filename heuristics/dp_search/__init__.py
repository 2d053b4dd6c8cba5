"""`dp-search`: improve a day's schedule by re-planning a few units at a time with dynamic programming."""

from .parameters import DpParameters
from .running import dp_search

__all__ = ["DpParameters", "dp_search"]
