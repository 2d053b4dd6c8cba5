"""One step of the dynamic programme: list a period's rows, and extend the best paths by them."""

import math

import numpy as np

from ....kernels.compiler import inlined_kernel, kernel
from ....kernels.measures import Measures, PeriodRows, measure_of
from ....kernels.repair.tables import RepairTables
from ....problem import Floats
from .drafts import cap_charge, zone_at
from .landing import charge_row, land, spares_next_period
from .layout import Beam, Charges, Draft, Landing, Menu, Odometer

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
    least = output - menu.ramp_rise[slack] - menu.rounding
    most = output + menu.ramp_fall[slack] + menu.rounding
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
        broken |= (rise > menu.onward[mover, 0] + menu.rounding) | (
            -rise > menu.onward[mover, 1] + menu.rounding
        )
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
    may_rejoin: bool,
) -> None:
    """Keep the odometer's row if its path is among the best, or the best that can rejoin the draft."""
    rejoins = (
        may_rejoin
        and merit < beam.merit[layer, beam.rejoining[layer]]
        and _rejoins(menu, odometer.row, movers)
    )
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


@inlined_kernel
def _bar(beam: Beam, layer: int) -> float:
    """The merit that a path must beat to be of any use."""
    return float(max(beam.cutoff[layer], beam.merit[layer, beam.rejoining[layer]]))


@kernel
def _admit_within_bounds(
    measures: Measures,
    limits: RepairTables,
    bounds: PeriodRows,
    charges: Charges,
    draft: Draft,
    menu: Menu,
    odometer: Odometer,
    beam: Beam,
    landing: Landing,
    landed: Odometer,
    layer: int,
    period: int,
    movers: int,
    slack: int,
    place: int,
    surplus: float,
) -> int:
    """Admit the odometer's row with its charge, and its landings on the bounds that it passes.

    Each other mover in turn is the first to help the slack. Returns how many landings were scored.
    """
    parent, total, scored, first_worst = beam.order[layer - 1, place], movers + 1, 0, -1
    for helper in range(-1, movers if slack >= 0 else 0):
        if helper >= 0 and (first_worst < 0 or helper == slack):
            continue
        for mover in range(movers):
            landed.row[mover], landing.weights[mover] = odometer.row[mover], mover == slack
        for measure in range(landed.changes.shape[1]):
            landed.changes[total, measure] = odometer.changes[total, measure]
        worst, targets = first_worst, 0
        for turn in range(movers if helper >= 0 else 1):
            if helper >= 0:
                joining = (helper + turn) % movers
                if joining == slack or (turn and not _can_help(bounds, menu, landing, worst, joining)):
                    continue
                landing.weights[joining], landing.targets[targets] = 1.0, worst
                targets += 1
                if not land(
                    bounds, menu, landing, landed.row, draft.surplus[period], period, movers, place, targets
                ):
                    break
                scored += 1
                if not _rescore(measures, limits, charges, menu, odometer, landed, period, movers):
                    break
            merit = _path_merit(charges, draft.excess, beam, layer, parent, landed.changes, total)
            if not merit < _bar(beam, layer):
                break
            charge, worst = charge_row(bounds, menu, landing, landed.row, period, movers, place)
            first_worst = worst if helper < 0 else first_worst
            if merit + charge < _bar(beam, layer):
                landed.changes[total, 0] += charge
                may_rejoin = spares_next_period(bounds, draft, menu, landed.row, period, movers)
                _admit(menu, landed, beam, layer, movers, parent, merit + charge, surplus, may_rejoin)
            if worst < 0:
                break
    return scored


@inlined_kernel
def _can_help(bounds: PeriodRows, menu: Menu, landing: Landing, near: int, mover: int) -> bool:
    """False where a mover weighs in a linear bound just as all that share the work already do."""
    bound, differs = landing.near[near], False
    for other in range(len(landing.weights)):
        own, theirs = bounds.weights[bound, menu.movers[mover]], bounds.weights[bound, menu.movers[other]]
        differs |= landing.weights[other] != 0.0 and own != theirs
    return differs or not bounds.is_linear[bound]


@kernel
def _rescore(
    measures: Measures,
    limits: RepairTables,
    charges: Charges,
    menu: Menu,
    odometer: Odometer,
    landed: Odometer,
    period: int,
    movers: int,
) -> bool:
    """Work out a landed row's changes from those of the odometer's. False if it is in a zone."""
    total = movers + 1
    for measure in range(landed.changes.shape[1]):
        landed.changes[total, measure] = odometer.changes[total, measure]
    for mover in range(movers):
        unit, old, new = menu.movers[mover], odometer.row[mover], landed.row[mover]
        if new != old:
            if zone_at(limits, unit, new) >= 0:
                return False
            landed.changes[total, 0] += charges.tilt[period, unit] * (new - old)
            for measure in range(landed.changes.shape[1]):
                for output, sign in ((new, 1.0), (old, -1.0)):
                    landed.changes[total, measure] += sign * measure_of(
                        measures, measure, period, unit, output
                    )
    return True


@kernel
def extend_paths(
    measures: Measures,
    limits: RepairTables,
    bounds: PeriodRows | None,
    charges: Charges,
    draft: Draft,
    menu: Menu,
    odometer: Odometer,
    beam: Beam,
    landing: Landing,
    landed: Odometer,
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
            if not menu.lower[slack] - menu.rounding <= output <= menu.upper[slack] + menu.rounding:
                continue
            output = row[slack] = min(max(output, menu.lower[slack]), menu.upper[slack])
        unit, place = menu.movers[checked], _best_place(menu, parents, checked, output)
        if place < 0 or zone_at(limits, unit, output) >= 0:
            continue

        scored += 1
        _total_changes(measures, charges, menu, odometer, period, movers, slack)
        changes[total, 0] += charges.imbalance[period] * (abs(surplus) - abs(draft.surplus[period]))
        parent = beam.order[layer - 1, place]
        if bounds is not None:
            changes[total, 0] -= landing.owed[0]
        merit = _path_merit(charges, draft.excess, beam, layer, parent, changes, total)
        if bounds is not None:
            if merit < _bar(beam, layer) and landing.size[0]:
                scored += _admit_within_bounds(
                    measures, limits, bounds, charges, draft, menu, odometer, beam, landing, landed,
                    layer, period, movers, slack, place, surplus,
                )  # fmt: skip
            if landing.size[0]:
                continue
        _admit(menu, odometer, beam, layer, movers, parent, merit, surplus, True)
    return min(scored, budget)
