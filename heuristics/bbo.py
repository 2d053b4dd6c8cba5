"""Biogeography-based optimisation."""

import numpy as np
from numpy.random import Generator

from ..problem import Floats
from .algorithm import Algorithm
from .operators import with_elites
from .ranges import Count, Share
from .scored import Scored
from .search import Search


def migrate(random: Generator, habitats: Floats) -> Floats:
    """For habitats sorted best first: the k-th of n takes in outputs at the rate k / (n + 1).

    Each comes from a habitat drawn in proportion to its emigration rate, 1 - k / (n + 1).
    """
    count, size = habitats.shape
    immigration = np.arange(1, count + 1) / (count + 1)
    (places,) = (random.random(habitats.shape) < immigration[:, None]).ravel().nonzero()
    # The rates sum to triangular numbers from the worst habitat up, so the roulette has a closed form.
    from_worst = (np.sqrt(1 + 4 * count * (count + 1) * random.random(len(places))) - 1) / 2
    sources = count - 1 - from_worst.astype(np.int64)
    migrated = habitats.flatten()
    migrated[places] = migrated[sources * size + places % size]
    return migrated.reshape(count, size)


class Biogeography(Algorithm):
    name = "bbo"
    description = "Biogeography-based optimisation"
    default_iterations = 1000

    mutation: Share = 0.01
    elites: Count = 2

    def ask(self, search: Search) -> Floats:
        habitats = migrate(search.random, self.members.fittest(len(self.members)).candidates)
        rows, columns = (search.random.random(habitats.shape) < self.mutation).nonzero()
        lower, upper = search.lower[columns], search.upper[columns]
        habitats[rows, columns] = lower + search.random.random(len(rows)) * (upper - lower)
        return habitats

    def tell(self, search: Search, scored: Scored) -> None:
        self.members = with_elites(self.members, scored, self.elites)
