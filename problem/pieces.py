"""Cut a unit's range at zone edges, fuel changes and valve points."""

import math
from dataclasses import dataclass

from .checker import fuel_cost_at
from .tolerances import FUEL_EDGE_MW, ROUNDING_MW
from .unit import Fuel, Unit


@dataclass(frozen=True)
class Piece:
    """Outputs from `lower` to `upper` MW that are all allowed and burn one fuel."""

    lower: float
    upper: float
    fuel: Fuel


def allowed_ranges(unit: Unit, lower: float, upper: float) -> list[tuple[float, float]]:
    """The closed ranges, rising, that the zones leave between two outputs. Some may be single points."""
    ranges = []
    start = -math.inf
    zones = sorted(zone for zone in unit.prohibited_zones if zone[0] < zone[1])
    for low, high in [*zones, (math.inf, math.inf)]:
        first, last = max(start, lower), min(low, upper)
        if first <= last:
            ranges.append((first, last))
        elif first <= last + ROUNDING_MW:
            edge = start if first == start else last
            ranges.append((edge, edge))
        start = max(start, high)
    return ranges


def fuel_pieces(unit: Unit, lower: float, upper: float) -> list[Piece]:
    """The allowed outputs between two, split at zones and fuel changes but not at valve points.

    Neighbouring fuels share their edge, so the least cost over the pieces is the checker's. A fuel
    that the window misses by less than the checker's edge tolerance gives a piece of one point.
    """
    pieces = []
    fuels = unit.cost_curves
    for start, end in allowed_ranges(unit, lower, upper):
        for fuel in fuels:
            first, last = max(start, fuel.p_min), min(end, fuel.p_max)
            if first <= last:
                pieces.append(Piece(first, last, fuel))
            elif first <= last + FUEL_EDGE_MW:
                edge = end if fuel.p_min > end else start
                pieces.append(Piece(edge, edge, fuel))
    return pieces


def valve_points(fuel: Fuel, lower: float, upper: float) -> list[float]:
    """The zeros of a fuel's valve term strictly between two outputs."""
    if not fuel.has_valves:
        return []
    spacing = math.pi / abs(fuel.valve_frequency)
    first, last = (math.floor((output - fuel.p_min) / spacing) for output in (lower, upper))
    points = (fuel.p_min + index * spacing for index in range(first, last + 2))
    return [point for point in points if lower < point < upper]


def smooth_piece_at(unit: Unit, output: float, lower: float, upper: float) -> Piece:
    """The piece, free of valve points inside, on which an output within `lower` and `upper` sits."""
    _, burning = fuel_cost_at(unit.cost_curves, output)

    def distance(piece: Piece) -> tuple[float, bool]:
        return max(piece.lower - output, output - piece.upper, 2 * FUEL_EDGE_MW), piece.fuel != burning

    piece = min(fuel_pieces(unit, lower, upper), key=distance)
    if not piece.fuel.has_valves:
        return piece
    spacing = math.pi / abs(piece.fuel.valve_frequency)
    inside = min(max(output, piece.lower), piece.upper)
    start = piece.fuel.p_min + math.floor((inside - piece.fuel.p_min) / spacing) * spacing
    return Piece(
        min(max(piece.lower, start), inside), max(min(piece.upper, start + spacing), inside), piece.fuel
    )
