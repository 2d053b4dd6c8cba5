"""The sizes of things in a problem, so that no setting of the search depends on its units of measure."""

from dataclasses import dataclass

import numpy as np

from ...kernels.curves import FIRST_EXP, VALVE_AMPLITUDE, VALVE_FREQUENCY
from ...problem import Floats, Ints
from .tables import Tables

_SAMPLES = np.linspace(0.0, 1.0, 5)


@dataclass(frozen=True)
class Scales:
    """Typical sizes. Slopes are per MW and period, and are given for each measure."""

    movable: Ints  # the units that have any choice
    width: float  # a typical unit's range, in MW
    spread: Floats  # the slopes' standard deviation
    steepest: Floats


def find_scales(tables: Tables) -> Scales:
    curves, limits = tables.curves, tables.limits
    units, fuels = limits.lower.shape[1], len(curves.fuel_end)
    is_movable = (limits.upper > limits.lower).any(axis=0)
    movable = np.flatnonzero(is_movable) if is_movable.any() else np.arange(1)
    lower, upper = limits.lower.min(axis=0)[movable], limits.upper.max(axis=0)[movable]
    outputs = lower[:, None] + _SAMPLES * (upper - lower)[:, None]

    # Each unit's first fuel, in the middle period, stands for its objective.
    objective = curves.objective[len(limits.lower) // 2 * fuels + curves.first_fuel[movable]]
    emissions = curves.emission.reshape(len(tables.caps), units, objective.shape[1])[:, movable]
    slopes = np.array([_smooth_slopes(rows, outputs) for rows in (objective, *emissions)])
    spread, steepest = slopes.std(axis=(1, 2)), np.abs(slopes).max(axis=(1, 2))
    ripple = objective[:, VALVE_AMPLITUDE] * objective[:, VALVE_FREQUENCY]
    spread[0] = np.sqrt(spread[0] ** 2 + 0.5 * np.mean(ripple**2))
    steepest[0] += ripple.max()
    steepest[steepest == 0] = 1.0
    width = float(np.median(upper - lower)) or 1.0
    return Scales(movable, width, np.maximum(spread, 1e-3 * steepest), steepest)


def _smooth_slopes(rows: Floats, outputs: Floats) -> Floats:
    columns = rows.T[:, :, None]
    slopes = columns[1] + outputs * (2 * columns[2] + 3 * outputs * columns[3])
    for amplitude, rate in zip(columns[FIRST_EXP::2], columns[FIRST_EXP + 1 :: 2], strict=True):
        slopes += amplitude * rate * np.exp(np.where(amplitude == 0, 0.0, rate * outputs))
    return slopes
