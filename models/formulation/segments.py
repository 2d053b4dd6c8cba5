"""Straight lines under a form's curves, on segments that are refined where a solution lands.

Each term of a curve is convex or concave on a segment. The convex terms lie above their tangents and
the concave ones above their chord, so tangent + chord is below the curve, and touches it at an end.
A chord of the whole curve would not do: next to a valve point, the curve is convex.
"""

import numpy as np

from ...form import Curves, Form, Pieces
from ...form.pieces import cut_at_valves
from ...form.terms import FIRST_EXP, HINGE_SLOPE, VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN
from ...problem import Bools, Floats
from .choices import arches_at, piece_curves

Line = tuple[float, float]  # the value at a segment's lower end, and the slope

_MOST_ARCHES_AT_FIRST = 24
_KNOTS_IN_AN_ARCH = np.array([[1 / 3], [2 / 3]])
_FIRST_TOUCHES = 5
_NEAR_MW = 1e-7


class Segments:
    """The form's `pieces`, cut at zero and, where they are few, at valve points. Tangents touch the curves
    at each segment's ends, and at the outputs of some dispatches.
    """

    def __init__(self, form: Form) -> None:
        self._form, whole = form, form.pieces
        # The loose side passes a limit that is a valve point by a sliver, which is not worth a segment.
        self._near = _NEAR_MW + 2 * form.slack
        self._touches = np.linspace(form.lower.ravel(), form.upper.ravel(), _FIRST_TOUCHES)
        inset = np.minimum(self._near, (whole.upper - whole.lower) / 2)
        inner = Pieces(np.arange(len(inset)), whole.fuel, *[whole.lower + inset, whole.upper - inset] * 2)
        arches = cut_at_valves(inner, form.objective, _MOST_ARCHES_AT_FIRST * len(inset))
        parent = arches.slot
        lower = np.where(np.diff(parent, prepend=-1), whole.lower[parent], arches.lower)
        upper = np.where(np.diff(parent, append=-1), whole.upper[parent], arches.upper)
        self.pieces = Pieces(whole.slot[parent], arches.fuel, lower, upper, lower, upper)
        self._cut(
            lower + (upper - lower) * _KNOTS_IN_AN_ARCH, form.objective[VALVE_FREQUENCY][0, arches.fuel] > 0
        )
        self._cut(np.zeros((1, 1)), self.pieces.slot % form.shape[1] < form.layout.units)

    def lines_under(self, measure: Curves) -> list[list[Line]]:
        """For each segment, lines that are nowhere above the measure's curve on it."""
        lower, upper = self.pieces.lower, self.pieces.upper
        convex, concave = self._parted(measure)
        ends = np.array([lower, upper])
        first, last = concave.value(ends) + self._arch_heights(piece_curves(self._form, measure, self.pieces))
        is_wide = upper - lower > self._near
        chord = np.divide(last - first, upper - lower, out=np.zeros(len(lower)), where=is_wide)
        touches = np.clip(self._touches[:, self.pieces.slot], lower, upper)
        slopes = convex.slope(touches)
        is_straight = (slopes == slopes[0]).all(axis=0)
        touches = np.where(is_straight, lower, touches)
        starts = (
            convex.value(touches)
            + slopes * (lower - touches)
            + np.where(is_wide, first, np.fmin(first, last))
        )
        lines = zip(starts.T.tolist(), (slopes + chord).T.tolist(), strict=True)
        return [list(dict.fromkeys(zip(*own, strict=True))) for own in lines]

    def refine(self, dispatch: Floats) -> bool:
        """Make the lines meet every measure at a dispatch. False if they already did."""
        form, outputs, count = self._form, dispatch.ravel(), len(self.pieces.slot)
        for side in (0, 1):
            here = outputs[self.pieces.slot]
            arch = arches_at(piece_curves(form, form.objective, self.pieces), here)
            self._cut(arch[side], (self.pieces.lower <= here) & (here <= self.pieces.upper))
        is_bent = form.objective[VALVE_FREQUENCY][0, self.pieces.fuel] > 0
        for measure in (form.objective, *(row.curves for row in form.rows if row.curves)):
            is_bent |= self._parted(measure)[1].table[0].any(axis=1)
        self._cut(outputs[None, self.pieces.slot], is_bent)
        ends = np.abs([self.pieces.lower, self.pieces.upper] - outputs[self.pieces.slot]).min(axis=0)
        is_new = np.abs(self._touches - outputs).min(axis=0) > self._near
        is_new[self.pieces.slot[ends <= self._near]] = False
        if is_new.any():
            self._touches = np.vstack([self._touches, np.where(is_new, outputs, self._touches[0])])
        return bool(is_new.any()) or len(self.pieces.slot) > count

    def _cut(self, knots: Floats, chosen: Bools | bool) -> None:
        """Cut the chosen segments at those of their knots (any number x segments) that lie inside."""
        slot, fuel, lower, upper, *_ = self.pieces
        is_inside = chosen & (lower + self._near < knots) & (knots < upper - self._near)
        edges = np.sort(np.vstack([lower, np.where(is_inside, knots, upper), upper]), axis=0).T
        parent, place = np.nonzero((np.diff(edges) > 0) | (np.arange(len(knots) + 1) == 0))
        self.pieces = Pieces(
            slot[parent], fuel[parent], *[edges[parent, place], edges[parent, place + 1]] * 2
        )

    def _parted(self, measure: Curves) -> tuple[Curves, Curves]:
        """The terms that are convex on each segment, and those concave. Valves and hinges are in neither."""
        table = piece_curves(self._form, measure, self.pieces).table
        table[:, :, [VALVE_AMPLITUDE, HINGE_SLOPE]] = 0.0
        is_concave = np.zeros(table.shape, dtype=bool)
        is_concave[:, :, 2] = table[:, :, 2] < 0
        is_concave[:, :, 3] = table[:, :, 3] * (self.pieces.lower + self.pieces.upper) < 0
        is_concave[:, :, FIRST_EXP:] = np.repeat(table[:, :, FIRST_EXP::2] < 0, 2, axis=2)
        return Curves(table * ~is_concave), Curves(table * is_concave)

    def _arch_heights(self, curves: Curves) -> Floats:
        """At both ends of each segment, a concave curve under the valve term: its arch, then tangents.

        Across several arches it is 0, as the term is never negative.
        """
        ends = np.array([self.pieces.lower, self.pieces.upper])
        inside = np.clip(ends, *arches_at(curves, ends.mean(axis=0)))
        frequency, beyond = curves[VALVE_FREQUENCY], np.abs(ends - inside)
        heights = np.abs(np.sin(frequency * (inside - curves[VALVE_ORIGIN]))) - frequency * beyond
        return np.where(beyond.max(axis=0) <= 2 * self._near, curves[VALVE_AMPLITUDE] * heights, 0.0)
