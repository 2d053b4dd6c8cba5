"""Measure and repair the rows that limit a total over all periods: caps and contracts."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ...form import Form, Row
from ...kernels.measures import Measures, stack_measures
from ...kernels.repair.scoring import measure_slopes
from ...kernels.repair.tables import safe_gains
from ...problem import Bools, Clock, Floats
from .measures import Measure, batch_size
from .rows import allowed_excess, curves_of, has_only_emission_caps

# On the way to its least value a quadratic emission falls with the square of the distance left,
# so the first pull is about a square root. Later ones are bolder, and the last goes all the way.
_PULL_POWERS = (0.55, 1.0, 3.0, 30.0, math.inf)
# The search for an anchor aims this share below every limit, and then settles for less.
_MARGINS = (0.2, 0.02, 0.002, 1e-4, 1e-6)
_STEP_LENGTHS = 4.0 ** np.arange(1, -9, -1)
_MOST_STEPS = 40
_NEWTON_STEPS = 16
_OVERSHOOT = 1.05  # of a step onto a curved row, which would otherwise stop just short


class Totals:
    """`mend` repairs all else of some candidates in place, and counts those for which it fails.

    `known` gives a feasible dispatch from elsewhere, or None.
    """

    def __init__(
        self,
        form: Form,
        rows: Sequence[Row],
        clock: Clock,
        mend: Callable[[Floats], int],
        known: Callable[[], Floats | None],
    ) -> None:
        self._form, self._clock, self._mend, self._known = form, clock, mend, known
        self._curves = [curves_of(form, row) for row in rows]
        self._measures = [Measure(form, curves) for curves in self._curves]
        self._amounts = np.hstack([row.limit for row in rows])
        self._allowed = np.hstack([allowed_excess(row) for row in rows])
        self._is_linear = np.array([row.shape == "linear" for row in rows])
        self._takes_steps = not has_only_emission_caps(form)
        slopes = np.abs(self._slopes(form.lower)) + np.abs(self._slopes(form.upper))
        per_mw = slopes.mean(axis=(1, 2)) / 2
        self._per_mw = np.where(per_mw > 0, per_mw, 1.0)

    def excess_mw(self, candidates: Floats) -> Floats:
        """Candidates x rows: each excess, as the MW that would make it at the fleet's mean rate."""
        excess = self._excess(candidates)
        return np.where(excess > self._allowed, excess, 0.0) / self._per_mw

    def repair(self, candidates: Floats) -> None:
        """Step onto the broken rows. What still fails moves towards an anchor, about as far as is needed."""
        if self._takes_steps:
            self._step_onto(candidates, np.ones_like(self._is_linear))
        over = np.arange(len(candidates))
        for power in _PULL_POWERS:
            excess = self._excess(candidates[over])
            breaking = (excess > self._allowed).any(axis=1)
            if not breaking.any() or self._clock.expired or (anchor := self._anchor()) is None:
                return
            over, excess, room = over[breaking], excess[breaking], np.maximum(-self._excess(anchor), 1e-300)
            # An equality leaves no room, so for a linear row the steps do the rest.
            shares = np.where(self._is_linear, 0.5, room / (room + np.maximum(excess, 0.0)))
            kept = np.where(excess > self._allowed, shares, 1.0).min(axis=1) ** power
            pulled = anchor + (kept[:, None] if power < math.inf else 0.0) * (candidates[over] - anchor)
            self._mend(pulled)
            self._step_onto(pulled, self._is_linear)
            candidates[over] = pulled

    def _excess(self, candidates: Floats) -> Floats:
        return np.column_stack([measure(candidates) for measure in self._measures]) - self._amounts

    def _slopes(self, dispatch: Floats) -> Floats:
        """Rows x periods x units."""
        return np.array([self._form.burning(curves, dispatch).slope(dispatch) for curves in self._curves])

    @cached_property
    def _stacked(self) -> Measures:
        return stack_measures(self._form, self._curves)

    def _step_onto(self, candidates: Floats, rows: Bools) -> None:
        """Newton's method on some rows, in place. One stays active for a step after it was last broken."""
        over, was_active = np.arange(len(candidates)), np.zeros((len(candidates), len(rows)), dtype=bool)
        for _ in range(_NEWTON_STEPS if rows.any() else 0):
            excess = self._excess(candidates[over])
            going = (rows & (excess > self._allowed)).any(axis=1)
            if not going.any() or self._clock.expired:
                return
            over, excess = over[going], excess[going]
            active = rows & (excess > -self._allowed)
            steps = self._newton_steps(candidates[over], excess, active | was_active[going])
            moving = steps.any(axis=1)
            over, was_active = over[moving], active[moving]
            moved = candidates[over] + steps[moving]
            self._mend(moved)
            candidates[over] = moved

    def _newton_steps(self, candidates: Floats, excess: Floats, active: Bools) -> Floats:
        """Each row has a way down its slopes. How all rows answer to each way is found by trying it,
        as limits, ramps and the rows of each period deflect it.
        """
        rows, widest = np.flatnonzero(active.any(axis=0)), float((self._form.upper - self._form.lower).max())
        active, start = active[:, rows], excess[:, rows]
        ways = np.array([measure_slopes(self._stacked, row, candidates) for row in rows.tolist()])
        by_period = ways.reshape(*ways.shape[:2], *self._form.shape)
        by_period -= by_period.mean(axis=3, keepdims=True)
        steepest = np.abs(ways).max(axis=2, keepdims=True)
        ways /= -np.where(steepest > 0, steepest, 1.0)
        rates = ((ways**2).sum(axis=2) * steepest[:, :, 0]).T
        guesses = np.where(active & (rates > 0), start, 0.0) / np.where(rates > 0, rates, 1.0)
        length = np.clip(guesses.max(axis=1, keepdims=True), 1e-6 * widest, widest)
        answers = np.zeros((len(candidates), len(rows), len(rows)))
        for place, way in enumerate(ways):
            tried = np.flatnonzero(active[:, place])
            trials = candidates[tried] + length[tried] * way[tried]
            self._mend(trials)
            answers[tried, :, place] = self._excess(trials)[:, rows] - start[tried]
        scale = active / self._per_mw[rows]
        aims = np.where(
            self._is_linear[rows], start, np.maximum(start * _OVERSHOOT, 0.0) + self._allowed[rows]
        )
        answers[np.abs(answers) < 1e-13 * np.abs(self._amounts[rows, None])] = 0.0
        inverses = np.linalg.pinv(answers * scale[:, :, None], 1e-7)
        lengths = -length * (inverses * (aims * scale)[:, None]).sum(axis=2)
        steps = (lengths.T[:, :, None] * ways).sum(axis=0)
        return steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True) / (widest or 1.0), 1.0)

    def _anchor(self) -> Floats | None:
        anchor = self._known() if self._own_anchor is None else self._own_anchor
        return None if anchor is None else anchor.reshape(1, -1)

    @cached_property
    def _own_anchor(self) -> Floats | None:
        """A feasible candidate with room under the limits, if descending the totals finds one."""
        candidate = ((self._form.lower + self._form.upper) / 2).reshape(1, -1)
        self._mend(candidate)
        leisure = self._clock.share(0.1)  # after which any room will do
        for margin in _MARGINS:
            for _ in range(_MOST_STEPS):
                if leisure.expired and (self._excess(candidate) <= self._allowed).all():
                    break
                if self._clock.expired or (better := self._descend(candidate, margin)) is None:
                    break
                candidate = better
            self._step_onto(candidate, self._is_linear)
            if (self._excess(candidate) <= self._allowed).all() and not self._mend(candidate.copy()):
                return candidate
            if self._clock.expired:
                break
        return None

    def _descend(self, candidate: Floats, margin: float) -> Floats | None:
        """One projected gradient step on the squared misses of the limits less a margin, if it helps."""
        form = self._form

        def misses(tried: Floats) -> Floats:
            return np.maximum(self._excess(tried) + margin * np.abs(self._amounts), 0.0) / self._per_mw

        dispatch, missed = candidate.reshape(form.shape), misses(candidate)[0]
        slopes = np.tensordot(missed / self._per_mw, self._slopes(dispatch), 1) / safe_gains(form, dispatch)
        slopes -= slopes.mean(axis=1, keepdims=True)
        if not slopes.any():
            return None
        lengths = (form.upper - form.lower).max() / np.abs(slopes).max() * _STEP_LENGTHS
        best, least, size = None, (1 - 1e-6) * (missed**2).sum(), batch_size(form)
        for first in range(0, len(lengths), size):
            trials = candidate - np.outer(lengths[first : first + size], slopes)
            self._mend(trials)
            merits = (misses(trials) ** 2).sum(axis=1)
            if merits.min() < least:
                best, least = trials[merits.argmin(), None], merits.min()
            if self._clock.expired:
                break
        return best
