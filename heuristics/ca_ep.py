"""The cultural algorithm with evolutionary programming (Bhattacharya, Mandal and Chakraborty)."""

import math

import numpy as np

from ..problem import Floats
from .ep import EvolutionaryProgramming
from .operators import relative_cost
from .ranges import Factor, Share
from .scored import Scored
from .search import Search


class BeliefSpace:
    """Situational knowledge, the `elite`; and normative knowledge, an interval with a score at each end."""

    def __init__(self, lower: Floats, upper: Floats, elite: Scored) -> None:
        self.elite = elite
        self.lower, self.upper = lower.copy(), upper.copy()
        self.lower_score, self.upper_score = np.full((2, len(lower)), np.inf)

    def update(self, accepted: Scored) -> None:
        """Learn from the accepted candidates, best first. An end moves outwards, or to a fitter candidate."""
        if accepted.fitness[0] <= self.elite.fitness[0]:
            self.elite = accepted[:1]
        outputs = accepted.candidates
        for ends, scores, outward in ((self.lower, self.lower_score, -1), (self.upper, self.upper_score, 1)):
            outermost = (outward * outputs).argmax(axis=0)
            values, fitness = outputs[outermost, np.arange(len(ends))], accepted.fitness[outermost]
            moves = (outward * values >= outward * ends) | (fitness < scores)
            np.copyto(ends, values, where=moves)
            np.copyto(scores, fitness, where=moves)

    def influence(self, parents: Floats, normals: Floats, inner_step: float) -> Floats:
        """Step outputs outside the interval towards it, and those inside, less far, towards the elite."""
        from_outside = np.sign(np.minimum(np.maximum(parents, self.lower), self.upper) - parents)
        from_inside = inner_step * np.sign(self.elite.candidates - parents)
        directions = np.where(from_outside == 0, from_inside, from_outside)
        return parents + directions * np.abs(normals) * (self.upper - self.lower)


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
