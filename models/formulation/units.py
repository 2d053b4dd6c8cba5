"""Each unit's own curves and disjunctions: the whole problem, for a global solver."""

from itertools import islice
from typing import Any

from ...problem import Clock, Floats, Problem, uncounted
from ...problem.checker import burn
from ...problem.pieces import Piece, allowed_ranges, fuel_pieces
from ...problem.tolerances import FUEL_EDGE_MW
from ...problem.unit import Fuel, Polynomial
from ..timing import timed
from .system import Slot, add_system, new_model, slots, write_dispatch

with uncounted():
    import pyomo.environ as pyo
    from pyomo.gdp import Disjunct, Disjunction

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
        pieces = _pieces(slot, with_cost)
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
    """`fuel_cost`: constant + linear P + quadratic P^2 + cubic P^3 + valve, per hour.

    With several fuels, it is summed over the pieces, with P the piece's share and the constant times
    its binary, so that every piece but the chosen one costs nothing.
    """
    model.valve = pyo.Var(pyo.Any, dense=False)
    model.valve_above = pyo.Constraint(pyo.Any)
    model.valve_below = pyo.Constraint(pyo.Any)
    for slot in slots(problem, clock):
        cost = 0.0
        for key, fuel, output, switch in _burners(model, slot) if with_cost else ():
            cost += polynomial(fuel, output, switch)
            if fuel.has_valves:
                cost += add_valve(model, key, fuel, output - fuel.p_min * switch)
        model.fuel_cost[slot.key] = cost


def add_valve(model: Any, key: tuple[Any, ...], fuel: Fuel, above_origin: Any) -> Any:
    """`valve_above`, `valve_below`: valve[t, u, k] >= +- amplitude sin(frequency (P - p_min)).

    Minimising presses `valve` down to the absolute value, and both constraints are smooth.
    """
    amplitude, valve = abs(fuel.valve_amplitude), model.valve[key]
    valve.bounds = 0.0, amplitude
    ripple = amplitude * pyo.sin(fuel.valve_frequency * above_origin)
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


def polynomial(curve: Polynomial, output: Any, switch: Any = 1.0) -> Any:
    terms = ((curve.linear, 1), (curve.quadratic, 2), (curve.cubic, 3))
    return sum((factor * output**power for factor, power in terms if factor), curve.constant * switch)


def write_point(model: Any, problem: Problem, dispatch: Floats, *, with_cost: bool) -> None:
    """Give every variable of a whole model the value that it has at a dispatch."""
    write_dispatch(model, dispatch)
    for slot, output in zip(slots(problem, Clock()), dispatch.ravel().tolist(), strict=True):
        if slot.key in model.piece_choice:
            pieces = _pieces(slot, with_cost)
            chosen = _cheapest_piece(pieces, output)
            for index in range(len(pieces)):
                key, is_chosen = (*slot.key, index), index == chosen
                model.on_piece[key].expr.set_value(int(is_chosen))
                model.piece_output[key].expr.set_value(output * is_chosen, skip_validation=True)
    press_valves(model)


def press_valves(model: Any) -> None:
    """Set each `valve` to its true value: a solver may leave it above, where that costs nothing."""
    for key, valve in model.valve.items():
        valve.set_value(0.0)
        valve.set_value(abs(pyo.value(model.valve_above[key].body)), skip_validation=True)


def _pieces(slot: Slot, with_cost: bool) -> list[Piece]:
    if with_cost:
        return fuel_pieces(slot.unit, slot.lower, slot.upper)
    ranges = allowed_ranges(slot.unit, slot.lower, slot.upper)
    return [Piece(lower, upper, Fuel(p_min=lower, p_max=upper)) for lower, upper in ranges]


def _cheapest_piece(pieces: list[Piece], output: float) -> int:
    def rank(index: int) -> tuple[float, float]:
        piece = pieces[index]
        return max(piece.lower - output, output - piece.upper, FUEL_EDGE_MW), burn([piece.fuel], output)[0]

    return min(range(len(pieces)), key=rank)


def _burners(model: Any, slot: Slot) -> list[tuple[tuple[Any, ...], Fuel, Any, Any]]:
    """The index, fuel, output and on-off switch of each term of a slot's cost."""
    fuels = [piece.fuel for piece in _pieces(slot, with_cost=True)]
    if len(set(fuels)) == 1:
        return [((*slot.key, 0), fuels[0], model.output[slot.key], 1.0)]
    keys = [(*slot.key, index) for index in range(len(fuels))]
    return [
        (key, fuel, model.piece_output[key], model.on_piece[key])
        for key, fuel in zip(keys, fuels, strict=True)
    ]
