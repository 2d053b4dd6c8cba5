"""L-SHADE: differential evolution that learns its rates from successes, in a shrinking population."""

import numpy as np

from ..problem import Floats, uncounted
from .algorithm import Algorithm
from .operators import falling
from .ranges import Factor, PopulationSize, PositiveCount, Share
from .scored import Scored
from .search import Search


class LShade(Algorithm):
    name = "lshade"
    description = "Success-history adaptive differential evolution with a shrinking population (L-SHADE)"
    default_iterations = 2000

    population: PopulationSize = 200
    final_population: PopulationSize = 4
    memory: PositiveCount = 6
    leading_share: Share = 0.11
    archive_ratio: Factor = 2.6

    def begin(self, search: Search) -> None:
        with uncounted():
            from .compiled import lshade

        self._compiled = lshade
        self.remembered, self.updates = np.full((self.memory, 2), 0.5), 0
        self.archive = self.members.candidates[:0]

    def ask(self, search: Search) -> Floats:
        random, parents = search.random, self.members.candidates
        count, size = parents.shape
        self.rates = self._compiled.draw_rates(
            self.remembered, random.random((count, 2)), random.standard_normal((count,))
        )
        leaders = self.members.fitness.argsort(kind="stable")[: max(round(self.leading_share * count), 2)]
        return self._compiled.trial_vectors(
            parents, self.archive, leaders, self.rates, random.random((count, size + 4))
        )

    def tell(self, search: Search, scored: Scored) -> None:
        gains = self.members.fitness - scored.fitness
        beaten = self.members.candidates[gains > 0]
        if len(beaten):
            self._compiled.remember(self.remembered, self.updates % self.memory, self.rates, gains)
            self.updates += 1
            self.archive = np.concatenate((self.archive, beaten))
            self.members.improve(scored)
        count = round(falling(self.population, self.final_population, search.progress))
        if count < len(self.members):
            self.members = self.members.fittest(count)
        room = round(self.archive_ratio * len(self.members))
        if len(self.archive) > room:
            self.archive = self.archive[search.random.random(len(self.archive)).argsort()[:room]]
