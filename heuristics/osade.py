"""Opposition-based self-adaptive differential evolution (Balamurugan and Subramanian)."""

import math
from typing import Annotated, Literal

import numpy as np
from numpy.random import Generator

from ..problem import Floats, Ints
from .algorithm import Algorithm
from .operators import partners
from .ranges import PopulationSize, PositiveCount, Range, Share
from .scored import Scored
from .search import Search

_LEAST_RATE, _RATE_SPAN = 0.1, 0.9


def self_adapt(random: Generator, rates: Floats, probability: float) -> Floats:
    """Equations 25 and 27: each scale and crossover rate is drawn afresh with some probability."""
    fresh, chance = random.random((2, *rates.shape))
    return np.where(chance < probability, _LEAST_RATE + _RATE_SPAN * fresh, rates)


def trial_vectors(parents: Floats, differences: Floats, rates: Floats) -> Floats:
    """Equations 23 and 26 in one: (1 - CR) P + CR (P + F difference), for rows of (F, CR)."""
    return parents + rates[:, :1] * rates[:, 1:] * differences


class OppositionEvolution(Algorithm):
    """Each member has a row of `rates`, its scale F and crossover rate CR, and one of the `ages`."""

    name = "osade"
    description = "Opposition-based self-adaptive differential evolution (Balamurugan and Subramanian)"
    default_iterations = 1000

    population: PopulationSize = 200
    trials: PositiveCount = 10
    lifetime: Annotated[int, Range(1)] = 5
    jumping: Share = 0.6
    adaptation: Share = 0.8
    caps: Literal["repair", "rank", "weights"] = "repair"  # type: ignore[assignment]
    weight_step: Annotated[float, Range(0.001, 1)] = 0.02

    rates: Floats
    ages: Ints

    def begin(self, search: Search) -> None:
        self.cost_weight, self.checks, self.capped = 1.0, 0, list(search.caps)
        self._start_from(search, self._weighed(self.members))

    def iterate(self, search: Search) -> None:
        self.retire_the_old(search)
        self.breed(search)
        if search.random.random() < self.jumping:
            outputs = self.members.candidates
            self.oppose(search, outputs.min(axis=0), outputs.max(axis=0))
        if self.caps == "weights":
            self._step_weights(search)

    def retire_the_old(self, search: Search) -> None:
        """A member that has survived `lifetime` generations gives way to a copy of a random other."""
        (old,) = (self.ages >= self.lifetime).nonzero()
        (others,) = partners(search.random, old, len(self.members), 1)
        self.members[old], self.rates[old], self.ages[old] = self.members[others], self.rates[others], 0

    def breed(self, search: Search) -> None:
        """Each member has up to `trials` children, and the first fitter one takes its place."""
        parents, size = self.members.candidates.copy(), len(self.members)
        rates = self_adapt(search.random, self.rates, self.adaptation)
        waiting = np.arange(size)
        for _ in range(self.trials):
            first, second = partners(search.random, waiting, size, 2)
            proposed = trial_vectors(parents[waiting], parents[first] - parents[second], rates[waiting])
            children = self._weighed(search.evaluate(proposed))
            fitter = children.fitness < self.members.fitness[waiting]
            self.members[waiting[fitter]] = children[fitter]
            waiting = waiting[~fitter]
            if not len(waiting):
                break
        rates[waiting] = self.rates[waiting]
        ages = np.zeros(size, dtype=np.int64)
        ages[waiting] = self.ages[waiting] + 1
        self.rates, self.ages = rates, ages

    def oppose(self, search: Search, lower: Floats, upper: Floats) -> None:
        """Equation 21: keep the fitter half of the members and their mirror images between two bounds."""
        size = len(self.members)
        pool = self.members.join(self._weighed(search.evaluate(lower + upper - self.members.candidates)))
        kept = pool.fitness.argsort(kind="stable")[:size]
        self.members, self.rates = pool[kept], self.rates[kept % size]
        self.ages = np.where(kept < size, self.ages[kept % size], 0)

    def _start_from(self, search: Search, members: Scored) -> None:
        if self.caps == "weights":
            search.report(W1=round(self.cost_weight, 12))
        self.members, self.ages = members, np.zeros(len(members), dtype=np.int64)
        self.rates = search.random.random((len(members), 2))
        self.rates[:, 0] = _LEAST_RATE + _RATE_SPAN * self.rates[:, 0]
        self.oppose(search, search.lower, search.upper)

    def _weighed(self, scored: Scored) -> Scored:
        """Under caps=weights, rank by W1 objective + (1 - W1) emission, and be blind to the caps."""
        if self.caps == "weights":
            weighted = self.cost_weight * scored.objective
            if self.cost_weight < 1:
                emissions = scored.emissions
                weighted += (1 - self.cost_weight) * sum(emissions[name] for name in self.capped)
            scored.fitness[:] = weighted + (1 + np.abs(weighted)) * (scored.violation - scored.cap_excess)
        return scored

    def _step_weights(self, search: Search) -> None:
        """Step 11: after each weight's share of the budget, restart with a lower W1 if a cap is broken."""
        due = math.floor(search.progress * (math.ceil(1 / self.weight_step) + 1))
        steps, self.checks = due - self.checks, due
        if steps and self.cost_weight > 0 and self.members.fittest().cap_excess[0] > 0:
            self.cost_weight = max(self.cost_weight - steps * self.weight_step, 0.0)
            self._start_from(search, self._weighed(search.evaluate(search.sample(self.population))))
