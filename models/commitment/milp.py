"""The MILP that relaxes a form with commitment. It is exact for convex, piecewise-linear curves."""

import math
from collections.abc import Sequence

import numpy as np

from ...form import Curves, Row
from ...problem import Bools, Clock, Floats, Ints
from ..linear_program import Solution
from .chain import Chain, earlier
from .envelope import ROUNDING, STARTING, STOPPING, Envelope, matching
from .fleet import Fleet
from .others import add_balances, add_products, add_regions, add_stores
from .program import IntegerProgram

# HiGHS prunes with tolerances, so this share of the objective's terms is given up before a bound is promised.
_BOUND_MARGIN = 1e-8
_USUAL_COST, _USUAL_TERM = 1024.0, 128.0
_OPTIONS = {"mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-7}
_SEARCHING = {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7}
# On a small model that has a start, these cost more than they give.
_SMALL = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
_SMALL |= {"mip_allow_restart": False}
_SMALL_SLOTS = 100


class Milp:
    """Outputs keep to their pieces' cores. So that it still holds the whole loose side, every row gives way
    by what moving each output by `fleet.give` can change, and so does the bound.

    Losses are cut off at the dispatches of `touches`. With `fixed`, the commitment is that dispatch's, and
    nothing gives way.
    """

    def __init__(
        self, fleet: Fleet, envelope: Envelope, touches: Sequence[Floats], fixed: Floats | None = None
    ) -> None:
        self._points, self._envelope = envelope.points(), envelope
        self._fleet = fleet = fleet if fixed is None else fleet.exact()
        self.program, form = IntegerProgram(), fleet.form
        self.chain = Chain(self.program, fleet, None if fixed is None else fleet.counted(fixed))
        self._options = _OPTIONS | (_SEARCHING if fixed is None else {})
        self._add_modes()
        self._products = add_products(self.program, fleet, self.chain, envelope.measures)
        add_balances(self.program, fleet, self.chain, touches)
        add_stores(self.program, fleet, self.chain, envelope.is_split)
        add_regions(self.program, fleet, self.chain, envelope.is_split)
        is_shared = any(row.rise_room is not None for row in form.rows)
        self.chain.add_ramps(rises=not is_shared)
        self._add_capacity(np.zeros(len(self._points.mode)), np.zeros(1))
        curved = iter(self._points.values[1:])
        for row in form.rows:
            self._add_row(row, next(curved) if row.curves else None)

        terms = [self._terms(self._points.values[0]), *self._coupled(form.objective)]
        costs = np.abs(np.concatenate([each[2] for each in terms]))
        self._scale = _power_of_two(_USUAL_COST, np.quantile(costs[costs > 0], 0.75) if costs.any() else 0.0)
        for _, variables, coefficients in terms:
            self.program.charge(variables, coefficients * self._scale)

    def hold(self, dispatch: Floats, periods: Bools) -> None:
        """Keep a dispatch's commitment in some periods. That is a restriction, so `bound` no longer holds."""
        self.program.fix(self.chain.on[periods], self._fleet.counted(dispatch)[0][periods])

    def solve(self, clock: Clock, gap: float, start: Floats | None = None, **options: str) -> Solution | None:
        self.program.start = None if start is None else self._integers_at(start)
        brief = _SMALL if start is not None and self.chain.on.size <= _SMALL_SLOTS else {}
        return self.program.solve(clock, mip_rel_gap=gap, **self._options, **brief, **options)

    def objective(self, found: Solution) -> float:
        return found.objective / self._scale

    @property
    def bound(self) -> float:
        least = self.program.least
        margin = _BOUND_MARGIN * max(abs(least), _USUAL_COST)
        return (least - margin) / self._scale - float(self._moved(self._fleet.form.objective).sum())

    def dispatch(self, found: Solution) -> Floats:
        """Each member of a group takes the mean output of one of the modes that its state allows."""
        fleet, chain, points, layout = self._fleet, self.chain, self._points, self._fleet.form.layout
        values = np.append(found.values, 0.0)
        counts = [np.rint(values[each]).astype(np.int64) for each in (chain.on, chain.start, chain.stop)]
        brief = np.bincount(
            points.slot, values[self._counts] * (points.state == STARTING + STOPPING), counts[0].size
        )
        on = fleet.shared_out(
            counts[0], counts[1], counts[2], np.rint(brief).astype(np.int64).reshape(fleet.shape)
        )
        outputs = (values[chain.output] / np.maximum(counts[0], 1))[:, fleet.group] * on

        states = self._states(on)
        base, taken = points.output[points.first], values[self._counts]
        above = np.bincount(points.mode, values[self._shares] * (points.output - base[points.mode]))
        means = base + above / np.maximum(taken, 1e-9)
        first = np.searchsorted(points.slot, np.arange(counts[0].size + 1))
        for slot in np.flatnonzero((counts[0] > 1).ravel() & (np.diff(first) > 1)).tolist():
            period, group = divmod(slot, fleet.shape[1])
            members, modes = (
                np.flatnonzero(on[period] & (fleet.group == group)),
                np.arange(*first[slot : slot + 2]),
            )
            places = np.repeat(means[modes], np.diff(np.rint(np.cumsum(taken[modes])), prepend=0).astype(int))
            if len(places) == len(members):
                outputs[period, members[np.argsort(states[period, members], kind="stable")]] = places
        return np.hstack([outputs, on[:, layout.switched]])

    def _states(self, on: Bools) -> Ints:
        fleet = self._fleet
        ran = np.vstack([fleet.chain.was_on[fleet.group], on[:-1]])
        starting, stopping = (each[:, fleet.group] for each in self._envelope.limited())
        return np.asarray(STARTING * (starting & ~ran) + STOPPING * (stopping & ~np.roll(on, -1, axis=0)))

    def _integers_at(self, dispatch: Floats) -> tuple[Ints, Floats]:
        """The counts at a dispatch, from which HiGHS completes a start by one linear program."""
        fleet, chain, points = self._fleet, self.chain, self._points
        on = fleet.form.running(dispatch)[:, : len(fleet.group)]
        period, column = np.nonzero(on)
        keys, wanted = points.slot * 4 + points.state, (period * fleet.shape[1] + fleet.group[column]) * 4
        unit, mode = matching(keys, wanted + self._states(on)[on])
        outputs, ends = dispatch[period, column][unit], np.append(points.first[1:], len(points.mode)) - 1
        outside = np.maximum(points.output[points.first[mode]] - outputs, outputs - points.output[ends[mode]])
        nearest = mode[np.lexsort((outside, unit))][np.diff(unit, prepend=-1) > 0]
        variables = np.append([chain.on, chain.start, chain.stop], self._counts)
        values = np.append(fleet.counted(dispatch), np.bincount(nearest, minlength=len(keys)))
        variables, first = np.unique(variables, return_index=True)
        return variables[variables >= 0], values[first][variables >= 0].astype(float)

    def _add_modes(self) -> None:
        """A mode's count of units sit at its first point, but for the shares that move to its others."""
        program, points, chain, fleet = self.program, self._points, self.chain, self._fleet
        slot, state, count = points.slot, points.state, fleet.count[points.slot % fleet.shape[1]]
        starting, stopping = (each.ravel() for each in self._envelope.limited())
        is_parted = (np.bincount(slot, minlength=len(starting)) != 1) | starting | stopping
        is_choice = (np.bincount(slot * 4 + state)[slot * 4 + state] > 1) | (
            (state == STARTING + STOPPING) & (count > 1)
        )
        own = program.variables_where(is_parted[slot], 0, count, integer=is_choice)
        self._counts = np.where(is_parted[slot], own, chain.on.ravel()[slot])
        for where, variables, members in (
            (is_parted, chain.on, state >= 0),
            (starting, chain.start, state & STARTING > 0),
            (stopping, earlier(chain.stop, -1), state & STOPPING > 0),
        ):
            rows = program.rows_where(where, 0, 0)
            program.add(rows, variables.ravel(), -1)
            program.add(rows[slot[members]], self._counts[members], 1)
        is_other = np.diff(points.mode, prepend=-1) == 0
        self._shares = program.variables_where(is_other, 0, count[points.mode])
        rows = program.rows_where(np.bincount(points.mode) > 1, -np.inf, 0)
        program.add(rows, self._counts, -1)
        program.add(rows[points.mode], self._shares, 1)
        rows, (slots, variables, outputs) = (
            program.rows(np.zeros(len(starting)), 0),
            self._terms(points.output),
        )
        program.add(rows, chain.output.ravel(), -1)
        program.add(rows[slots], variables, outputs)

    def _terms(self, values: Floats, rounding: Floats | float = 0.0) -> tuple[Ints, Ints, Floats]:
        """The slots, variables and coefficients of the blend of one value for each point."""
        points = self._points
        rises = values - values[points.first][points.mode]
        own = (self._shares >= 0) & (np.abs(rises) > rounding)
        slots = np.append(points.slot, points.slot[points.mode[own]])
        return slots, np.append(self._counts, self._shares[own]), np.append(values[points.first], rises[own])

    def _coupled(self, measure: Curves) -> list[tuple[Ints, Ints, Floats]]:
        """The same for a measure's start costs, and its products of power and heat."""
        fleet, starts, layout = self._fleet, self.chain.start_costs, self._fleet.form.layout
        coupling = np.broadcast_to(fleet.form.coupling(measure), fleet.form.shape)
        weights = coupling[starts.period, layout.switches.start + fleet.switch[starts.group]]
        slots = np.flatnonzero(self._products >= 0)
        return [
            (starts.period * fleet.shape[1] + starts.group, starts.variable, weights * starts.cost),
            (slots, self._products.ravel()[slots], coupling[:, fleet.column].ravel()[slots]),
        ]

    def _moved(self, measure: Curves) -> Floats:
        """By period, the most that a measure changes as each output moves by the give."""
        form = self._fleet.form
        far = np.abs([form.lower, form.upper]).max(axis=0)
        crossed = np.abs(form.coupling(measure)[:, form.layout.heats])
        crossed = crossed * (far[:, form.layout.heats] + far[:, form.layout.heaters])
        slopes = form.over_limits(measure.steepest).sum(axis=1) + crossed.sum(axis=1)
        return np.asarray(self._fleet.give * slopes)

    def _add_row(self, row: Row, values: Floats | None) -> None:
        program, fleet, points, chain = self.program, self._fleet, self._points, self.chain
        slots, outputs = np.arange(chain.output.size), chain.output.ravel()
        if row.curves is None or values is None:
            weights = np.asarray(row.weights)
            terms = [(slots, outputs, np.tile(weights[fleet.column], fleet.shape[0]))]
            give = np.full(fleet.shape[0], fleet.give * np.abs(weights).sum())
        else:
            # What is straight goes on the output itself, which keeps the row short.
            at, last = points.slot[points.mode], np.append(points.first[1:], len(values)) - 1
            widths, slopes = points.output[last] - points.output[points.first], np.zeros(len(slots))
            wide = np.flatnonzero((widths > 1e-6) & (np.diff(points.slot, prepend=-1) > 0))
            slopes[points.slot[wide]] = (values[last] - values[points.first])[wide] / widths[wide]
            rounding = ROUNDING * (np.abs(values) + np.abs(slopes[at] * points.output))
            rest = self._terms(values - slopes[at] * points.output, rounding)
            terms, give = (
                [(slots, outputs, slopes), rest, *self._coupled(row.curves)],
                self._moved(row.curves),
            )
        limit = row.limit + (give.sum() if row.total else give)
        if values is not None and not row.total and row.shape == "hinged":
            self._add_capacity(values, limit)
        slots, variables, coefficients = map(np.concatenate, zip(*terms, strict=True))
        scale = 1.0 if row.unit == "MW" else _power_of_two(_USUAL_TERM, np.abs(coefficients).max())
        rows = np.repeat(program.rows(-np.inf, limit * scale), chain.output.size // len(limit))
        if row.rise_room is not None:
            is_ramped = np.broadcast_to(fleet.is_ramped, fleet.shape)
            reserve = program.variables_where(is_ramped, 0, np.inf)
            held = program.rows_where(is_ramped.ravel(), -np.inf, fleet.give)
            program.add([rows, held], reserve.ravel(), [[-scale], [scale]])
            top = fleet.form.columns.limits[1][:, fleet.column]
            chain.add_rise("reserve", row.rise_room[:, fleet.column], top, reserve)
            rows = np.where(is_ramped.ravel(), held, rows)
        program.add(rows[slots], variables, coefficients * scale)

    def _add_capacity(self, values: Floats, limit: Floats) -> None:
        """The balance less a row, on the counts alone. It is implied, but HiGHS finds its best cuts there."""
        fleet, points, form = self._fleet, self._points, self._fleet.form
        if len(form.losses.matrix):
            return
        at, gains, most = (
            points.slot[points.mode],
            1 - form.losses.linear,
            np.full(self.chain.on.size, -np.inf),
        )
        np.maximum.at(most, at, gains[fleet.column][at % fleet.shape[1]] * points.output - values)
        need = form.demand + form.losses.constant - form.slack - fleet.give * np.abs(gains).sum() - limit
        rows = self.program.rows(need - 1e-9 * np.abs(form.demand), np.inf)
        self.program.add(rows[:, None], self.chain.on, np.where(most > -np.inf, most, 0).reshape(fleet.shape))


def _power_of_two(aim: float, size: float) -> float:
    """The factor that brings a size near an aim, and rounds nothing."""
    return float(2.0 ** round(math.log2(aim / size))) if size > 1e-100 else 1.0
