"""One step of the dynamic programme: list a period's rows, and extend the best paths by them."""

import math

import numpy as np

from ....kernels.compiler import inlined_kernel, kernel
from ....kernels.repair.tables import RepairTables
from ....problem import Floats
from ....problem.tolerances import ROUNDING_MW
from .drafts import cap_charge, measure_of, zone_at
from .layout import Beam, Charges, Draft, Measures, Menu, Odometer

# The powers of two in a 64-bit word all differ modulo 67, which tells which bit is set.
_BIT_PLACES = np.zeros(67, dtype=np.int64)
_BIT_PLACES[[2**place % 67 for place in range(63)]] = range(63)


@inlined_kernel
def _path_merit(
    charges: Charges, excess: Floats, beam: Beam, layer: int, parent: int, changes: Floats, last: int
) -> float:
    """The merit, up to a constant, of a path extended by `changes[last]`, all else staying as it is."""
    merit = beam.changes[layer - 1, parent, 0] + changes[last, 0]
    for cap in range(len(excess)):
        emitted = excess[cap] + beam.changes[layer - 1, parent, cap + 1] + changes[last, cap + 1]
        merit += cap_charge(emitted, charges.cap_price[cap], charges.cap_width[cap])
    return merit


@inlined_kernel
def _best_place(menu: Menu, parents: int, slack: int, output: float) -> int:
    """The rank of the best path among the bits of `parents` that lets the slack ramp to `output`, or -1."""
    least = output - menu.ramp_rise[slack] - ROUNDING_MW
    most = output + menu.ramp_fall[slack] + ROUNDING_MW
    place = -1
    while parents != 0 and place < 0:
        place = _BIT_PLACES[(parents & -parents) % 67]
        if (menu.behind[slack, place] < least) | (menu.behind[slack, place] > most):
            place = -1
        parents &= parents - 1
    return place


@inlined_kernel
def _rejoins(menu: Menu, row: Floats, movers: int) -> bool:
    broken = False
    for mover in range(movers):
        rise = menu.ahead[mover] - row[mover]
        broken |= (rise > menu.onward[mover, 0] + ROUNDING_MW) | (-rise > menu.onward[mover, 1] + ROUNDING_MW)
    return not broken


@kernel
def _take_slot(beam: Beam, layer: int, merit: float) -> int:
    """A slot for a new path, ranked by its merit. A full layer gives up its worst that is not needed."""
    size, capacity = beam.size[layer], beam.order.shape[1]
    slot = place = size
    if size < capacity:
        beam.size[layer] += 1
    else:
        place -= 1
        while beam.order[layer, place] == 0 or beam.order[layer, place] == beam.rejoining[layer]:
            place -= 1
        slot = beam.order[layer, place]
        while place < size - 1 and beam.merit[layer, beam.order[layer, place + 1]] <= merit:
            beam.order[layer, place] = beam.order[layer, place + 1]
            place += 1
    while place > 0 and beam.merit[layer, beam.order[layer, place - 1]] > merit:
        beam.order[layer, place] = beam.order[layer, place - 1]
        place -= 1
    beam.order[layer, place], beam.merit[layer, slot] = slot, merit
    if beam.size[layer] == capacity:
        # The present row may trail far behind, so it does not set the bar.
        worst = capacity - 1 if beam.order[layer, capacity - 1] != 0 else capacity - 2
        beam.cutoff[layer] = beam.merit[layer, beam.order[layer, worst]]
    return slot


@inlined_kernel
def _admit(
    menu: Menu,
    odometer: Odometer,
    beam: Beam,
    layer: int,
    movers: int,
    parent: int,
    merit: float,
    surplus: float,
) -> None:
    """Keep the odometer's row if its path is among the best, or the best that can rejoin the draft."""
    rejoins = merit < beam.merit[layer, beam.rejoining[layer]] and _rejoins(menu, odometer.row, movers)
    if rejoins or merit < beam.cutoff[layer]:
        slot = _take_slot(beam, layer, merit)
        if rejoins:
            beam.rejoining[layer] = slot
        beam.parent[layer, slot], beam.surplus[layer, slot] = parent, surplus
        for mover in range(movers):
            beam.rows[layer, slot, mover] = odometer.row[mover]
        for measure in range(beam.changes.shape[2]):
            before = beam.changes[layer - 1, parent, measure]
            beam.changes[layer, slot, measure] = before + odometer.changes[movers + 1, measure]


@kernel
def open_layer(beam: Beam, menu: Menu, layer: int, movers: int, surplus: float, allowance: float) -> None:
    """Start a layer with the present row, reached by the best path that can."""
    parent = beam.rejoining[layer - 1]
    beam.size[layer], beam.rejoining[layer], beam.order[layer, 0] = 1, 0, 0
    beam.parent[layer, 0], beam.surplus[layer, 0] = parent, surplus
    beam.merit[layer, 0] = beam.merit[layer - 1, parent]
    beam.cutoff[layer] = beam.merit[layer, 0] + allowance
    for mover in range(movers):
        beam.rows[layer, 0, mover] = menu.outputs[mover, 0]
    for measure in range(beam.changes.shape[2]):
        beam.changes[layer, 0, measure] = beam.changes[layer - 1, parent, measure]


@inlined_kernel
def _turn(menu: Menu, odometer: Odometer, mover: int, lossy: bool) -> None:
    """Bring the running sums up to date with a mover's new choice."""
    option = odometer.choice[mover]
    odometer.row[mover] = menu.outputs[mover, option]
    shift = odometer.shift[mover] = menu.outputs[mover, option] - menu.outputs[mover, 0]
    share = menu.delivered[mover]
    if lossy:
        share -= menu.coupling[mover, mover] * shift
        for other in range(mover):
            share -= 2.0 * menu.coupling[mover, other] * odometer.shift[other]
    odometer.surplus[mover + 1] = odometer.surplus[mover] + share * shift
    for measure in range(odometer.changes.shape[1]):
        change = menu.measures[mover, option, measure] - menu.measures[mover, 0, measure]
        odometer.changes[mover + 1, measure] = odometer.changes[mover, measure] + change


@inlined_kernel
def _balancing_output(menu: Menu, odometer: Odometer, slack: int, movers: int, lossy: bool) -> float:
    """The slack mover's output that cancels the surplus; NaN or infinite if none does."""
    surplus, share = odometer.surplus[movers], menu.delivered[slack]
    if lossy:
        for other in range(movers):
            share -= 2.0 * menu.coupling[slack, other] * odometer.shift[other]
        square = share * share + 4.0 * menu.coupling[slack, slack] * surplus
        share = 0.5 * (share + math.copysign(math.sqrt(square), share)) if square >= 0.0 else math.nan
    return menu.outputs[slack, 0] - surplus / share


@inlined_kernel
def _total_changes(
    measures: Measures, charges: Charges, menu: Menu, odometer: Odometer, period: int, movers: int, slack: int
) -> None:
    """Complete the odometer's changes with those of the slack, whose output is on no menu."""
    changes = odometer.changes
    for measure in range(changes.shape[1]):
        changes[movers + 1, measure] = changes[movers, measure]
    if slack >= 0:
        unit, output = menu.movers[slack], odometer.row[slack]
        value = measure_of(measures, 0, period, unit, output) + charges.tilt[period, unit] * output
        changes[movers + 1, 0] += value - menu.measures[slack, 0, 0]
        for cap in range(changes.shape[1] - 1):
            emitted = measure_of(measures, cap + 1, period, unit, output)
            changes[movers + 1, cap + 1] += emitted - menu.measures[slack, 0, cap + 1]


@kernel
def extend_paths(
    measures: Measures,
    limits: RepairTables,
    charges: Charges,
    draft: Draft,
    menu: Menu,
    odometer: Odometer,
    beam: Beam,
    layer: int,
    period: int,
    movers: int,
    slack: int,
    lossy: bool,
    budget: int,
) -> int:
    """Try every combination of options, with mover `slack` taking up the balance; count the rows scored.

    With `slack` -1 none does, and the imbalance is charged. At most `budget` rows are scored.
    """
    changes, row, total = odometer.changes, odometer.row, movers + 1
    odometer.parents[0] = (1 << beam.size[layer - 1]) - 1
    odometer.surplus[0] = draft.surplus[period]
    scored, mover = 0, 0
    odometer.choice[0] = -1
    while mover >= 0 and scored < budget:
        odometer.choice[mover] += 1
        if odometer.choice[mover] >= (1 if mover == slack else menu.sizes[mover]):
            mover -= 1
            continue
        parents, hope = odometer.parents[mover], odometer.hope[mover]
        if mover != slack:
            parents &= menu.parents[mover, odometer.choice[mover]]
            hope += menu.regret[mover, odometer.choice[mover]]
        parent = beam.order[layer - 1, _BIT_PLACES[(parents & -parents) % 67]]
        if (parents == 0) | (beam.merit[layer - 1, parent] + hope > beam.cutoff[layer]):
            continue
        odometer.parents[mover + 1], odometer.hope[mover + 1] = parents, hope
        _turn(menu, odometer, mover, lossy)
        if mover < movers - 1:
            mover += 1
            odometer.choice[mover] = -1
            continue

        checked, output, surplus = 0, row[0], odometer.surplus[movers]
        if slack >= 0:
            checked, output, surplus = slack, _balancing_output(menu, odometer, slack, movers, lossy), 0.0
            if not menu.lower[slack] - ROUNDING_MW <= output <= menu.upper[slack] + ROUNDING_MW:
                continue
            output = row[slack] = min(max(output, menu.lower[slack]), menu.upper[slack])
        unit, place = menu.movers[checked], _best_place(menu, parents, checked, output)
        if place < 0 or zone_at(limits, unit, output) >= 0:
            continue

        scored += 1
        _total_changes(measures, charges, menu, odometer, period, movers, slack)
        changes[total, 0] += charges.imbalance[period] * (abs(surplus) - abs(draft.surplus[period]))
        parent = beam.order[layer - 1, place]
        merit = _path_merit(charges, draft.excess, beam, layer, parent, changes, total)
        _admit(menu, odometer, beam, layer, movers, parent, merit, surplus)
    return scored
