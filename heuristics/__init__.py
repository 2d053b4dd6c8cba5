"""The search side: one loop, and the algorithms that it drives."""

from .algorithm import Algorithm
from .catalogue import ALGORITHMS
from .parameters import describe_algorithm
from .scored import Scored
from .search import Search

__all__ = ["ALGORITHMS", "Algorithm", "Scored", "Search", "describe_algorithm"]
