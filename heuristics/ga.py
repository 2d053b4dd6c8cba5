"""A real-coded genetic algorithm with arithmetic crossover."""

import numpy as np
from numpy.random import Generator

from ..problem import Floats, Ints
from .algorithm import Algorithm
from .operators import draw_below, with_elites
from .ranges import Count, Factor, PositiveCount, Share
from .scored import Scored
from .search import Search


def tournament_winners(random: Generator, fitness: Floats, count: int, entrants: int) -> Ints:
    drawn = draw_below(random, len(fitness), (entrants, count))
    return drawn[fitness[drawn].argmin(axis=0), np.arange(count)]


def arithmetic_crossover(fathers: Floats, mothers: Floats, weights: Floats) -> Floats:
    """All the children `a father + (1 - a) mother`, and then all `(1 - a) father + a mother`."""
    shift = weights[:, None] * (fathers - mothers)
    return np.concatenate((mothers + shift, fathers - shift))


def non_uniform_mutation(search: Search, children: Floats, probability: float, narrowing: float) -> None:
    """Move some outputs, in place, a random share of the way to a bound. The shares shrink over the run."""
    rows, columns = (search.random.random(children.shape) < probability).nonzero()
    side, draw = search.random.random((2, len(rows)))
    bounds = np.where(side < 0.5, search.lower[columns], search.upper[columns])
    shares = 1 - draw ** ((1 - search.progress) ** narrowing)
    children[rows, columns] += shares * (bounds - children[rows, columns])


class GeneticAlgorithm(Algorithm):
    name = "ga"
    description = "Real-coded genetic algorithm with arithmetic crossover"

    tournament: PositiveCount = 2
    crossover: Share = 0.9
    mutation: Share = 0.05
    narrowing: Factor = 2.0
    elites: Count = 2

    def ask(self, search: Search) -> Floats:
        size, pairs = len(self.members), (len(self.members) + 1) // 2
        winners = tournament_winners(search.random, self.members.fitness, 2 * pairs, self.tournament)
        fathers, mothers = self.members.candidates[winners.reshape(2, pairs)]
        crossed = search.random.random(pairs) < self.crossover
        weights = np.where(crossed, self.crossover_weights(search, fathers, mothers), 1.0)
        children = arithmetic_crossover(fathers, mothers, weights)[:size]
        non_uniform_mutation(search, children, self.mutation, self.narrowing)
        return children

    def crossover_weights(self, search: Search, fathers: Floats, mothers: Floats) -> Floats:
        return search.random.random(len(fathers))

    def tell(self, search: Search, scored: Scored) -> None:
        self.members = with_elites(self.members, scored, self.elites)
