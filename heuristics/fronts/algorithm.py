"""The base class of every multi-objective search."""

from ..algorithm import Algorithm
from .tradeoffs import Tradeoffs


class FrontAlgorithm(Algorithm):
    """An Algorithm that seeks a whole front. It is asked and told in the same way, and `front` runs it.

    Scored candidates also have `objectives`, a row of cost and emissions for each. Their `fittest` sorts
    by dominance and then by crowding, and `improve` takes a rival that dominates. ceedkit keeps the
    feasible candidates that nothing has dominated in `search.archive`, and picks the front from them.
    """

    members: Tradeoffs
