"""Points under each output's curves. Any running output is a blend of them that is no dearer.

Between two knots, a curve lies above three points: its ends, and one in the middle that is below the end
tangents of its convex terms and on the chord of its concave ones. Blending all of a slot's points gives the
convex hull, so a convex cost needs no integers. Once `is_split`, only points of one convex stretch blend.
"""

from typing import NamedTuple

import numpy as np

from ...form import Curves, Pieces
from ...form.pieces import cut_at_valves, repeated
from ...form.terms import FIRST_EXP, HINGE_KNOT, HINGE_SLOPE, VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN
from ...problem import Bools, Floats, Ints
from .fleet import Fleet

# A running unit's state is the sum of those of these whose limit binds.
STARTING, STOPPING = 1, 2
ROUNDING = 1e-11  # of a curve's size: points that are no further below the others' blend are dropped
_MOST_ARCHES = 24
_MOST_STEPS, _STEPS_IN_ALL = 24, 30_000
_NEAR = 1e-7  # of a piece's width


class Points(NamedTuple):
    """A mode is a set of points that blend. Modes are sorted by slot (period x groups + group) and state."""

    slot: Ints  # by mode, like the next two
    state: Ints
    first: Ints
    mode: Ints  # by point, in rising order of output
    output: Floats
    values: Floats  # measures x points


class Envelope:
    """`measures` are the objective and then the rows' curves. `precision` is the share of the objective by
    which the first points may miss a convex curve, as far as their number allows.
    """

    def __init__(self, fleet: Fleet, precision: float) -> None:
        self._fleet, form = fleet, fleet.form
        rows = [row for row in form.rows if row.curves]
        self.measures = [form.objective, *(row.curves for row in rows if row.curves)]
        self.is_split = False
        self._slot, self._state, fuel, self._lower, self._upper, most = self._pieces()
        period = self._slot // fleet.shape[1]
        self._tables = [each.table[None, period % len(each.table), fuel] for each in self.measures]
        for row, table in zip(rows, self._tables[1:], strict=True):
            if row.shares_starts:
                table[0, :, HINGE_KNOT] = np.minimum(table[0, :, HINGE_KNOT], most + table[0, :, 0])
        every = np.arange(len(fuel))
        self.knots = [
            (every, np.zeros(len(every))),
            *((every, each[0, :, HINGE_KNOT]) for each in self._tables),
        ]
        self._has_valves = np.any([table[0, :, VALVE_AMPLITUDE] > 0 for table in self._tables], axis=0)

        ends, values = self._under(every, self._lower, self._upper)
        sag = (values[:, 0] + values[:, 2]) / 2 - values[:, 1]
        share = (sag / (np.abs(values).max(axis=1) + 1e-300)).max(axis=0)
        self.is_straight = bool((share < ROUNDING).all())
        most_steps = np.clip(_STEPS_IN_ALL // max(int((share >= ROUNDING).sum()), 1), 2, _MOST_STEPS)
        steps = np.minimum(np.ceil(np.sqrt(share.clip(0) / max(precision, 1e-8))), most_steps)
        self._divide(np.where(self._has_valves, 1, steps).astype(np.int64))
        self.is_convex = not self._has_valves.any() and not self._breaks(*self._intervals()).any()
        middle = np.array([Curves(table).value(ends[1])[0] for table in self._tables])
        self.is_convex &= not (middle - values[:, 1] - sag > ROUNDING * np.abs(values).max(axis=1)).any()

    def split(self) -> None:
        self.is_split = True
        self._divide(np.where(self._has_valves, 3, 1))

    def refine(self, dispatch: Floats) -> bool:
        """Add the knots that make the points meet every curve at a dispatch. False if they already did."""
        fleet = self._fleet
        period, column = np.nonzero(fleet.form.running(dispatch)[:, : len(fleet.group)])
        slots, outputs = period * fleet.shape[1] + fleet.group[column], dispatch[period, column]
        piece, lower, upper = self._cut()
        point, interval = matching(self._slot[piece], slots)
        outputs = outputs[point]
        near = 2 * _NEAR * (self._upper - self._lower)[piece[interval]] + 4 * fleet.give
        inside = (lower[interval] + near < outputs) & (outputs < upper[interval] - near)
        interval, outputs = interval[inside], outputs[inside]
        ends, values = self._under(piece[interval], lower[interval], upper[interval])
        middles = np.array([Curves(table[:, piece[interval]]).value(ends[1])[0] for table in self._tables])
        is_missed = (middles - values[:, 1] > ROUNDING * np.abs(values).max(axis=1)).any(axis=0)
        self.knots.append((piece[interval[is_missed]], outputs[is_missed]))
        return bool(is_missed.any())

    def points(self) -> Points:
        piece, outputs, values = self._intervals()
        is_first = np.diff(self._slot[piece] * 4 + self._state[piece], prepend=-1) > 0
        if self.is_split:
            is_first[1:] |= self._breaks(piece, outputs, values)
        mode, outputs = np.repeat(np.cumsum(is_first) - 1, 3), outputs.T.ravel()
        order = np.lexsort((outputs, mode))
        outputs, values = outputs[order], values.transpose(0, 2, 1).reshape(len(values), -1)[:, order]
        kept, founders = _corners(mode, outputs, values), piece[is_first]
        first = np.searchsorted(mode[kept], np.arange(len(founders)))
        return Points(
            self._slot[founders], self._state[founders], first, mode[kept], outputs[kept], values[:, kept]
        )

    def limited(self) -> tuple[Bools, Bools]:
        """The slots in which a start, and a stop in the next period, limit the output or its reserve."""
        fleet, form = self._fleet, self._fleet.form
        shares = any(row.shares_starts for row in form.rows)
        top = form.columns.limits[1][:, fleet.column] if shares else fleet.upper
        stopping = fleet.chain.stop_max < top
        stopping[-1] = False
        return fleet.chain.start_max < top, stopping

    def _pieces(self) -> tuple[Ints, Ints, Ints, Floats, Floats, Floats]:
        """The cores of the groups' smooth pieces, once for each state, with that state's most output."""
        fleet, form, whole = self._fleet, self._fleet.form, self._fleet.form.pieces
        period, column = np.divmod(whole.slot, form.shape[1])
        own = np.isin(column, fleet.column)
        slots, cores = (
            period[own] * fleet.shape[1] + fleet.group[column[own]],
            [each[own] for each in whole[4:]],
        )
        pieces = cut_at_valves(
            Pieces(slots, whole.fuel[own], *cores, *cores), form.objective, _MOST_ARCHES * len(slots)
        )
        chain, group = fleet.chain, pieces.slot % fleet.shape[1]
        starting, stopping = (each.ravel()[pieces.slot] for each in self.limited())
        occurs = np.array([group >= 0, starting, stopping, starting & stopping & (chain.min_up[group] == 1)])
        limits = np.array([np.full(fleet.shape[1], np.inf), chain.start_max, chain.stop_max])
        most = np.vstack([limits, limits.min(axis=0)])[:, group]
        state, piece = np.nonzero(occurs & (pieces.lower <= most + 2 * fleet.give + 1e-9))
        order = np.lexsort((state, pieces.slot[piece]))
        state, piece = state[order], piece[order]
        lower, most = pieces.lower[piece], np.maximum(most[state, piece], pieces.lower[piece])
        return (
            pieces.slot[piece],
            state,
            pieces.fuel[piece],
            lower,
            np.minimum(pieces.upper[piece], most),
            most,
        )

    def _divide(self, steps: Ints) -> None:
        piece, step = repeated(np.maximum(steps - 1, 0))
        self.knots.append(
            (piece, self._lower[piece] + (self._upper - self._lower)[piece] * (step + 1) / steps[piece])
        )

    def _cut(self) -> tuple[Ints, Floats, Floats]:
        """The intervals between the knots, each with its piece."""
        piece, knots = map(np.concatenate, zip(*self.knots, strict=True))
        inside = (self._lower[piece] < knots) & (knots < self._upper[piece])
        piece, lower = (
            np.append(np.arange(len(self._lower)), piece[inside]),
            np.append(self._lower, knots[inside]),
        )
        order = np.lexsort((lower, piece))
        piece, lower = piece[order], lower[order]
        is_new = (np.diff(piece, prepend=-1) > 0) | (np.diff(lower, prepend=0.0) > 0)
        piece, lower = piece[is_new], lower[is_new]
        return piece, lower, np.where(np.diff(piece, append=-1) == 0, np.roll(lower, -1), self._upper[piece])

    def _intervals(self) -> tuple[Ints, Floats, Floats]:
        piece, lower, upper = self._cut()
        return piece, *self._under(piece, lower, upper)

    def _under(self, piece: Ints, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """3 x intervals outputs, and each measure's values there. No interval may hold 0 or a hinge."""
        outputs, values = np.array([lower, (lower + upper) / 2, upper]), []
        for table in self._tables:
            table = table[:, piece]
            arches = table[0, :, VALVE_FREQUENCY] * (outputs - table[0, :, VALVE_ORIGIN]) / np.pi
            # A ripple is concave within one arch; across several, it is only known not to be negative.
            table[:, :, VALVE_AMPLITUDE] *= (np.abs(arches - np.floor(arches[1]) - 0.5) <= 0.5 + 1e-10).all(
                axis=0
            )
            ends = Curves(table.copy()).value(outputs[::2])
            table[:, :, [0, 1, VALVE_AMPLITUDE, HINGE_SLOPE]] = 0.0
            table[:, :, 3] *= table[:, :, 3] * outputs[1] > 0
            for term in (2, *range(FIRST_EXP, table.shape[2], 2)):
                table[:, :, term] = np.maximum(table[:, :, term], 0.0)
            convex = Curves(table)
            heights = convex.value(outputs[::2])
            tangents = heights + convex.slope(outputs[::2]) * (outputs[1] - outputs[::2])
            sag = np.maximum(heights.mean(axis=0) - tangents.min(axis=0), 0.0)
            values.append([ends[0], ends.mean(axis=0) - sag, ends[1]])
        return outputs, np.array(values)

    def _breaks(self, piece: Ints, outputs: Floats, values: Floats) -> Bools:
        """Where an interval and the next of its slot and state are not one convex stretch."""
        rounding = 100 * ROUNDING * np.abs(values).max(axis=1)
        rounding, widths = rounding[:, :-1] + rounding[:, 1:], outputs[2] - outputs[0]
        left, right = values[:, 2, :-1] - values[:, 1, :-1], values[:, 1, 1:] - values[:, 0, 1:]
        bends_down = left * widths[1:] - right * widths[:-1] > rounding * (widths[1:] + widths[:-1])
        jumps = np.abs(values[:, 2, :-1] - values[:, 0, 1:]) > rounding
        is_broken = (bends_down | jumps).any(axis=0) | (outputs[0, 1:] - outputs[2, :-1] > 1e-9)
        return np.asarray(is_broken & (np.diff(self._slot[piece] * 4 + self._state[piece]) == 0))


def matching(keys: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every pair of a place in `wanted` and a place in the sorted `keys` that hold the same."""
    firsts, lasts = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, side="right")
    place, within = repeated(lasts - firsts)
    return place, firsts[place] + within


def _corners(mode: Ints, outputs: Floats, values: Floats) -> Ints:
    """The points that are below the blend of their neighbours in some measure."""
    kept, turn, idle = np.arange(len(mode)), 0, 0
    while idle < 2:
        own = np.arange(turn % 2, len(kept), 2)  # never two neighbours at once
        here, left, right = kept[own], kept[np.maximum(own - 1, 0)], kept[np.minimum(own + 1, len(kept) - 1)]
        has_left, has_right = ((mode[each] == mode[here]) & (each != here) for each in (left, right))
        left, right = np.where(has_left, left, right), np.where(has_right, right, left)
        width = outputs[right] - outputs[left]
        share = np.divide(outputs[here] - outputs[left], width, out=np.zeros(len(here)), where=width > 0)
        blend = values[:, left] + share * (values[:, right] - values[:, left])
        is_between = (
            (has_left | has_right) & (outputs[left] <= outputs[here]) & (outputs[here] <= outputs[right])
        )
        is_idle = is_between & (values[:, here] >= blend - ROUNDING * np.abs(blend)).all(axis=0)
        kept, turn, idle = np.delete(kept, own[is_idle]), turn + 1, 0 if is_idle.any() else idle + 1
    return kept
