"""`dp-search`: improve a day's schedule by re-planning a few units at a time with dynamic programming."""

from .parameters import DpParameters
from .running import DP_SEARCH, dp_search

__all__ = ["DP_SEARCH", "DpParameters", "dp_search"]
