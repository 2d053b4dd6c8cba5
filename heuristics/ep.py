"""Classical evolutionary programming, with steps in proportion to cost."""

from ..problem import Floats
from .algorithm import Algorithm
from .operators import relative_cost, tournament_survivors
from .ranges import Factor, PositiveCount
from .scored import Scored
from .search import Search


class EvolutionaryProgramming(Algorithm):
    name = "ep"
    description = "Evolutionary programming: Gaussian mutation and tournament selection"
    default_iterations = 1000

    step: Factor = 0.02
    opponents: PositiveCount = 10

    def ask(self, search: Search) -> Floats:
        parents, fitness = self.members.candidates, self.members.fitness
        deviations = self.step * relative_cost(fitness, fitness.min()) * (search.upper - search.lower)
        return parents + deviations * search.random.standard_normal(parents.shape)

    def tell(self, search: Search, scored: Scored) -> None:
        pool = self.members.join(scored)
        self.members = tournament_survivors(search.random, pool, len(self.members), self.opponents)
