"""Cauchy-mutated memetic particle swarm optimisation (Chandrasekaran and Muthu)."""

import cmath

from ..problem import Floats
from .operators import draw_below
from .pso import ParticleSwarm
from .ranges import Count, Factor
from .scored import Scored
from .search import Search


def constriction_factor(acceleration: float) -> float:
    """Equation 16 with its missing absolute value, for c1 + c2. Up to 4 the root is imaginary, giving 1."""
    return 2 / abs(2 - acceleration - cmath.sqrt(acceleration**2 - 4 * acceleration))


class CauchyMemeticSwarm(ParticleSwarm):
    name = "cmmpso"
    description = "Cauchy-mutated memetic particle swarm, with local search (Chandrasekaran and Muthu)"
    default_iterations = 300

    population = 150
    cognitive = 1.8
    social = 1.8
    mutation_rate: Factor = 1.0
    cauchy_scale: Factor = 1.0
    local_search: bool = True
    extra_searches: Count = 0

    def begin(self, search: Search) -> None:
        super().begin(search)
        self.constriction = constriction_factor(self.cognitive + self.social)
        self._search_locally(search)

    def ask(self, search: Search) -> Floats:
        """The swarm's step, and then equations 19 and 20."""
        positions = super().ask(search)
        probability = self.mutation_rate * (1 - search.progress) / len(positions)
        mutated = search.random.random(len(positions)) < probability
        velocities = self.velocities[mutated]
        positions[mutated] += self.cauchy_scale * velocities * search.random.standard_cauchy(velocities.shape)
        return positions

    def tell(self, search: Search, scored: Scored) -> None:
        before = self.bests.fitness.min()
        super().tell(search, scored)
        if before - self.bests.fitness.min() > 1e-9 * abs(before):  # more than rounding
            self._search_locally(search)

    def _search_locally(self, search: Search) -> None:
        if self.local_search:
            extras = draw_below(search.random, len(self.bests), self.extra_searches)
            chosen = [int(self.bests.fitness.argmin()), *extras]
            self.bests[chosen] = search.polish(self.bests.candidates[chosen])
