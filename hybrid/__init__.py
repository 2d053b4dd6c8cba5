"""Where the search side and the exact side meet: seeding, polishing, certifying and `solve`."""

from .refining import certify, polish
from .solving import solve, solve_problem

__all__ = ["certify", "polish", "solve", "solve_problem"]
