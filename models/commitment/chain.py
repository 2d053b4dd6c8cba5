"""Runs, rests, start costs and ramps as sparse rows, which HiGHS and the Pyomo model both read.

The formulation is the tight one of Knueven, Ostrowski and Watson, "On mixed-integer programming
formulations for the unit commitment problem" (2020), written for counts of identical units.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...problem import Bools, Floats, Ints
from .fleet import Fleet
from .program import IntegerProgram


class StartCosts(NamedTuple):
    """Each entry adds `cost x variable` to what the starts of a group cost in a period.

    `rest` is the periods of rest before a matched start, 0 for a first start, and -1 for the start itself.
    """

    period: Ints
    group: Ints
    variable: Ints
    cost: Floats
    rest: Ints


def earlier(variables: Ints, periods: int = 1) -> Ints:
    """For each period, the variables of so many before it, or after if negative; -1 outside the horizon."""
    source = np.arange(len(variables)) - periods
    inside = (source >= 0) & (source < len(variables))
    return np.where(inside[:, None], variables[source * inside], -1)


class Chain:
    """`on`, `start`, `stop` and `output` are variables by period and group; -1 stands for one that is 0.

    A unit starts in its run's first period, and stops in the one after its last. `named` lists the rows,
    in the same way. `fixed` holds the counts that run, start and stop.
    """

    def __init__(
        self, program: IntegerProgram, fleet: Fleet, fixed: tuple[Floats, ...] | None = None
    ) -> None:
        self._program, self._fleet, chain, count = program, fleet, fleet.chain, fleet.count
        self.named: dict[str, Ints] = {}
        is_switched = np.broadcast_to(fleet.switch >= 0, fleet.shape)
        limits: list[Any] = [(chain.must_run * count, ~chain.must_rest * count), (0, count), (0, count)]
        limits = [(each, each) for each in fixed] if fixed else limits
        self.on = program.variables(limits[0][0], limits[0][1], integer=not fixed)
        self.start, self.stop = (
            program.variables_where(is_switched, least, most, not fixed) for least, most in limits[1:]
        )
        owner = fleet.form.layout.owner[fleet.column]
        self.on = np.where(owner >= 0, self.on[:, fleet.group[owner]], self.on)  # a heat follows its unit
        least, most = np.minimum(fleet.lower, 0) - fleet.give, np.maximum(fleet.upper, 0) + fleet.give
        self.output = program.variables(least * count, most * count)
        self._add_times(is_switched)
        self.start_costs = self._add_start_costs()

    def _rows(self, name: str, where: Bools, lower: ArrayLike, upper: ArrayLike) -> Ints:
        self.named[name] = self._program.rows_where(np.broadcast_to(where, self.on.shape), lower, upper)
        return self.named[name]

    def _add_times(self, is_switched: Bools) -> None:
        add, chain, count = self._program.add, self._fleet.chain, self._fleet.count
        before = np.zeros(self.on.shape)
        before[0] = chain.was_on * count
        switching = self._rows("switching", is_switched, before, before)
        for variables, sign in ((self.on, 1), (earlier(self.on), -1), (self.start, -1), (self.stop, 1)):
            add(switching, variables, sign)
        for name, changes, lasting, sign, most in (
            ("min_up", self.start, chain.min_up, -1, 0.0),
            ("min_down", self.stop, chain.min_down, 1, count),
        ):
            rows = self._rows(name, is_switched, -np.inf, most)
            add(rows, self.on, sign)
            for lag in range(lasting.max()):
                add(rows[:, lag < lasting], earlier(changes[:, lag < lasting], lag), 1)

    def _add_start_costs(self) -> StartCosts:
        """Every start costs the most, less a saving where it is matched with the stop that it follows."""
        program, chain, count = self._program, self._fleet.chain, self._fleet.count
        periods, group = np.mgrid[: len(self.on), : len(count)]
        dearest = np.maximum(chain.start_costs[-1], chain.first_start_costs)
        dearest = np.where(chain.was_on | (periods > chain.min_down), dearest, chain.first_start_costs)
        savings = {0: np.where(chain.was_on, 0.0, dearest - chain.first_start_costs)}
        for rest in range(1, len(periods)):
            if (chain.start_costs[rest] >= dearest).all():
                break
            is_possible = (rest >= chain.min_down) & (periods >= rest)
            savings[rest] = np.maximum(dearest - chain.start_costs[rest], 0.0) * is_possible
        is_matched = np.any([saving.any(axis=0) for saving in savings.values()], axis=0)
        starts, stops = (
            self._rows(f"{each}_matched", is_matched, -np.inf, 0.0) for each in ("start", "stop")
        )
        first = self._rows("first_start", (periods == 0) & savings[0].any(axis=0), -np.inf, count)[0]
        program.add(starts, self.start, -1)
        program.add(stops, self.stop, -1)
        # Among twins, one that waits for its matched start is not free for another.
        resting = np.where(count > 1, self.named["min_down"], -1)
        entries = [(periods, group, self.start, dearest * (self.start >= 0), np.full_like(group, -1))]
        for rest, saving in savings.items():
            matches = program.variables_where(saving > 0, 0, count)
            entries.append((periods, group, matches, -saving, np.full_like(group, rest)))
            program.add(starts, matches, 1)
            program.add(earlier(stops, rest) if rest else first, matches, 1)
            for lag in range(1, rest or len(periods)) if (matches[:, count > 1] >= 0).any() else ():
                is_free = (lag <= rest - chain.min_down) | (rest == 0)
                program.add(np.where(is_free, earlier(resting, lag), -1), matches, 1)
        parts = [[part[entry[3] != 0] for part in entry] for entry in entries]
        return StartCosts._make(map(np.concatenate, zip(*parts, strict=True)))

    def add_ramps(self, *, rises: Bools | bool = True) -> None:
        """Ramps bind between two periods of a run; `rises` says for which groups the upward ones do."""
        fleet, columns = self._fleet, self._fleet.form.exact_columns
        self.add_rise("ramp_up", np.where(rises, columns.ramp_up[:, fleet.column], np.inf), fleet.upper)
        room, before = columns.ramp_down[:, fleet.column], np.roll(fleet.upper, 1, axis=0)
        last = np.minimum(before, fleet.chain.stop_max)
        self._add_ramp("ramp_down", room, before - fleet.lower, -1, -fleet.lower, last)

    def add_rise(self, name: str, room: Floats, top: Floats, reserve: Ints | None = None) -> None:
        """Output, with any reserve, rises by at most `room`, and stays within reach of a start and a stop."""
        fleet, add = self._fleet, self._program.add
        chain, before = fleet.chain, np.roll(fleet.lower, 1, axis=0)
        rows = self._add_ramp(name, room, top - before, 1, np.minimum(top, chain.start_max), -before)
        falls = fleet.form.exact_columns.ramp_down[:, fleet.column]
        rise, fall = (self._steepest(each) for each in (room, falls))
        # A run is too short to hold both a start and a stop that are counted here, so at most one occurs.
        after = np.clip(
            np.ceil((top - chain.start_max).max(axis=0) / rise), 0, np.maximum(chain.min_up - 1, 1)
        )
        ahead = np.clip(np.ceil((top - chain.stop_max).max(axis=0) / fall), 0, chain.min_up - after)
        if reserve is not None:  # only the last period of a run limits its reserve
            ahead = np.minimum(ahead, 1)
        reach = self._rows(f"{name}_reach", fleet.is_ramped & (np.maximum(after, ahead) > 1), -np.inf, 0.0)
        add(reach, self.output, 1)
        add(reach, self.on, -top - 3 * fleet.give)
        for lag in range(int(np.maximum(after, ahead).max())):
            add(
                reach,
                earlier(self.start, lag),
                np.maximum(top - chain.start_max - lag * rise, 0) * (lag < after),
            )
            add(
                reach,
                earlier(self.stop, -1 - lag),
                np.maximum(top - chain.stop_max - lag * fall, 0) * (lag < ahead),
            )
        if reserve is not None:
            add([rows, reach], reserve, 1)

    def _steepest(self, room: Floats) -> Floats:
        """By group, a finite ramp that holds wherever it runs in two periods on end."""
        fleet = self._fleet
        on, span = fleet.form.columns.on[:, fleet.column], fleet.form.columns.span[:, fleet.column]
        steepest = (np.where(on[1:] & on[:-1], room[1:], 0.0)).max(axis=0, initial=0.0)
        return np.asarray(np.minimum(steepest, span[1] - span[0]) + 4 * fleet.give + 1e-12)

    def _add_ramp(
        self, name: str, room: Floats, swing: Floats, sign: int, first: Floats, last: Floats
    ) -> Ints:
        """sign x the rise is at most `room` within a run, `first` at a start and `last` at a stop."""
        add, give = self._program.add, 3 * self._fleet.give
        binds = (swing > room) & self._fleet.is_ramped
        binds[0] = False
        rows, room = self._rows(name, binds, -np.inf, give), np.where(binds, room, 0.0)
        add(rows, self.output, sign)
        add(rows, earlier(self.output), -sign)
        add(rows, self.on, -room)
        add(rows, self.start, room - first)
        add(rows, self.stop, -last)
        return rows
