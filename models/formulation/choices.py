"""The pieces among which a discrete model lets an output choose."""

from collections.abc import Sequence

from ...problem import Fuel, Unit
from ...problem.checker import fuel_cost_at
from ...problem.pieces import Piece, allowed_ranges, fuel_pieces
from ...problem.tolerances import FUEL_EDGE_MW


def model_pieces(unit: Unit, lower: float, upper: float, *, with_cost: bool) -> list[Piece]:
    """The window cut at zones and fuel edges. Without `with_cost`, fuel is free and only zones cut it."""
    if with_cost:
        return fuel_pieces(unit, lower, upper)
    free = Fuel(p_min=lower, p_max=upper)
    return [Piece(*span, free) for span in allowed_ranges(unit, lower, upper)]


def cheapest_piece(pieces: Sequence[Piece], output: float) -> int:
    """The index of the piece that holds an output: the cheaper where two meet, else the nearest."""

    def rank(index: int) -> tuple[float, float]:
        piece = pieces[index]
        return max(piece.lower - output, output - piece.upper, FUEL_EDGE_MW), fuel_cost_at(
            [piece.fuel], output
        )[0]

    return min(range(len(pieces)), key=rank)
