"""L-SHADE: differential evolution that learns its rates from successes, in a shrinking population."""

import numpy as np
from numpy.random import Generator

from ..problem import Floats
from .algorithm import Algorithm
from .operators import binomial_crossover, draw_below, falling, partners
from .ranges import Factor, PopulationSize, PositiveCount, Share
from .scored import Scored
from .search import Search

_SPREAD = 0.1


def draw_scales(random: Generator, centres: Floats) -> Floats:
    """Cauchy numbers around the centres, on condition that they are positive, and cut off at 1."""
    lowest = np.arctan(-centres / _SPREAD)
    angles = lowest + (np.pi / 2 - lowest) * random.random(len(centres))
    return np.minimum(centres + _SPREAD * np.tan(angles), 1.0)


def lehmer_mean(values: Floats, weights: Floats) -> float:
    weighted = weights * values
    total = float(weighted.sum())
    return float(weighted @ values) / total if total > 0 else 0.0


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
        self.scale_memory, self.crossover_memory = np.full((2, self.memory), 0.5)
        self.updates = 0
        self.archive = self.members.candidates[:0]

    def ask(self, search: Search) -> Floats:
        """current-to-pbest/1/bin, whose subtracted partner may be a beaten parent from the archive."""
        random, parents, size = search.random, self.members.candidates, len(self.members)
        slots = draw_below(random, self.memory, size)
        self.scales = draw_scales(random, self.scale_memory[slots])
        centres = self.crossover_memory[slots]
        rates = centres + _SPREAD * random.standard_normal(size)
        self.crossovers = np.minimum(np.maximum(rates, 0.0), centres > 0)

        leading = max(round(self.leading_share * size), 2)
        leaders = self.members.fitness.argsort(kind="stable")[draw_below(random, leading, size)]
        added, subtracted = (parents[each] for each in partners(random, np.arange(size), size, 2))
        picks = draw_below(random, len(self.archive) + size - 2, size)
        archived = picks < len(self.archive)
        subtracted[archived] = self.archive[picks[archived]]
        mutants = parents + self.scales[:, None] * (parents[leaders] - parents + added - subtracted)
        return binomial_crossover(random, parents, mutants, self.crossovers[:, None])

    def tell(self, search: Search, scored: Scored) -> None:
        gains = self.members.fitness - scored.fitness
        (better,) = (gains > 0).nonzero()
        if len(better):
            self._remember(self.scales[better], self.crossovers[better], gains[better])
            self.archive = np.concatenate((self.archive, self.members.candidates[better]))
            self.members.improve(scored)
        size = round(falling(self.population, self.final_population, search.progress))
        if size < len(self.members):
            self.members = self.members.fittest(size)
        room = round(self.archive_ratio * len(self.members))
        if len(self.archive) > room:
            self.archive = self.archive[search.random.permutation(len(self.archive))[:room]]

    def _remember(self, scales: Floats, crossovers: Floats, gains: Floats) -> None:
        slot = self.updates % self.memory
        self.updates += 1
        self.scale_memory[slot] = lehmer_mean(scales, gains)
        if self.crossover_memory[slot] > 0:  # a rate that has fallen to 0 stays there
            self.crossover_memory[slot] = lehmer_mean(crossovers, gains)
