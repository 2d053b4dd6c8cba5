"""The cultural algorithm with evolutionary programming (Bhattacharya, Mandal and Chakraborty)."""

import math

import numpy as np

from ..problem import Floats, uncounted
from .ep import EvolutionaryProgramming
from .operators import relative_cost
from .ranges import Factor, Share
from .scored import Scored
from .search import Search


class BeliefSpace:
    """Situational knowledge, the `elite`; and normative knowledge, an interval with a score at each end."""

    def __init__(self, lower: Floats, upper: Floats, elite: Scored) -> None:
        with uncounted():
            from .compiled import ca_ep

        self._compiled, self.elite = ca_ep, elite
        self.lower, self.upper = lower.copy(), upper.copy()
        self.lower_score, self.upper_score = np.full((2, len(lower)), np.inf)

    def update(self, accepted: Scored) -> None:
        """Learn from the accepted candidates, best first. An end moves outwards, or to a fitter candidate."""
        if accepted.fitness[0] <= self.elite.fitness[0]:
            self.elite = accepted[:1]
        outputs, fitness = accepted.candidates, np.ascontiguousarray(accepted.fitness)
        self._compiled.move_ends(self.lower, self.lower_score, -1.0, outputs, fitness)
        self._compiled.move_ends(self.upper, self.upper_score, 1.0, outputs, fitness)

    def influence(self, parents: Floats, normals: Floats, inner_step: float) -> Floats:
        elite = self.elite.candidates[0]
        return self._compiled.influence(parents, self.lower, self.upper, elite, normals, inner_step)


class CulturalProgramming(EvolutionaryProgramming):
    name = "ca-ep"
    description = "Cultural algorithm with evolutionary programming (Bhattacharya, Mandal and Chakraborty)"

    population = 100
    step = 0.2
    mutation: Share = 0.75
    acceptance: Share = 0.2
    inner_step: Factor = 0.1

    def begin(self, search: Search) -> None:
        self.beliefs = BeliefSpace(search.lower, search.upper, self.members.fittest())

    def ask(self, search: Search) -> Floats:
        beliefs, parents = self.beliefs, self.members.candidates
        beliefs.update(self.members.fittest(max(math.ceil(self.acceptance * len(parents)), 1)))
        influences, mutations = search.random.standard_normal((2, *parents.shape))
        mutations *= search.random.random(parents.shape) < self.mutation
        mutations *= self.step * relative_cost(self.members.fitness, beliefs.elite.fitness[0])
        children = beliefs.influence(parents, influences, self.inner_step)
        return children + mutations * (beliefs.upper - beliefs.lower)
