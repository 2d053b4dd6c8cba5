"""A move: re-plan a few units over a run of periods by a shortest path through candidate rows."""

import math

from ....kernels.compiler import kernel
from ....problem import Ints
from ....problem.tolerances import FEASIBLE_MW
from .layout import (
    KINDS,
    KINK,
    MAX_OPTIONS,
    STEP,
    Balance,
    Beam,
    Charges,
    Curves,
    Limits,
    Menu,
    Move,
    RandomState,
    Region,
    Schedule,
    Style,
    Workspace,
    uniform,
    without_reference_counts,
)
from .menus import delivered_share, link_options, list_options, price_options
from .paths import extend_paths, open_layer
from .regrets import find_regrets
from .schedules import cap_charge, score_rows

BALANCED_MW = 0.99 * FEASIBLE_MW


@kernel
def _draw_move(style: Style, schedule: Schedule, region: Region, random: RandomState) -> Move:
    movers = style.fewest_movers + int(uniform(random) * (style.most_movers - style.fewest_movers + 1))
    movers = min(movers, len(region.team))
    # Each mover in turn takes up the balance, so a period has movers x room^(movers - 1) rows.
    room = int((style.rows / movers) ** (1.0 / max(movers - 1, 1)) + uniform(random))
    room = min(max(room, 2), MAX_OPTIONS)
    fine, mending = uniform(random) < style.fine_share, False
    for period in range(region.first, region.last + 1):
        mending |= abs(schedule.surplus[period]) > BALANCED_MW
    direction = 1 if uniform(random) < 0.5 else -1
    start, end = (region.first, region.last + 1) if direction > 0 else (region.last, region.first - 1)
    return Move(start, end, direction, movers, room, fine, mending)


@kernel
def _draw_movers(
    limits: Limits, balance: Balance, menu: Menu, move: Move, team: Ints, leaders: int, random: RandomState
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
        up, down = limits.ramp_up[unit], limits.ramp_down[unit]
        menu.ramp_rise[mover], menu.ramp_fall[mover] = (up, down) if move.direction > 0 else (down, up)
        for other in range(move.movers if len(balance.loss_matrix) else 0):
            menu.coupling[mover, other] = balance.loss_matrix[unit, menu.movers[other]]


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
def _present(schedule: Schedule, period: int, unit: int) -> float:
    return schedule.outputs[period, unit] if 0 <= period < len(schedule.outputs) else math.nan


@kernel
def _frame(
    limits: Limits, schedule: Schedule, menu: Menu, beam: Beam, layer: int, period: int, end: int, mover: int
) -> None:
    """Set a mover's range: within a ramp of some path, and in reach of the fixed period `end`."""
    unit, rise, fall = menu.movers[mover], menu.ramp_rise[mover], menu.ramp_fall[mover]
    lower, upper = limits.lower[period, unit], limits.upper[period, unit]
    least, most = math.inf, -math.inf
    for place in range(beam.size[layer - 1]):
        reached = menu.behind[mover, place] = beam.rows[layer - 1, beam.order[layer - 1, place], mover]
        least, most = min(least, reached), max(most, reached)
    if not math.isnan(menu.behind[mover, 0]):
        lower, upper = max(lower, least - fall), min(upper, most + rise)
    goal, periods_left = _present(schedule, end, unit), abs(end - period)
    if not math.isnan(goal):
        lower, upper = max(lower, goal - periods_left * rise), min(upper, goal + periods_left * fall)
    present = schedule.outputs[period, unit]
    menu.lower[mover], menu.upper[mover] = min(lower, present), max(upper, present)
    menu.outputs[mover, 0] = present
    menu.ahead[mover] = _present(schedule, period + (1 if end > period else -1), unit)


@kernel
def _open_beam(
    charges: Charges, schedule: Schedule, menu: Menu, beam: Beam, period: int, movers: int
) -> None:
    beam.size[0], beam.merit[0, 0] = 1, 0.0
    for mover in range(movers):
        beam.rows[0, 0, mover] = _present(schedule, period, menu.movers[mover])
    for cap in range(len(schedule.excess)):
        beam.merit[0, 0] += cap_charge(schedule.excess[cap], charges.cap_price[cap], charges.cap_width[cap])


@kernel
def _find_paths(
    curves: Curves,
    limits: Limits,
    balance: Balance,
    charges: Charges,
    schedule: Schedule,
    workspace: Workspace,
    style: Style,
    move: Move,
    budget: int,
    random: RandomState,
) -> int:
    """Fill the beam, one layer for each period; return the rows scored."""
    menu, offers, odometer, beam = workspace
    scored, lossy = 0, len(balance.loss_matrix) > 0
    allowance = math.inf if move.mending else style.allowance
    _open_beam(charges, schedule, menu, beam, move.start - move.direction, move.movers)
    for layer in range(1, abs(move.end - move.start) + 1):
        period, paths = move.start + (layer - 1) * move.direction, beam.size[layer - 1]
        for mover in range(move.movers):
            _frame(limits, schedule, menu, beam, layer, period, move.end, mover)
            behind = beam.rows[layer - 1, 0, mover]
            list_options(limits, menu, offers, mover, paths, behind, move.room, move.fine, random)
            link_options(menu, mover, paths)
            price_options(curves, charges, menu, period, mover, style.noise, random)
            menu.delivered[mover] = delivered_share(balance, schedule.outputs, period, menu.movers[mover])
        open_layer(beam, menu, layer, move.movers, schedule.surplus[period], allowance)
        odometer.hope[0] = -math.inf
        if not (move.mending or move.fine):
            odometer.hope[0] = find_regrets(charges, schedule, menu, beam, layer, move.movers)
        for slack in range(-1 if move.mending else 0, move.movers):
            scored += extend_paths(
                curves, limits, charges, schedule, menu, odometer, beam,
                layer, period, move.movers, slack, lossy, budget - scored,
            )  # fmt: skip
    return scored


@kernel
def _follow_best_path(schedule: Schedule, menu: Menu, beam: Beam, move: Move) -> float:
    """Write the best path into the schedule, and return the merit gained."""
    layers = abs(move.end - move.start)
    slot = beam.rejoining[layers]
    gained = beam.merit[0, 0] - beam.merit[layers, slot]
    for cap in range(len(schedule.excess)):
        schedule.excess[cap] += beam.changes[layers, slot, cap + 1]
    for layer in range(layers, 0, -1):
        period = move.start + (layer - 1) * move.direction
        schedule.surplus[period] = beam.surplus[layer, slot]
        for mover in range(move.movers):
            schedule.outputs[period, menu.movers[mover]] = beam.rows[layer, slot, mover]
        slot = beam.parent[layer, slot]
    return gained


@without_reference_counts
@kernel
def make_moves(
    curves: Curves,
    limits: Limits,
    balance: Balance,
    charges: Charges,
    schedule: Schedule,
    workspace: Workspace,
    style: Style,
    region: Region,
    leaders: int,
    moves: int,
    budget: int,
    random: RandomState,
) -> tuple[int, float]:
    """Improve `schedule` in place by random moves. Returns the rows scored and the merit gained.

    The rows stay within `budget`, which must cover the region's own: those are scored afresh at the
    end. Pricing a period's menus counts as one row for each option that they have room for.
    """
    periods = region.last - region.first + 1
    scored, gained = periods, 0.0
    for _ in range(moves):
        move = _draw_move(style, schedule, region, random)
        if scored + periods * move.room >= budget:
            break
        scored += periods * move.room
        _draw_movers(limits, balance, workspace.menu, move, region.team, leaders, random)
        _draw_tastes(style, workspace.menu, move, random)
        scored += _find_paths(
            curves, limits, balance, charges, schedule, workspace, style, move, budget - scored, random
        )
        gained += _follow_best_path(schedule, workspace.menu, workspace.beam, move)
    score_rows(curves, balance, schedule, region.first, region.last)
    return scored, gained
