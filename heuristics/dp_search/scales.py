"""The sizes of things in a problem, so that no setting of the search depends on its units of measure."""

from dataclasses import dataclass

import numpy as np

from ...form import Curves, Form
from ...form.terms import VALVE_AMPLITUDE, VALVE_FREQUENCY
from ...problem import Floats, Ints

_SAMPLES = np.linspace(0.0, 1.0, 5)


@dataclass(frozen=True)
class Scales:
    """Typical sizes. Slopes are per MW and period, and are given for each measure."""

    movable: Ints  # the units that have any choice
    width: float  # a typical unit's range, in MW
    spread: Floats  # the slopes' standard deviation
    steepest: Floats


def find_scales(form: Form, measures: list[Curves]) -> Scales:
    is_movable = (form.upper > form.lower).any(axis=0)
    movable = np.flatnonzero(is_movable) if is_movable.any() else np.arange(1)
    lower, upper = form.lower.min(axis=0)[movable], form.upper.max(axis=0)[movable]
    outputs = lower[:, None] + _SAMPLES * (upper - lower)[:, None]

    curves = np.array([_typical(each.table, form.fuels.first[movable]) for each in measures])
    ripple = curves[:, :, VALVE_AMPLITUDE] * curves[:, :, VALVE_FREQUENCY]
    curves[:, :, VALVE_AMPLITUDE] = 0.0
    slopes = np.array([Curves(each[:, None]).slope(outputs) for each in curves])
    spread = np.sqrt(slopes.std(axis=(1, 2)) ** 2 + 0.5 * np.mean(ripple**2, axis=1))
    steepest = np.abs(slopes).max(axis=(1, 2)) + ripple.max(axis=1)
    # Another fuel, or another period's prices, may be far steeper.
    steepest = np.maximum(steepest, [0.01 * form.over_limits(each.steepest).max() for each in measures])
    steepest[steepest == 0] = 1.0
    width = float(np.median(upper - lower)) or 1.0
    return Scales(movable, width, np.maximum(spread, 1e-3 * steepest), steepest)


def _typical(table: Floats, fuels: Ints) -> Floats:
    """These curves in the middle period; for one that is flat there, in the first where it is not."""
    curves = table[len(table) // 2, fuels]
    for place in np.flatnonzero(~curves[:, 1 : VALVE_AMPLITUDE + 1].any(axis=1)):
        own = table[:, fuels[place]]
        curves[place] = own[own[:, 1 : VALVE_AMPLITUDE + 1].any(axis=1).argmax()]
    return curves
