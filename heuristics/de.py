"""Differential evolution, rand/1/bin."""

import numpy as np

from ..problem import Floats
from .algorithm import Algorithm
from .operators import binomial_crossover, partners
from .ranges import Factor, PopulationSize, Share
from .scored import Scored
from .search import Search


class DifferentialEvolution(Algorithm):
    name = "de"
    description = "Differential evolution, rand/1/bin"
    default_iterations = 2000

    population: PopulationSize = 100
    scale: Factor = 0.5
    crossover: Share = 0.2

    def ask(self, search: Search) -> Floats:
        parents = self.members.candidates
        base, first, second = partners(search.random, np.arange(len(parents)), len(parents), 3)
        mutants = parents[base] + self.scale * (parents[first] - parents[second])
        return binomial_crossover(search.random, parents, mutants, self.crossover)

    def tell(self, search: Search, scored: Scored) -> None:
        self.members.improve(scored)
