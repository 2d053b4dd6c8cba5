"""Where the search side and the exact side meet: seeding, polishing, certifying and `solve`."""

from .functions import as_function, repair
from .refining import certify, polish
from .solving import solve, solve_problem

__all__ = ["as_function", "certify", "polish", "repair", "solve", "solve_problem"]
