"""Straight lines under a unit's curves, on segments that are refined where a solution lands.

Each term of a curve is convex or concave on a segment. The convex terms lie above their tangents and
the concave ones above their chord, so tangent + chord is below the curve, and touches it at an end.
A chord of the whole curve would not do: next to a valve point, the curve is convex.
"""

import math
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from ...problem import EmissionCurve, Fuel, Unit
from ...problem.pieces import Piece, valve_points
from .choices import model_pieces

Line = tuple[float, float]  # the value at a segment's lower end, and the slope

_MOST_ARCHES_AT_FIRST = 24
_CHORDS_PER_ARCH = 3
_NEAR_MW = 1e-7


@dataclass(frozen=True)
class Segment(Piece):
    """Allowed outputs on one fuel and one side of zero, with the outputs at which tangents touch."""

    touches: tuple[float, ...]

    def lines_under(self, curve: Fuel | EmissionCurve) -> list[Line]:
        """Lines that are nowhere above the curve on this segment."""
        width = self.upper - self.lower
        first, last = self._concave(curve, self.lower), self._concave(curve, self.upper)
        chord = (last - first) / width if width > _NEAR_MW else 0.0
        start = curve.constant + (first if width > _NEAR_MW else min(first, last))
        lines = []
        for touch in self.touches:
            terms = [(value, slope) for value, slope, is_convex in self._terms(curve, touch) if is_convex]
            value, slope = (sum(each) for each in zip(*terms, strict=True))
            lines.append((start + value + slope * (self.lower - touch), slope + chord))
        return list(dict.fromkeys(lines))

    def is_convex(self, curve: Fuel | EmissionCurve) -> bool:
        ends = self._terms(curve, self.lower) + self._terms(curve, self.upper)
        return not _has_valves(curve) and all(is_convex or not value for value, _, is_convex in ends)

    def cut(self, outputs: Iterable[float]) -> list["Segment"]:
        """The segments into which these outputs cut this one."""
        inside = sorted({each for each in outputs if self.lower + _NEAR_MW < each < self.upper - _NEAR_MW})
        return [
            Segment(low, high, self.fuel, (low, *(each for each in self.touches if low < each < high), high))
            for low, high in pairwise([self.lower, *inside, self.upper])
        ]

    def _terms(self, curve: Fuel | EmissionCurve, output: float) -> list[tuple[float, float, bool]]:
        """The value and slope of each smooth term, and whether it is convex here."""
        side = 1 if self.lower + self.upper >= 0 else -1
        terms = [
            (curve.linear * output, curve.linear, True),
            (curve.quadratic * output**2, 2 * curve.quadratic * output, curve.quadratic >= 0),
            (curve.cubic * output**3, 3 * curve.cubic * output**2, side * curve.cubic >= 0),
        ]
        if isinstance(curve, EmissionCurve):
            growth = curve.exp_amplitude * math.exp(curve.exp_rate * output)
            terms.append((growth, curve.exp_rate * growth, growth >= 0))
        return terms

    def _concave(self, curve: Fuel | EmissionCurve, output: float) -> float:
        total = sum(value for value, _, is_convex in self._terms(curve, output) if not is_convex)
        # Across a valve point the valve term is not concave. It is never negative, so it is left out.
        if isinstance(curve, Fuel) and not valve_points(curve, self.lower + _NEAR_MW, self.upper - _NEAR_MW):
            total += abs(curve.valve_amplitude * math.sin(curve.valve_frequency * (curve.p_min - output)))
        return total


def first_segments(unit: Unit, lower: float, upper: float, *, with_cost: bool) -> list[Segment]:
    """A unit's window, cut at zones, fuel edges, zero, and at valve points where they are few."""
    segments = []
    for piece in model_pieces(unit, lower, upper, with_cost=with_cost):
        whole = Segment(piece.lower, piece.upper, piece.fuel, _spread(piece.lower, piece.upper, 4))
        points = valve_points(piece.fuel, piece.lower, piece.upper)
        knots = [0.0]
        if piece.fuel.has_valves and len(points) <= _MOST_ARCHES_AT_FIRST:
            for arch in pairwise([piece.lower, *points, piece.upper]):
                knots += _spread(*arch, _CHORDS_PER_ARCH)
        segments += whole.cut(knots)
    return segments


def refined(segments: list[Segment], output: float, curves: list[EmissionCurve]) -> list[Segment]:
    """The segments, changed so that their lines meet the fuel's cost and these curves at an output."""
    changed = []
    for segment in segments:
        if not segment.lower - _NEAR_MW <= output <= segment.upper + _NEAR_MW:
            changed.append(segment)
        elif not (segment.is_convex(segment.fuel) and all(map(segment.is_convex, curves))):
            points = valve_points(segment.fuel, segment.lower, segment.upper)
            after = bisect(points, output)
            changed += segment.cut([output, *points[max(after - 1, 0) : after + 1]])
        elif min(abs(output - touch) for touch in segment.touches) > _NEAR_MW:
            changed.append(replace(segment, touches=(*segment.touches, output)))
        else:
            changed.append(segment)
    return changed


def _spread(lower: float, upper: float, parts: int) -> tuple[float, ...]:
    return tuple(lower + (upper - lower) * index / parts for index in range(parts))


def _has_valves(curve: Fuel | EmissionCurve) -> bool:
    return isinstance(curve, Fuel) and curve.has_valves
