"""Part a branch where its relaxation is most in doubt."""

import numpy as np

from ...kernels.day_bound.tables import Spans
from ...problem import Bools, Floats
from .rounds import Round

# Doubt about an output is counted in spacings of the grid. Being in two minds about a fuel weighs this much.
_FUEL_DOUBT = 100.0


def cut(spans: Spans, played: Round) -> list[Spans]:
    """Parts that together cover `spans` and differ in one slot; none if no slot is in doubt."""
    grid, beliefs, outputs = played.grid, played.beliefs, played.grid.nodes.output
    fuel = grid.spans.fuel[grid.nodes.span]
    likeliest_fuel = grid.at_least(-beliefs, fuel)
    in_output = grid.total(beliefs * np.abs(outputs - played.mean.ravel()[grid.slot])) / grid.spacing
    in_fuel = _FUEL_DOUBT * grid.total(beliefs * (fuel != likeliest_fuel[grid.slot]))
    slot = int(np.maximum(in_output, in_fuel).argmax())
    if max(in_output[slot], in_fuel[slot]) < 1:
        return []
    here = spans.slot == slot
    if in_fuel[slot] > in_output[slot]:
        same = spans.fuel == likeliest_fuel[slot]
        parts = [_selected(spans, ~here | same), _selected(spans, ~here | ~same)]
    else:
        output = _watershed(outputs[grid.slot == slot], beliefs[grid.slot == slot])
        below = spans._replace(upper=np.where(here, np.minimum(spans.upper, output), spans.upper))
        above = spans._replace(lower=np.where(here, np.maximum(spans.lower, output), spans.lower))
        parts = [_selected(part, part.lower <= part.upper) for part in (below, above)]
    return [part for part in parts if slot in part.slot]


def _watershed(outputs: Floats, beliefs: Floats) -> float:
    """Midway between the means of the lower and the upper group that explain most of the variance."""
    mass_below, mass_above = np.cumsum(beliefs)[:-1], np.cumsum(beliefs[::-1])[::-1][1:]
    below = np.cumsum(beliefs * outputs)[:-1] / mass_below
    above = np.cumsum((beliefs * outputs)[::-1])[::-1][1:] / mass_above
    best = (mass_below * mass_above * (above - below) ** 2).argmax()
    return float(below[best] + above[best]) / 2


def _selected(spans: Spans, kept: Bools) -> Spans:
    return Spans(spans.slot[kept], spans.fuel[kept], spans.lower[kept], spans.upper[kept])
