"""The built-in algorithms by name. Listing one here makes it a method and enrols it in the shared tests."""

from .algorithm import Algorithm
from .bbo import Biogeography
from .ca_ep import CulturalProgramming
from .cmmpso import CauchyMemeticSwarm
from .de import DifferentialEvolution
from .ep import EvolutionaryProgramming
from .ga import GeneticAlgorithm
from .ga_similarity import SimilarityGenetic
from .lshade import LShade
from .osade import OppositionEvolution
from .pso import ParticleSwarm
from .pso_tlbo import SwarmTeaching
from .tlbo import TeachingLearning

ALGORITHMS: dict[str, type[Algorithm]] = {
    algorithm.name: algorithm
    for algorithm in (
        CulturalProgramming,
        CauchyMemeticSwarm,
        SwarmTeaching,
        SimilarityGenetic,
        OppositionEvolution,
        ParticleSwarm,
        TeachingLearning,
        GeneticAlgorithm,
        EvolutionaryProgramming,
        Biogeography,
        DifferentialEvolution,
        LShade,
    )
}
