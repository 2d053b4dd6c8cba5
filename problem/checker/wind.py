"""The expected cost of uncertain wind."""

import math
from typing import Any

import numpy as np

from ..arrays import Floats
from ..clock import uncounted
from ..families.wind import Wind
from .books import Books

with uncounted():
    from scipy.special import gammainc


def amend(books: Books) -> None:
    case, costs = books.problem.case, np.zeros(books.outputs.shape)
    for index, unit in enumerate(case.units):
        if unit.wind is not None:
            costs[:, index] = case.period_hours * expected_cost(
                unit.wind, unit.p_max, books.outputs[:, index]
            )
    books.costs["wind"] = costs


def expected_cost(wind: Wind, p_max: float, outputs: Floats) -> Floats:
    """Per hour. The shortfall is P - min(W, P), and the surplus is W - min(W, P)."""
    used = _mean_up_to(wind, p_max, np.clip(outputs, 0.0, p_max)) + np.minimum(outputs, 0.0)
    return wind.shortfall_cost * (outputs - used) + wind.surplus_cost * (
        _mean_up_to(wind, p_max, p_max) - used
    )


def _mean_up_to(wind: Wind, p_max: float, power: Any) -> Any:
    """E[min(W, power)]: the integral, from 0 to `power`, of the chance that W is greater."""
    if p_max == 0:
        return 0.0
    scale, mw_per_speed = np.array(wind.scale), p_max / (wind.rated_speed - wind.cut_in)

    def exponent(speed: Any) -> Any:
        with np.errstate(over="ignore"):
            return (speed / scale) ** wind.shape

    def integral(speed: Any) -> Any:
        """Of exp(-exponent), the chance of a faster wind, from 0 to this speed."""
        closed = scale * math.gamma(1 + 1 / wind.shape) * gammainc(1 / wind.shape, exponent(speed))
        return np.where(exponent(speed) < 1e-20, speed, closed)  # the exponent may underflow

    blowing = mw_per_speed * (integral(wind.cut_in + power / mw_per_speed) - integral(wind.cut_in))
    return blowing - power * np.exp(-exponent(wind.cut_out))
