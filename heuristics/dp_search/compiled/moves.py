"""A move: re-plan a few units over a run of periods by a shortest path through candidate rows."""

import math

from ....kernels.compiler import kernel, without_reference_counts
from ....kernels.measures import Measures, PeriodRows
from ....kernels.repair.tables import RepairTables
from ....problem import Ints
from ....problem.tolerances import FEASIBLE_MW
from .drafts import cap_charge, score_rows
from .landing import list_bounds, list_knots, score_overruns
from .layout import (
    KINDS,
    KINK,
    MAX_OPTIONS,
    STEP,
    Beam,
    Charges,
    Draft,
    Menu,
    Move,
    MoveScope,
    RandomState,
    Style,
    Workspace,
    uniform,
)
from .menus import delivered_share, link_options, list_options, price_options
from .paths import extend_paths, open_layer
from .regrets import find_regrets

BALANCED_MW = 0.99 * FEASIBLE_MW


@kernel
def _draw_move(style: Style, draft: Draft, scope: MoveScope, forwards: bool, random: RandomState) -> Move:
    movers = style.fewest_movers + int(uniform(random) * (style.most_movers - style.fewest_movers + 1))
    movers = min(movers, len(scope.team))
    # Each mover in turn takes up the balance, so a period has movers x room^(movers - 1) rows.
    room = int((style.rows / movers) ** (1.0 / max(movers - 1, 1)) + uniform(random))
    room = min(max(room, 2), MAX_OPTIONS)
    fine, mending = uniform(random) < style.fine_share, False
    for period in range(scope.first, scope.last + 1):
        mending |= abs(draft.surplus[period]) > BALANCED_MW
    direction = 1 if uniform(random) < 0.5 or forwards else -1
    start, end = (scope.first, scope.last + 1) if direction > 0 else (scope.last, scope.first - 1)
    return Move(start, end, direction, movers, room, fine, mending)


@kernel
def _ramps(limits: RepairTables, period: int, direction: int, unit: int) -> tuple[float, float]:
    """How far a unit may rise and fall on its way into a period, forwards or backwards in time."""
    link = min(period + (direction < 0), len(limits.demand) - 1)
    up, down = limits.ramp_up[link, unit], limits.ramp_down[link, unit]
    return (up, down) if direction > 0 else (down, up)


@kernel
def _draw_movers(
    limits: RepairTables, menu: Menu, move: Move, team: Ints, leaders: int, random: RandomState
) -> None:
    """Pick different units of the team, the first among its first `leaders`."""
    mover = 0
    while mover < move.movers:
        unit = team[int(uniform(random) * (len(team) if mover else leaders))]
        is_new = True
        for other in range(mover):
            is_new &= menu.movers[other] != unit
        menu.movers[mover] = unit
        mover += is_new
    for mover in range(move.movers):
        unit = menu.movers[mover]
        most_rise = most_fall = 0.0
        for period in range(move.start, move.end, move.direction):
            rise, fall = _ramps(limits, period + move.direction, move.direction, unit)
            most_rise, most_fall = max(most_rise, rise), max(most_fall, fall)
        menu.onward[mover, 2], menu.onward[mover, 3] = most_rise, most_fall
        for other in range(move.movers if len(limits.loss_matrix) else 0):
            menu.coupling[mover, other] = limits.loss_matrix[unit, menu.movers[other]]


@kernel
def _draw_tastes(style: Style, menu: Menu, move: Move, random: RandomState) -> None:
    """Decide which offers this move prefers. Holding to that in every period keeps its rows in reach."""
    for mover in range(move.movers):
        menu.leaning[mover] = 0.0 if move.fine else 2.0 * uniform(random) - 1.0
    for kind in range(KINDS):
        menu.reluctance[kind] = 1.5 * uniform(random)
    menu.reluctance[KINK] -= 1.0
    menu.reluctance[STEP] += -4.0 if move.fine else 1.0
    # The same steps in every period let outputs that are tied by their ramps move together.
    step = style.least_step * (style.greatest_step / style.least_step) ** uniform(random)
    for index in range(len(menu.steps)):
        menu.steps[index] = step
        step *= 0.4


@kernel
def _present(draft: Draft, period: int, unit: int) -> float:
    return draft.outputs[period, unit] if 0 <= period < len(draft.outputs) else math.nan


@kernel
def _frame(
    limits: RepairTables, draft: Draft, menu: Menu, beam: Beam, layer: int, period: int, end: int, mover: int
) -> None:
    """Set a mover's range: within a ramp of some path, and in reach of the fixed period `end`."""
    unit, direction = menu.movers[mover], 1 if end > period else -1
    rise, fall = menu.ramp_rise[mover], menu.ramp_fall[mover] = _ramps(limits, period, direction, unit)
    menu.onward[mover, 0], menu.onward[mover, 1] = _ramps(limits, period + direction, direction, unit)
    lower, upper = limits.lower[period, unit], limits.upper[period, unit]
    least, most = math.inf, -math.inf
    for place in range(beam.size[layer - 1]):
        reached = menu.behind[mover, place] = beam.rows[layer - 1, beam.order[layer - 1, place], mover]
        least, most = min(least, reached), max(most, reached)
    if not math.isnan(menu.behind[mover, 0]):
        lower, upper = max(lower, least - fall), min(upper, most + rise)
    goal, periods_left = _present(draft, end, unit), abs(end - period)
    if not math.isnan(goal):
        rise, fall = menu.onward[mover, 2], menu.onward[mover, 3]
        lower, upper = max(lower, goal - periods_left * rise), min(upper, goal + periods_left * fall)
    present = draft.outputs[period, unit]
    menu.lower[mover], menu.upper[mover] = min(lower, present), max(upper, present)
    menu.outputs[mover, 0] = present
    menu.ahead[mover] = _present(draft, period + direction, unit)


@kernel
def _open_beam(charges: Charges, draft: Draft, menu: Menu, beam: Beam, period: int, movers: int) -> None:
    beam.size[0], beam.merit[0, 0] = 1, 0.0
    for mover in range(movers):
        beam.rows[0, 0, mover] = _present(draft, period, menu.movers[mover])
    for cap in range(len(draft.excess)):
        beam.merit[0, 0] += cap_charge(draft.excess[cap], charges.cap_price[cap], charges.cap_width[cap])


@kernel
def _most_owed(charges: Charges, draft: Draft, move: Move) -> float:
    """The greatest charge for a bound after a move's first period. A path may invest that to shed it."""
    most = 0.0
    for period in range(move.start + move.direction, move.end, move.direction):
        for bound in range(draft.overruns.shape[1]):
            most = max(
                most,
                charges.imbalance[period] * charges.overrun[period, bound] * draft.overruns[period, bound],
            )
    return most


@kernel
def _find_paths(
    measures: Measures,
    limits: RepairTables,
    bounds: PeriodRows | None,
    charges: Charges,
    draft: Draft,
    workspace: Workspace,
    style: Style,
    move: Move,
    budget: int,
    random: RandomState,
) -> int:
    """Fill the beam, one layer for each period; return the rows scored."""
    menu, offers, odometer, beam, landing, landed = workspace
    scored, lossy = 0, len(limits.loss_matrix) > 0
    allowance = math.inf if move.mending else style.allowance
    if bounds is not None:
        allowance += _most_owed(charges, draft, move)
    _open_beam(charges, draft, menu, beam, move.start - move.direction, move.movers)
    for layer in range(1, abs(move.end - move.start) + 1):
        period, paths = move.start + (layer - 1) * move.direction, beam.size[layer - 1]
        for mover in range(move.movers):
            _frame(limits, draft, menu, beam, layer, period, move.end, mover)
            if bounds is not None:
                list_knots(bounds, menu, period, mover)
            behind = beam.rows[layer - 1, 0, mover]
            list_options(limits, menu, offers, mover, paths, behind, move.room, move.fine, random)
            link_options(menu, mover, paths)
            price_options(measures, charges, menu, period, mover, style.noise, random)
            menu.delivered[mover] = delivered_share(limits, draft.outputs, period, menu.movers[mover])
        open_layer(beam, menu, layer, move.movers, draft.surplus[period], allowance)
        odometer.hope[0] = -math.inf
        if not (move.mending or move.fine):
            odometer.hope[0] = find_regrets(charges, draft, menu, beam, layer, move.movers)
        if bounds is not None:
            list_bounds(bounds, charges, draft, menu, landing, period, move.movers)
            odometer.hope[0] -= landing.owed[0]
        for slack in range(-1 if move.mending else 0, move.movers):
            if bounds is not None and period + move.direction == move.end:  # only the best path goes on
                beam.cutoff[layer] = min(beam.cutoff[layer], beam.merit[layer, beam.rejoining[layer]])
            scored += extend_paths(
                measures, limits, bounds, charges, draft, menu, odometer, beam, landing, landed,
                layer, period, move.movers, slack, lossy, budget - scored,
            )  # fmt: skip
    return scored


@kernel
def _follow_best_path(bounds: PeriodRows | None, draft: Draft, menu: Menu, beam: Beam, move: Move) -> float:
    """Write the best path into the draft, and return the merit gained."""
    layers = abs(move.end - move.start)
    slot = beam.rejoining[layers]
    gained = beam.merit[0, 0] - beam.merit[layers, slot]
    for cap in range(len(draft.excess)):
        draft.excess[cap] += beam.changes[layers, slot, cap + 1]
    for layer in range(layers, 0, -1):
        period = move.start + (layer - 1) * move.direction
        draft.surplus[period] = beam.surplus[layer, slot]
        for mover in range(move.movers):
            draft.outputs[period, menu.movers[mover]] = beam.rows[layer, slot, mover]
        beam.rejoining[layer], slot = slot, beam.parent[layer, slot]
    if bounds is not None:
        for layer in range(1, layers + 1):
            period = move.start + (layer - 1) * move.direction
            # A bound that shares ramps reads the period before, too.
            reach = min(2 if len(bounds.rise_room) else 1, len(draft.outputs) - period)
            for later in range(reach if beam.rejoining[layer] else 0):
                score_overruns(bounds, draft, period + later)
    return gained


@without_reference_counts
@kernel
def make_moves(
    measures: Measures,
    limits: RepairTables,
    bounds: PeriodRows | None,
    charges: Charges,
    draft: Draft,
    workspace: Workspace,
    style: Style,
    scope: MoveScope,
    leaders: int,
    moves: int,
    budget: int,
    random: RandomState,
) -> tuple[int, float]:
    """Improve `draft` in place by random moves. Returns the rows scored and the merit gained.

    The rows stay within `budget`, which must cover the scope's own: those are scored afresh at the
    end. Pricing a period's menus counts as one row for each option that they have room for.
    """
    periods = scope.last - scope.first + 1
    scored, gained, forwards = periods, 0.0, False
    if bounds is not None:
        forwards = len(bounds.rise_room) > 0
    for _ in range(moves):
        move = _draw_move(style, draft, scope, forwards, random)
        if scored + periods * move.room >= budget:
            break
        scored += periods * move.room
        _draw_movers(limits, workspace.menu, move, scope.team, leaders, random)
        _draw_tastes(style, workspace.menu, move, random)
        scored += _find_paths(
            measures, limits, bounds, charges, draft, workspace, style, move, budget - scored, random
        )
        gained += _follow_best_path(bounds, draft, workspace.menu, workspace.beam, move)
    score_rows(measures, limits, draft, scope.first, scope.last)
    return scored, gained
