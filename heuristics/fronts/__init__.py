"""Searches for a whole front at once."""

from .algorithm import FrontAlgorithm
from .from_pymoo import FRONT_ALGORITHMS, find_pymoo_front

__all__ = ["FRONT_ALGORITHMS", "FrontAlgorithm", "find_pymoo_front"]
