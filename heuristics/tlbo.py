"""Teaching-learning-based optimisation."""

import numpy as np
from numpy.random import Generator

from ..problem import Floats
from .algorithm import Algorithm
from .operators import draw_below, partners
from .ranges import PopulationSize
from .scored import Scored
from .search import Search


def teacher_phase(random: Generator, learners: Floats, teacher: Floats) -> Floats:
    """x + rand (teacher - T mean), with a teaching factor T of 1 or 2 for each learner."""
    factors = 1 + draw_below(random, 2, (len(learners), 1))
    return learners + random.random(learners.shape) * (teacher - factors * learners.mean(axis=0))


def learner_phase(random: Generator, learners: Scored) -> Floats:
    """Each learner moves towards a partner who is fitter, and away from one who is not."""
    outputs, size = learners.candidates, len(learners)
    (others,) = partners(random, np.arange(size), size, 1)
    directions = np.where(learners.fitness <= learners.fitness[others], 1.0, -1.0)
    return outputs + random.random(outputs.shape) * directions[:, None] * (outputs - outputs[others])


class TeachingLearning(Algorithm):
    name = "tlbo"
    description = "Teaching-learning-based optimisation"

    population: PopulationSize = 50

    def iterate(self, search: Search) -> None:
        learners = self.members
        teacher = learners.candidates[learners.fitness.argmin()]
        learners.improve(search.evaluate(teacher_phase(search.random, learners.candidates, teacher)))
        learners.improve(search.evaluate(learner_phase(search.random, learners)))
