"""Other libraries' optimisers, and plain functions, as methods."""

from .adapter import Outside, PassingOn, drive_outside
from .functions import Optimiser
from .libraries import FORMS, find_optimiser, is_outside

__all__ = ["FORMS", "Optimiser", "Outside", "PassingOn", "drive_outside", "find_optimiser", "is_outside"]
