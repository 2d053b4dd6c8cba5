"""Part a branch where its relaxation is most in doubt."""

from dataclasses import replace

import numpy as np

from ...form.proof import BELOW_FIRST, FUEL_FIRST
from ...kernels.day_bound.tables import Spans
from ...problem import Bools, Floats
from .branches import Branch
from .rounds import Round

# Doubt about an output is counted in spacings of the grid. Being in two minds about a fuel weighs this much.
_FUEL_DOUBT = 100.0


def cut(branch: Branch, played: Round) -> list[Branch]:
    """Parts that together cover a branch and differ in one slot; none if no slot is in doubt."""
    grid, beliefs, outputs = played.grid, played.beliefs, played.grid.nodes.output
    fuel = grid.spans.fuel[grid.nodes.span]
    likeliest_fuel = grid.at_least(-beliefs, fuel)
    in_output = grid.total(beliefs * np.abs(outputs - played.mean.ravel()[grid.slot])) / grid.spacing
    in_fuel = _FUEL_DOUBT * grid.total(beliefs * (fuel != likeliest_fuel[grid.slot]))
    slot = int(np.maximum(in_output, in_fuel).argmax())
    if max(in_output[slot], in_fuel[slot]) < 1:
        return []
    spans, trail = branch.spans, branch.trail
    here = spans.slot == slot
    if in_fuel[slot] > in_output[slot]:
        place = slot, FUEL_FIRST, float(likeliest_fuel[slot])
        same = spans.fuel == likeliest_fuel[slot]
        parts = [_selected(spans, ~here | same), _selected(spans, ~here | ~same)]
    else:
        output = _watershed(outputs[grid.slot == slot], beliefs[grid.slot == slot])
        place = slot, BELOW_FIRST, output
        below = spans._replace(upper=np.where(here, np.minimum(spans.upper, output), spans.upper))
        above = spans._replace(lower=np.where(here, np.maximum(spans.lower, output), spans.lower))
        parts = [_selected(part, part.lower <= part.upper) for part in (below, above)]
    return [
        replace(branch, spans=part, trail=trail and trail.part(place, side))
        for side, part in enumerate(parts)
        if slot in part.slot
    ]


def _watershed(outputs: Floats, beliefs: Floats) -> float:
    """Midway between the means of the lower and the upper group that explain most of the variance."""
    mass_below, mass_above = np.cumsum(beliefs)[:-1], np.cumsum(beliefs[::-1])[::-1][1:]
    below = np.cumsum(beliefs * outputs)[:-1] / mass_below
    above = np.cumsum((beliefs * outputs)[::-1])[::-1][1:] / mass_above
    best = (mass_below * mass_above * (above - below) ** 2).argmax()
    return float(below[best] + above[best]) / 2


def _selected(spans: Spans, kept: Bools) -> Spans:
    return Spans(spans.slot[kept], spans.fuel[kept], spans.lower[kept], spans.upper[kept])
