"""Particle swarm optimisation with a falling inertia weight."""

import numpy as np

from ..problem import Floats
from .algorithm import Algorithm
from .operators import falling
from .ranges import Factor
from .scored import Scored
from .search import Search


class ParticleSwarm(Algorithm):
    """`members` are the particles' positions, and `bests` the best that each has visited."""

    name = "pso"
    description = "Particle swarm optimisation with a falling inertia weight"

    cognitive: Factor = 2.0
    social: Factor = 2.0
    first_inertia: Factor = 0.9
    last_inertia: Factor = 0.4
    velocity_limit: Factor = 0.2

    def begin(self, search: Search) -> None:
        self.bests = self.members.copy()
        self.velocities = np.zeros(self.members.candidates.shape)
        self.most_velocity = self.velocity_limit * (search.upper - search.lower)
        self.least_velocity = -self.most_velocity
        self.constriction = 1.0

    def ask(self, search: Search) -> Floats:
        positions, bests = self.members.candidates, self.bests.candidates
        own_pull, shared_pull = search.random.random((2, *positions.shape))
        velocities = falling(self.first_inertia, self.last_inertia, search.progress) * self.velocities
        velocities += self.cognitive * own_pull * (bests - positions)
        velocities += self.social * shared_pull * (bests[self.bests.fitness.argmin()] - positions)
        velocities *= self.constriction
        self.velocities = np.minimum(np.maximum(velocities, self.least_velocity), self.most_velocity)
        return positions + self.velocities

    def tell(self, search: Search, scored: Scored) -> None:
        self.members = scored
        self.bests.improve(scored)
