"""Each unit's own curves and disjunctions: the whole problem, for a global solver."""

from functools import partial
from itertools import islice, pairwise
from typing import Any, NamedTuple

from ...form import Curves, Form, Pieces, traits
from ...form.terms import VALVE_AMPLITUDE, WIND_AMPLITUDE
from ...problem import Clock, Floats, uncounted
from ..timing import timed
from .balances import with_cross_terms, with_tie_costs
from .choices import cores, nearest_pieces
from .curves import add_valve, press_to_floors, ripple, smooth_part, terms_of
from .regions import add_regions, write_cells
from .slots import CurveWriter, Slot, own_name, slots, write_dispatch
from .stores import add_one_way, write_stores
from .switches import add_chain, add_switched_pieces, write_switches
from .system import add_system, new_model
from .wind import add_wind

with uncounted():
    import pyomo.environ as pyo
    from pyomo.gdp import Disjunct, Disjunction

_DISJUNCTIONS_PER_STEP = 50  # the transformation is slow, and the clock is read between its steps


class Piece(NamedTuple):
    fuel: int
    lower: float
    upper: float


def whole_model(form: Form, clock: Clock, *, is_public: bool = False) -> Any:
    """The whole problem. The public model keeps to the pieces' cores, and names its costs and emissions."""
    model, pieces = new_model(form, clock), cores(form) if is_public else form.pieces
    if form.commitment is None:
        listed = list(map(Piece, pieces.fuel.tolist(), pieces.lower.tolist(), pieces.upper.tolist()))
        by_slot = [listed[start:stop] for start, stop in pairwise(pieces.first(form.size).tolist())]
        add_pieces(model, form, by_slot, clock)
        add_fuels(model, form, by_slot, clock)
        curve: CurveWriter = partial(_curve, model, form, by_slot)
    else:
        add_chain(model, form, clock)
        curve = add_switched_pieces(model, form, cores(form), clock)
    model.valve = pyo.Var(pyo.Any, dense=False)
    model.valve_above = pyo.Constraint(pyo.Any)
    model.valve_below = pyo.Constraint(pyo.Any)
    if "wind" in (form.money.terms if is_public else traits(form)):
        add_wind(model, form, is_public=is_public)
    add_system(model, form, curve, clock)
    add_one_way(model, form)
    add_regions(model, form, clock)
    if is_public:
        add_names(model, form, clock)
        add_totals(model, form, with_tie_costs(model, form, with_cross_terms(model, form, curve)), clock)
    return model


def add_pieces(model: Any, form: Form, by_slot: list[list[Piece]], clock: Clock) -> None:
    """`piece_choice`: output[t, u] lies in exactly one `piece` k, between zones and on one fuel.

    The disjunction's convex hull gives each piece a binary `on_piece[t, u, k]`, and a share
    `piece_output[t, u, k]` that is the output on the chosen piece and 0 on the others.
    """
    model.piece = Disjunct(pyo.Any)
    model.piece_choice = Disjunction(pyo.Any)
    counts = {}
    for slot, pieces in zip(slots(form, clock), by_slot, strict=True):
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


def add_fuels(model: Any, form: Form, by_slot: list[list[Piece]], clock: Clock) -> None:
    """`fuel_link`: fuel_output[t, u, k] = piece_output[t, u, k] + lower[k] (1 - on_piece[t, u, k]).

    So a piece that is not chosen rests at its lower edge, and its cost there is taken off again. Its
    curve is then only ever read on the piece itself, which keeps a solver's relaxation tight.
    """
    model.fuel_output = pyo.Var(pyo.Any, dense=False)
    model.fuel_link = pyo.Constraint(pyo.Any)
    for slot, pieces in zip(slots(form, clock), by_slot, strict=True):
        for index, piece in enumerate(pieces) if len({each.fuel for each in pieces}) > 1 else ():
            key = (*slot.key, index)
            model.fuel_output[key].bounds = piece.lower, piece.upper
            resting = piece.lower * (1 - model.on_piece[key])
            model.fuel_link[key] = model.fuel_output[key] == model.piece_output[key] + resting


def add_names(model: Any, form: Form, clock: Clock) -> None:
    """`heat[t, u]`, `storage[t, store]` and `flow[t, tie]` name the other columns of `output`."""
    layout = form.layout
    for name, own in {"heat": layout.heats, "storage": layout.stores, "flow": layout.flows}.items():
        if own.start < own.stop:
            model.add_component(name, named := pyo.Expression(pyo.Any))
            for slot in slots(form, clock):
                if own.start <= slot.column < own.stop:
                    named[slot.key[0], own_name(form, slot.column)] = model.output[slot.key]


def add_totals(model: Any, form: Form, curve: CurveWriter, clock: Clock) -> None:
    """`objective`: W1 total_cost + W2 hours sum(factor[t, u, p] emission[t, u, p])."""
    hours, priced, names, owner = form.hours, 0.0, form.columns.names, form.layout.owner.tolist()

    def by_unit(measure: Curves) -> dict[Any, Any]:
        """The hourly amounts, each unit's with its heat's. The ties' are summed under None."""
        hourly, sums = measure.times(1 / hours), dict[Any, Any]()
        for slot in slots(form, clock):
            key = (slot.key[0], names[owner[slot.column]]) if owner[slot.column] >= 0 else None
            sums[key] = sums[key] + curve(hourly, slot) if key in sums else curve(hourly, slot)
        return sums

    costs = by_unit(form.money)
    of_ties = costs.pop(None, 0.0)
    model.fuel_cost = pyo.Expression(model.periods, model.units, initialize=costs)
    model.emission = pyo.Expression(model.periods, model.units, model.pollutants)
    model.total_emission = pyo.Expression(model.pollutants)
    model.total_cost = pyo.Expression(expr=hours * sum(model.fuel_cost.values(), of_ties))
    for name, emission in form.emissions.items():
        amounts = by_unit(emission)
        for key in model.fuel_cost:
            model.emission[(*key, name)] = amounts[key]
        rates = [model.emission[(*key, name)] for key in model.fuel_cost]
        model.total_emission[name] = hours * sum(rates)
        if name in form.emission_prices:
            prices = form.emission_prices[name][:, form.layout.outputs].ravel().tolist()
            priced += sum(price * rate for price, rate in zip(prices, rates, strict=True))
    model.objective.set_value(
        (form.cost_weight * model.total_cost if form.cost_weight else 0) + hours * priced
    )


def write_point(model: Any, form: Form, pieces: Pieces, dispatch: Floats) -> None:
    """Give every variable of a whole model on these pieces the value that it has at a dispatch."""
    write_dispatch(model, dispatch)
    write_stores(model, form, dispatch)
    write_cells(model, form, dispatch)
    (_write_pieces if form.commitment is None else write_switches)(model, form, pieces, dispatch)
    press(model)


def _write_pieces(model: Any, form: Form, pieces: Pieces, dispatch: Floats) -> None:
    chosen = nearest_pieces(form, pieces, dispatch) - pieces.first(form.size)[:-1]
    by_key = dict(zip(model.output, chosen.tolist(), strict=True))
    for key, switch in model.on_piece.items():
        output, is_chosen = model.output[key[:2]].value, key[2] == by_key[key[:2]]
        switch.expr.set_value(int(is_chosen))
        model.piece_output[key].expr.set_value(output * is_chosen, skip_validation=True)
        if key in model.fuel_link:
            on_fuel = model.fuel_output[key]
            on_fuel.set_value(output if is_chosen else on_fuel.lb, skip_validation=True)


def press(model: Any) -> None:
    """Set `valve` and its like to their true values: a solver may leave them above, at no cost."""
    for key, valve in model.valve.items():
        valve.set_value(0.0)
        valve.set_value(abs(pyo.value(model.valve_above[key].body)), skip_validation=True)
    press_to_floors(model, "wind", "row_term", "forward_flow", "step")


def _curve(model: Any, form: Form, by_slot: list[list[Piece]], measure: Curves, slot: Slot) -> Any:
    pieces = by_slot[slot.flat]
    curves = [terms_of(measure, slot.period, piece.fuel) for piece in pieces]

    def on_piece(index: int, output: Any) -> Any:
        terms, key = curves[index], (*slot.key, index)
        if not terms[VALVE_AMPLITUDE]:
            return smooth_part(terms, output)
        # Every valve term is a multiple of the hourly cost's, so all measures share one variable.
        amplitude = terms_of(form.money, slot.period, pieces[index].fuel)[VALVE_AMPLITUDE] / form.hours
        if key not in model.valve_above:
            add_valve(model, key, terms, amplitude, output)
        return smooth_part(terms, output) + terms[VALVE_AMPLITUDE] / amplitude * model.valve[key]

    total: Any = 0.0
    if wind := curves[0][WIND_AMPLITUDE]:
        hourly = terms_of(form.money, slot.period, pieces[0].fuel)[WIND_AMPLITUDE] / form.hours
        total = wind / hourly * model.wind[slot.key]
    if all(terms == curves[0] for terms in curves):
        return total + on_piece(0, model.output[slot.key])
    for index, (piece, terms) in enumerate(zip(pieces, curves, strict=True)):
        key = (*slot.key, index)
        at_rest = smooth_part(terms, piece.lower) + terms[VALVE_AMPLITUDE] * abs(ripple(terms, piece.lower))
        total += on_piece(index, model.fuel_output[key]) - at_rest * (1 - model.on_piece[key])
    return total
