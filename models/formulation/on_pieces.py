"""The smooth model that is left once every output is held to one piece of its range."""

from collections.abc import Sequence
from typing import Any

from ...problem import Clock, Problem, uncounted
from ...problem.pieces import Piece
from ..smooth.curves import signed_amplitude
from .system import add_system, new_model, slots
from .units import add_emissions, polynomial

with uncounted():
    import pyomo.environ as pyo


def piece_model(problem: Problem, clock: Clock) -> Any:
    """A continuous model that `choose_pieces` can move to other pieces without rebuilding it."""
    model = new_model(problem, clock)
    add_piece_costs(model, problem, clock)
    add_emissions(model, problem, clock)
    add_system(model, problem, clock)
    return model


def add_piece_costs(model: Any, problem: Problem, clock: Clock) -> None:
    """`fuel_cost`: the polynomial + amplitude sin(frequency (P - origin)), on one arch of one fuel.

    Whatever differs between a unit's pieces is a mutable `cost_term`; the amplitude has the arch's sign.
    """
    model.cost_term = pyo.Param(pyo.Any, mutable=True, within=pyo.Any)

    def term(key: tuple[int, str], name: str) -> Any:
        model.cost_term[(*key, name)] = 1.0
        return model.cost_term[(*key, name)]

    for key, unit, _, _ in slots(problem, clock):
        output, fuels = model.output[key], unit.cost_curves
        if len(fuels) == 1:
            cost = polynomial(fuels[0], output)
        else:
            cost = term(key, "linear") * output + term(key, "quadratic") * output**2
            if any(fuel.cubic for fuel in fuels):
                cost += term(key, "cubic") * output**3
        if any(fuel.has_valves for fuel in fuels):
            angle = term(key, "valve_frequency") * (output - term(key, "p_min"))
            cost += term(key, "valve_amplitude") * pyo.sin(angle)
        model.fuel_cost[key] = cost


def choose_pieces(model: Any, pieces: Sequence[Piece]) -> None:
    """Hold each output, in the order of a flattened dispatch, to a piece with no valve point inside."""
    by_key = dict(zip(model.output, pieces, strict=True))
    for output, piece in zip(model.output.values(), pieces, strict=True):
        output.bounds = piece.lower, piece.upper
    for (period, unit, name), parameter in model.cost_term.items():
        piece = by_key[period, unit]
        parameter.value = signed_amplitude(piece) if name == "valve_amplitude" else getattr(piece.fuel, name)
