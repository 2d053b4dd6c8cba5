"""Commitment in the Pyomo model: the chain's rows under their names, and curves that are 0 while off."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...form import Curves, Form, Pieces
from ...form.committing import switches_of
from ...form.terms import COUPLING, FIRST_EXP, VALVE_AMPLITUDE, VALVE_ORIGIN, WIND_AMPLITUDE
from ...problem import Clock, Floats, uncounted
from ..commitment.chain import Chain
from ..commitment.fleet import Fleet
from ..commitment.program import IntegerProgram
from ..timing import timed
from .choices import nearest_pieces
from .curves import add_floor, add_valve, smooth_part, terms_of
from .slots import CurveWriter, Slot, running, slots

with uncounted():
    import pyomo.environ as pyo
    from pyomo.core.expr import LinearExpression, MonomialTermExpression


def _lay(form: Form) -> tuple[IntegerProgram, Chain]:
    program = IntegerProgram()
    chain = Chain(program, Fleet(form.exact, counts_twins=False))
    chain.add_ramps()
    return program, chain


def _places(form: Form, table: Any) -> Iterator[tuple[tuple[int, str], int]]:
    """The key and the entry of each place of a table that has one."""
    periods, columns = np.nonzero(table >= 0)
    keys = zip((periods + 1).tolist(), (form.columns.names[each] for each in columns.tolist()), strict=True)
    return zip(keys, table[table >= 0].tolist(), strict=True)


def add_chain(model: Any, form: Form, clock: Clock) -> None:
    """The binaries `on`, `start` and `stop`, the rows of `Chain`, and `start_cost`, all by [t, u].

    `restart[t, u, k]` is 1 for a start after k periods of rest, with 0 for a rest since before the horizon.
    """
    program, chain = _lay(form)
    (lower, *_), limits, entries = program.tables()
    names, terms = form.columns.names, lower.tolist()  # a number for each variable that the model lacks
    model.on, model.start_cost = pyo.Expression(pyo.Any), pyo.Expression(pyo.Any)
    model.start, model.stop = (pyo.Var(pyo.Any, dense=False, within=pyo.Binary) for _ in range(2))
    model.restart = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
    for table, family in ((chain.output, model.output), (chain.start, model.start), (chain.stop, model.stop)):
        for key, variable in timed(_places(form, table), clock):
            terms[variable] = family[key]
    for key, variable in _places(form, np.where(chain.start >= 0, chain.on, -1)):
        terms[variable] = model.on[key] = model.output[key[0], f"on.{key[1]}"]
        terms[variable].domain = pyo.Binary
    costs = dict.fromkeys(model.start, 0.0)
    for period, column, variable, cost, rest in zip(
        *(each.tolist() for each in chain.start_costs), strict=True
    ):
        if rest >= 0:
            terms[variable] = model.restart[period + 1, names[column], rest]
        costs[period + 1, names[column]] += cost * terms[variable]
    for key, cost in costs.items():
        model.start_cost[key] = cost

    rows, variables, factors = entries[:, np.argsort(entries[0], kind="stable")]
    first = np.searchsorted(rows, np.arange(limits.shape[1] + 1)).tolist()
    products = [
        factor * term
        if isinstance(term := terms[variable], float)
        else MonomialTermExpression((factor, term))
        for variable, factor in zip(variables.astype(int).tolist(), factors.tolist(), strict=True)
    ]
    for name, table in chain.named.items():
        model.add_component(name, family := pyo.Constraint(pyo.Any))
        for key, row in timed(_places(form, table), clock):
            body, (least, most) = (
                LinearExpression(products[first[row] : first[row + 1]]),
                limits[:, row].tolist(),
            )
            family[key] = (body, most) if least == most else (None, body, most)


def start_limits(model: Any, form: Form, slot: Slot, top: float) -> list[Any]:
    """The most that a unit may reach: `top` while it runs, and less next to a start or a stop."""
    on, chain = running(model, form, slot), form.exact_commitment
    if chain is None or slot.key not in model.start:
        return [top * on]
    switch, after = int(form.layout.switched.searchsorted(slot.column)), (slot.key[0] + 1, slot.key[1])
    at_start = max(top - chain.start_max.item(switch), 0.0)
    at_stop = max(top - chain.stop_max.item(switch), 0.0) * (after in model.stop)
    start, stop = model.start[slot.key], model.stop[after] if at_stop else 0.0
    both = min(at_start, at_stop) * (chain.min_up.item(switch) == 1)  # a run of one period loses the greater
    pairs = dict.fromkeys([(at_start, at_stop - both), (at_start - both, at_stop)])
    return [
        sum((-cut * change for cut, change in zip(pair, (start, stop), strict=True) if cut), top * on)
        for pair in pairs
    ]


def add_switched_pieces(model: Any, form: Form, pieces: Pieces, clock: Clock) -> CurveWriter:
    """`least_output`, `most_output`: a unit's limits times `on`. `piece_choice`: `on_piece` sums to `on`.

    Fuels that make one convex curve need no choice: `step[t, u, k]` is the output past the start of piece k.
    """
    for name in ("least_output", "most_output", "piece_choice", "piece_sum", "piece_limit", "step_above"):
        model.add_component(name, pyo.Constraint(pyo.Any))
    model.on_piece = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
    model.piece_output, model.step = pyo.Var(pyo.Any, dense=False), pyo.Var(pyo.Any, dense=False)
    first, fuels = pieces.first(form.size).tolist(), pieces.fuel.tolist()
    lower, upper, is_step = pieces.lower.tolist(), pieces.upper.tolist(), _steps(form, pieces)
    for slot in slots(form, clock):
        own, output, on = (
            range(*first[slot.flat : slot.flat + 2]),
            model.output[slot.key],
            running(model, form, slot),
        )
        if not isinstance(on, int):
            model.least_output[slot.key] = output >= lower[own[0]] * on
            for index, most in enumerate(start_limits(model, form, slot, upper[own[-1]])):
                model.most_output[(*slot.key, index)] = output <= most
        keys = [(*slot.key, index) for index in range(len(own))]
        if all(is_step[piece] for piece in own[1:]):
            for key, piece in zip(keys[1:], own[1:], strict=True):
                step = add_floor(model.step, model.step_above, (*key, 0), output - lower[piece] * on)
                step.bounds = 0.0, 2 * (upper[own[-1]] - lower[own[0]])
            continue
        model.piece_choice[slot.key] = sum(model.on_piece[key] for key in keys) == on
        model.piece_sum[slot.key] = sum(model.piece_output[key] for key in keys) == output
        for key, piece in zip(keys, own, strict=True):
            share, chosen = model.piece_output[key], model.on_piece[key]
            share.bounds = min(lower[piece], 0.0), max(upper[piece], 0.0)
            model.piece_limit[(*key, 0)] = share >= lower[piece] * chosen
            model.piece_limit[(*key, 1)] = share <= upper[piece] * chosen

    def curve(measure: Curves, slot: Slot) -> Any:
        return _curve(model, form, fuels[first[slot.flat] : first[slot.flat + 1]], measure, slot)

    return curve


def _steps(form: Form, pieces: Pieces) -> list[bool]:
    """Whether each piece's cost carries on from the one before, with no change but a steeper slope."""
    period, edge = pieces.slot // form.shape[1] % len(form.money.table), pieces.lower
    terms = form.money.table[period, pieces.fuel]
    change = terms - np.roll(terms, 1, axis=0)
    meets = np.abs(change[:, 0] + change[:, 1] * edge) <= 1e-10 * (
        np.abs(terms[:, 0]) + np.abs(terms[:, 1] * edge)
    )
    is_plain = ~change[:, 2:].any(axis=1) & (terms[:, VALVE_AMPLITUDE] == 0)
    steps: list[bool] = (meets & is_plain & (change[:, 1] >= 0) & (edge <= np.roll(pieces.upper, 1))).tolist()
    return steps


def _curve(model: Any, form: Form, fuels: list[int], measure: Curves, slot: Slot) -> Any:
    curves = [terms_of(measure, slot.period, fuel) for fuel in fuels]
    if slot.column >= form.layout.switches.start:
        unit, weight = form.columns.names[form.layout.owner[slot.column]], curves[0][COUPLING]
        return weight * model.start_cost[slot.key[0], unit] if weight else 0.0

    def hourly(index: int, term: int) -> Any:
        return terms_of(form.money, slot.period, fuels[index])[term] / form.hours

    def on_piece(index: int, output: Any, on: Any) -> Any:
        terms, key = curves[index], (*slot.key, index)
        total = smooth_part([0.0, *terms[1:]], output) + (terms[0] * on if terms[0] else 0.0)
        if at_zero := sum(terms[FIRST_EXP::2]):
            total = total - at_zero * (1 - on)
        if not terms[VALVE_AMPLITUDE]:
            return total
        if key not in model.valve_above:
            shifted = output + terms[VALVE_ORIGIN] * (1 - on)
            add_valve(model, key, terms, hourly(index, VALVE_AMPLITUDE), shifted)
        return total + terms[VALVE_AMPLITUDE] / hourly(index, VALVE_AMPLITUDE) * model.valve[key]

    keys, wind = [(*slot.key, index) for index in range(len(fuels))], curves[0][WIND_AMPLITUDE]
    total = wind / hourly(0, WIND_AMPLITUDE) * model.wind[slot.key] if wind else 0.0
    if slot.key in model.piece_choice and any(terms != curves[0] for terms in curves):
        return sum((on_piece(key[2], model.piece_output[key], model.on_piece[key]) for key in keys), total)
    rises = zip(keys[1:], (after[1] - before[1] for before, after in pairwise(curves)), strict=True)
    total = total + on_piece(0, model.output[slot.key], running(model, form, slot))
    return sum((rise * model.step[key] for key, rise in rises if rise), total)


def write_switches(model: Any, form: Form, pieces: Pieces, dispatch: Floats) -> None:
    """Give the chain's and the pieces' variables their values at a dispatch."""
    chain, on, names = form.exact_commitment, switches_of(form, dispatch), form.columns.names
    assert chain is not None
    switch = {names[unit]: place for place, unit in enumerate(form.layout.switched)}
    ran, rests = chain.ran(on), chain.lasted(on)
    rests[rests >= len(on)] = 0
    for (period, name), start in model.start.items():
        place = period - 1, switch[name]
        start.set_value(int(on[place] and not ran[place]))
        model.stop[period, name].set_value(int(ran[place] and not on[place]))
    for (period, name, rest), restart in model.restart.items():
        restart.set_value(model.start[period, name].value * int(rests[period - 1, switch[name]] == rest))
    chosen = nearest_pieces(form, pieces, dispatch) - pieces.first(form.size)[:-1]
    by_key = dict(
        zip(model.output, np.where(form.running(dispatch).ravel(), chosen, -1).tolist(), strict=True)
    )
    for key, binary in model.on_piece.items():
        binary.set_value(int(key[2] == by_key[key[:2]]))
        model.piece_output[key].set_value(model.output[key[:2]].value * binary.value, skip_validation=True)
