"""The genetic algorithm with similarity crossover (Güvenç)."""

from typing import Literal

import numpy as np

from ..problem import Floats
from .ga import GeneticAlgorithm
from .search import Search


class SimilarityGenetic(GeneticAlgorithm):
    name = "ga-similarity"
    description = "Genetic algorithm whose crossover weight is the parents' similarity (Güvenç)"

    distance: Literal["printed", "scaled"] = "printed"

    def crossover_weights(self, search: Search, fathers: Floats, mothers: Floats) -> Floats:
        """Equations 8 to 10, on differences in MW or as shares of each output's range."""
        differences = mothers - fathers
        if self.distance == "scaled":
            differences /= np.where(search.upper > search.lower, search.upper - search.lower, 1.0)
        return np.exp(-np.sqrt((differences**2).mean(axis=1)))
