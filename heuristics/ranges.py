"""The types of the built-in algorithms' parameters, each with the values that it allows."""

import math
from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class Range:
    least: float
    most: float = math.inf


Share = Annotated[float, Range(0, 1)]
Factor = Annotated[float, Range(0, 100)]
Count = Annotated[int, Range(0, 10_000)]
PositiveCount = Annotated[int, Range(1, 10_000)]
# Enough for a member and three distinct partners.
PopulationSize = Annotated[int, Range(4)]
