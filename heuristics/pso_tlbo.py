"""The hybrid of particle swarm and teaching-learning-based optimisation (Kaushal and Thakur)."""

import numpy as np

from ..problem import Floats
from .pso import ParticleSwarm
from .ranges import PopulationSize
from .search import Search
from .tlbo import learner_phase, teacher_phase


class SwarmTeaching(ParticleSwarm):
    name = "pso-tlbo"
    description = "Teacher phase, particle swarm step and learner phase in turn (Kaushal and Thakur)"

    population: PopulationSize = 50
    velocity_limit = 0.5

    def begin(self, search: Search) -> None:
        super().begin(search)
        # The paper's limits would let a unit whose minimum is 0 never fall, so it keeps the swarm's.
        printed = search.lower > 0
        self.least_velocity = np.where(printed, -self.velocity_limit * search.lower, self.least_velocity)
        self.most_velocity = np.where(printed, self.velocity_limit * search.upper, self.most_velocity)

    def iterate(self, search: Search) -> None:
        teacher = self.bests.candidates[self.bests.fitness.argmin()]
        self._learn(search, teacher_phase(search.random, self.members.candidates, teacher))
        super().iterate(search)
        self._learn(search, learner_phase(search.random, self.members))

    def _learn(self, search: Search, candidates: Floats) -> None:
        self.members.improve(search.evaluate(candidates))
        self.bests.improve(self.members)
