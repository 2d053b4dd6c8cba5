"""The piece on which each output of a dispatch sits."""

import math
from typing import NamedTuple

import numpy as np

from ...form import Curves, Form, Pieces
from ...form.terms import VALVE_FREQUENCY, VALVE_ORIGIN
from ...problem import Floats, Ints
from ...problem.tolerances import FUEL_EDGE_MW

# A point of the loose side may burn a fuel from just beyond the tolerance of its edge.
_MEETING_MW = 3 * FUEL_EDGE_MW


class Held(NamedTuple):
    """For each output, as periods x columns: a range on one fuel, with no valve point inside."""

    fuel: Ints
    lower: Floats
    upper: Floats


def cores(form: Form) -> Pieces:
    """The pieces on which to seek a dispatch."""
    pieces = form.exact.pieces
    return pieces._replace(lower=pieces.core_lower, upper=pieces.core_upper)


def piece_curves(form: Form, measure: Curves, pieces: Pieces) -> Curves:
    """A measure's curve on each piece."""
    return Curves(measure.table[None, pieces.slot // form.shape[1] % len(measure.table), pieces.fuel])


def nearest_pieces(form: Form, pieces: Pieces, dispatch: Floats) -> Ints:
    """For each slot, the piece that holds its output: the cheaper where two meet, else the nearest."""
    outputs = dispatch.ravel()[pieces.slot]
    inside = np.clip(outputs, pieces.lower, pieces.upper)
    costs = piece_curves(form, form.money, pieces).value(inside)[0]
    order = np.lexsort((costs, np.maximum(np.abs(outputs - inside), _MEETING_MW), pieces.slot))
    return order[pieces.first(form.size)[:-1]]


def arches_at(curves: Curves, outputs: Floats) -> tuple[Floats, Floats]:
    """The valve points on either side of each output; infinite for a curve without any."""
    frequency, origin = curves[VALVE_FREQUENCY], curves[VALVE_ORIGIN]
    arch = math.pi / np.where(frequency > 0, frequency, 1.0)
    start = origin + np.floor((outputs - origin) / arch) * arch
    return np.where(frequency > 0, start, -np.inf), np.where(frequency > 0, start + arch, np.inf)


def held_at(form: Form, dispatch: Floats) -> Held:
    """The smooth pieces nearest to a dispatch."""
    pieces = cores(form)
    chosen = nearest_pieces(form, pieces, dispatch).reshape(form.shape)
    fuel, lower, upper = pieces.fuel[chosen], pieces.lower[chosen], pieces.upper[chosen]
    inside = np.clip(dispatch, lower, upper)
    start, end = arches_at(form.objective.picked(fuel), inside)
    return Held(fuel, np.clip(start, lower, inside), np.clip(end, inside, upper))


def whole_windows(form: Form) -> Held:
    """All that each output can reach, zones included, for a form with one smooth curve to a column."""
    return Held(np.broadcast_to(form.fuels.first[:-1], form.shape), form.lower, form.upper)
