"""Each unit's own curves and disjunctions: the whole problem, for a global solver."""

from itertools import islice
from typing import Any

from ...problem import Clock, Floats, Problem, uncounted
from ...problem.checker import fuel_cost_at
from ...problem.pieces import Piece
from ...problem.unit import Fuel, Polynomial
from ..timing import timed
from .choices import cheapest_piece, model_pieces
from .system import add_system, new_model, slots, write_dispatch

with uncounted():
    import pyomo.environ as pyo
    from pyomo.gdp import Disjunct, Disjunction

PieceKey = tuple[int, str, int]
_DISJUNCTIONS_PER_STEP = 50  # the transformation is slow, and the clock is read between its steps


def whole_model(problem: Problem, clock: Clock, *, with_cost: bool) -> Any:
    """The whole problem. Without `with_cost`, fuel is free, which spares its binaries and sines."""
    model = new_model(problem, clock)
    add_pieces(model, problem, clock, with_cost=with_cost)
    add_fuel_costs(model, problem, clock, with_cost=with_cost)
    add_emissions(model, problem, clock)
    add_system(model, problem, clock)
    return model


def add_pieces(model: Any, problem: Problem, clock: Clock, *, with_cost: bool) -> None:
    """`piece_choice`: output[t, u] lies in exactly one `piece` k, between zones and on one fuel.

    The disjunction's convex hull gives each piece a binary `on_piece[t, u, k]`, and a share
    `piece_output[t, u, k]` that is the output on the chosen piece and 0 on the others.
    """
    model.piece = Disjunct(pyo.Any)
    model.piece_choice = Disjunction(pyo.Any)
    counts = {}
    for slot in slots(problem, clock):
        pieces = model_pieces(slot.unit, slot.lower, slot.upper, with_cost=with_cost)
        if len(pieces) > 1:
            counts[slot.key] = len(pieces)
            disjuncts = [model.piece[(*slot.key, index)] for index in range(len(pieces))]
            for disjunct, piece in zip(disjuncts, pieces, strict=True):
                disjunct.within = pyo.Constraint(expr=(piece.lower, model.output[slot.key], piece.upper))
            model.piece_choice[slot.key] = disjuncts

    model.on_piece = pyo.Expression(pyo.Any)
    model.piece_output = pyo.Expression(pyo.Any)
    hull, waiting = pyo.TransformationFactory("gdp.hull"), iter(counts)
    while keys := list(islice(waiting, _DISJUNCTIONS_PER_STEP)):
        hull.apply_to(model, targets=[model.piece_choice[key] for key in keys])
        for key in timed(keys, clock):
            for index in range(counts[key]):
                disjunct = model.piece[(*key, index)]
                model.on_piece[(*key, index)] = disjunct.binary_indicator_var
                model.piece_output[(*key, index)] = hull.get_disaggregated_var(model.output[key], disjunct)


def add_fuel_costs(model: Any, problem: Problem, clock: Clock, *, with_cost: bool) -> None:
    """`fuel_cost`: constant + linear P + quadratic P^2 + cubic P^3 + valve, per hour."""
    model.valve = pyo.Var(pyo.Any, dense=False)
    model.valve_above = pyo.Constraint(pyo.Any)
    model.valve_below = pyo.Constraint(pyo.Any)
    model.fuel_output = pyo.Var(pyo.Any, dense=False)
    model.fuel_link = pyo.Constraint(pyo.Any)
    for slot in slots(problem, clock):
        pieces = model_pieces(slot.unit, slot.lower, slot.upper, with_cost=with_cost)
        if len({piece.fuel for piece in pieces}) == 1 and with_cost:
            cost = _curve(model, (*slot.key, 0), pieces[0].fuel, model.output[slot.key])
        elif with_cost:
            cost = sum(add_fuel(model, (*slot.key, index), piece) for index, piece in enumerate(pieces))
        else:
            cost = 0.0
        model.fuel_cost[slot.key] = cost


def add_fuel(model: Any, key: PieceKey, piece: Piece) -> Any:
    """`fuel_link`: fuel_output[t, u, k] = piece_output[t, u, k] + lower[k] (1 - on_piece[t, u, k]).

    So a piece that is not chosen rests at its lower edge, and its cost there is taken off again. Its
    curve is then only ever read on the piece itself, which keeps a solver's relaxation tight.
    """
    output, resting = model.fuel_output[key], 1 - model.on_piece[key]
    output.bounds = piece.lower, piece.upper
    model.fuel_link[key] = output == model.piece_output[key] + piece.lower * resting
    return _curve(model, key, piece.fuel, output) - fuel_cost_at([piece.fuel], piece.lower)[0] * resting


def add_valve(model: Any, key: PieceKey, fuel: Fuel, output: Any) -> Any:
    """`valve_above`, `valve_below`: valve[t, u, k] >= +- amplitude sin(frequency (P - p_min)).

    Minimising presses `valve` down to the absolute value, and both constraints are smooth.
    """
    amplitude, valve = abs(fuel.valve_amplitude), model.valve[key]
    valve.bounds = 0.0, amplitude
    ripple = amplitude * pyo.sin(fuel.valve_frequency * (output - fuel.p_min))
    model.valve_above[key] = valve >= ripple
    model.valve_below[key] = valve >= -ripple
    return valve


def add_emissions(model: Any, problem: Problem, clock: Clock) -> None:
    """`emission`: the polynomial + exp_amplitude exp(exp_rate P), per hour; 0 without a curve."""
    for slot in slots(problem, clock):
        output = model.output[slot.key]
        for name in problem.case.pollutants:
            curve = slot.unit.emissions.get(name)
            rate = 0.0 if curve is None else polynomial(curve, output)
            if curve is not None and curve.exp_amplitude:
                rate += curve.exp_amplitude * (pyo.exp(curve.exp_rate * output) if curve.exp_rate else 1.0)
            model.emission[(*slot.key, name)] = rate


def polynomial(curve: Polynomial, output: Any) -> Any:
    terms = ((curve.linear, 1), (curve.quadratic, 2), (curve.cubic, 3))
    return sum((factor * output**power for factor, power in terms if factor), curve.constant)


def write_point(model: Any, problem: Problem, dispatch: Floats, *, with_cost: bool) -> None:
    """Give every variable of a whole model the value that it has at a dispatch."""
    write_dispatch(model, dispatch)
    for slot, output in zip(slots(problem, Clock()), dispatch.ravel().tolist(), strict=True):
        if slot.key in model.piece_choice:
            pieces = model_pieces(slot.unit, slot.lower, slot.upper, with_cost=with_cost)
            chosen = cheapest_piece(pieces, output)
            for index, piece in enumerate(pieces):
                key, is_chosen = (*slot.key, index), index == chosen
                model.on_piece[key].expr.set_value(int(is_chosen))
                model.piece_output[key].expr.set_value(output * is_chosen, skip_validation=True)
                if key in model.fuel_link:
                    model.fuel_output[key].set_value(
                        output if is_chosen else piece.lower, skip_validation=True
                    )
    press_valves(model)


def press_valves(model: Any) -> None:
    """Set each `valve` to its true value: a solver may leave it above, where that costs nothing."""
    for key, valve in model.valve.items():
        valve.set_value(0.0)
        valve.set_value(abs(pyo.value(model.valve_above[key].body)), skip_validation=True)


def _curve(model: Any, key: PieceKey, fuel: Fuel, output: Any) -> Any:
    return polynomial(fuel, output) + (add_valve(model, key, fuel, output) if fuel.has_valves else 0.0)
