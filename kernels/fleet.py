"""A problem's constraints as arrays, for the kernels that repair and score candidates."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..problem import Floats, Ints, Problem
from ..problem.pieces import allowed_ranges
from .losses import loss_arrays


class Fleet(NamedTuple):
    """Limits are those of `problem.reach`, so they hold the ramps against `p_initial` too.

    Unit `i` owns the zones from `first_zone[i]` up to `first_zone[i + 1]`; they rise and do not overlap.
    """

    lower: Floats  # periods x units
    upper: Floats
    ramp_up: Floats  # by unit, in MW per period; infinite where there is none
    ramp_down: Floats
    first_zone: Ints  # units + 1
    zones: Floats  # zones x 2
    demand: Floats  # by period, with the constant loss added
    loss_matrix: Floats  # symmetric, or 0 x 0
    loss_linear: Floats
    shares: Floats  # periods x units: how far each output moves, relative to the others, to mend the balance

    def gains(self, dispatch: Floats) -> Floats:
        """What one more MW of each output delivers net of losses, kept away from 0 so that it can divide."""
        coupled = dispatch @ self.loss_matrix if len(self.loss_matrix) else np.zeros(dispatch.shape)
        gains = 1 - self.loss_linear - 2 * coupled
        return np.copysign(np.maximum(np.abs(gains), 0.05), gains)


def fleet_of(problem: Problem) -> Fleet:
    case, reach = problem.case, problem.reach
    gaps = [
        [(below[1], above[0]) for below, above in pairwise(allowed_ranges(unit, unit.p_min, unit.p_max))]
        for unit in case.units
    ]
    losses = loss_arrays(case)
    fleet = Fleet(
        lower=reach.lower,
        upper=reach.upper,
        ramp_up=reach.ramp_up,
        ramp_down=reach.ramp_down,
        first_zone=np.cumsum([0, *map(len, gaps)], dtype=np.int64),
        zones=np.array([gap for own in gaps for gap in own], dtype=float).reshape(-1, 2),
        demand=np.array(case.demand) + losses.constant,
        loss_matrix=losses.matrix,
        loss_linear=losses.linear,
        shares=np.ones(problem.shape),
    )
    return fleet._replace(shares=np.sign(fleet.gains((reach.lower + reach.upper) / 2)))
