"""A part of the day's outputs, with what its next round starts from."""

import math
from dataclasses import dataclass

import numpy as np

from ...kernels.day_bound.tables import Spans
from ...problem import Floats
from .day import Day
from .grid import Grid
from .relaxations import Multipliers


@dataclass(frozen=True)
class Branch:
    """No dispatch within `spans` costs less than `bound`.

    `mean` and `mode` are the expected and the likeliest outputs so far. `effort` multiplies the nodes,
    marks and sweeps of a round. `is_spent` means that more rounds would not raise the bound.
    """

    spans: Spans
    bound: float
    multipliers: Multipliers
    mean: Floats
    mode: Floats
    temperature: float
    effort: float = 1.0
    rounds: int = 0
    is_spent: bool = False

    @property
    def nbytes(self) -> int:
        arrays = *self.spans, *self.multipliers, self.mean, self.mode
        return sum(array.nbytes for array in arrays if array is not None)


def first_branch(day: Day) -> Branch:
    """All outputs, at one average price, and as warm as the costs differ at that price."""
    lower, upper = day.box(day.spans)
    middle, prices = (lower + upper) / 2, np.zeros(day.periods)
    grid = Grid(day, day.spans, day.spacing(day.spans, min(8 * lower.size, 50_000)), middle, prices)
    costs = grid.nodes.objective
    rise = costs[grid.nodes.first[1:] - 1] - costs[grid.nodes.first[:-1]]
    width = (upper - lower).ravel()
    slopes = rise[width > 0] / width[width > 0]
    prices += np.median(slopes) if len(slopes) else 0.0
    net = costs - prices[0] * grid.delivered
    spreads = -grid.least(-net) - grid.least(net)
    least = 1e-9 * day.objective_size / lower.size + 1e-12
    spread = np.median(spreads[spreads > least]) if (spreads > least).any() else least
    multipliers = Multipliers(prices, np.zeros(len(day.caps)))
    return Branch(day.spans, -math.inf, multipliers, middle, middle, max(0.3 * float(spread), least))
