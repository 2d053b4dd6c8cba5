"""Wind's expected cost is a line and a wind term.

With G(P) the integral from 0 to P of the chance that more power turns up, it is
`shortfall_cost (P - G(P)) + surplus_cost (G(p_max) - G(P))`.
"""

import numpy as np

from ...problem import Floats, Problem
from ...problem.families.wind import Wind
from ..compiling import Draft, by_period
from ..curves import Curves
from ..terms import WIND_AMPLITUDE, WIND_RATE, WIND_SHAPE, WIND_START


def alter(draft: Draft, problem: Problem) -> None:
    units = problem.case.units
    scales = by_period([1.0 if unit.wind is None else unit.wind.scale for unit in units])
    table = np.zeros((len(scales), problem.shape[1], draft.extra_cost.shape[2]))
    for index, unit in enumerate(units):
        if unit.wind is not None and unit.p_max > 0:
            _fill(table[:, index : index + 1], unit.wind, scales[:, index, None], unit.p_max)
    draft.extra_cost = draft.extra_cost + table[:, draft.fuels.column]


def _fill(table: Floats, wind: Wind, scale: Floats, p_max: float) -> None:
    table[:, :, WIND_AMPLITUDE], table[:, :, WIND_SHAPE] = 1.0, wind.shape
    table[:, :, WIND_START] = wind.cut_in / scale
    table[:, :, WIND_RATE] = (wind.rated_speed - wind.cut_in) / (scale * p_max)
    with np.errstate(over="ignore"):
        storm = np.exp(-((wind.cut_out / scale) ** wind.shape))  # the chance of too much wind
    mean_power = -Curves(table).value(np.array(p_max)) - storm * p_max
    both = wind.shortfall_cost + wind.surplus_cost
    table[:, :, 0], table[:, :, 1] = wind.surplus_cost * mean_power, wind.shortfall_cost + both * storm
    table[:, :, WIND_AMPLITUDE] = both
