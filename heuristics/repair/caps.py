"""Measure and repair the excess of tried over their emission caps."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...form import Form
from ...kernels.repair.scoring import violations
from ...kernels.repair.tables import RepairTables, safe_gains
from ...problem import Floats
from .measures import Measure

# Repairs limits, zones, ramps and the balance of some candidates, in place.
Repair = Callable[[Floats], object]

# On the way to its least value a quadratic emission falls with the square of the distance left,
# so the first pull is about a square root. Later ones are bolder, and the last goes all the way.
_PULL_POWERS = (0.55, 1.0, 3.0, 30.0, math.inf)
# The search for a clean dispatch aims this share below every cap, and then settles for less.
_MARGINS = (0.2, 0.02, 0.002, 1e-4, 1e-6)
_STEP_LENGTHS = 4.0 ** np.arange(1, -9, -1)
_MOST_STEPS = 40


class Caps:
    """A form's totals of curves."""

    def __init__(self, form: Form, tables: RepairTables, repair: Repair) -> None:
        self._form, self._tables, self._repair = form, tables, repair
        self._curves = [each.curves for each in form.rows if each.curves]
        self._measures = [Measure(form, curves) for curves in self._curves]
        self._amounts = np.array([each.limit[0] for each in form.rows])
        self._allowed = 0.5 * np.hstack([each.tolerance for each in form.rows])
        slopes = np.abs(self._slopes(form.lower)) + np.abs(self._slopes(form.upper))
        per_mw = slopes.mean(axis=(1, 2)) / 2
        self._per_mw = np.where(per_mw > 0, per_mw, 1.0)

    def excess_mw(self, candidates: Floats) -> Floats:
        """Each candidate's excess over the caps, as the MW that would emit it at the fleet's mean rate."""
        excess = self._excess(candidates)
        return (np.where(excess > self._allowed, excess, 0.0) / self._per_mw).sum(axis=1)

    def pull_under(self, candidates: Floats) -> None:
        """Move each candidate that breaks a cap towards a clean dispatch, about as far as is needed."""
        over = np.arange(len(candidates))
        for power in _PULL_POWERS:
            excess = self._excess(candidates[over])
            breaking = (excess > self._allowed).any(axis=1)
            if not breaking.any() or self._clean is None:
                return
            over, (clean, room) = over[breaking], self._clean
            kept = (room / (room + np.maximum(excess[breaking], 0.0))).min(axis=1) ** power
            pulled = clean + (kept[:, None] if power < math.inf else 0.0) * (candidates[over] - clean)
            self._repair(pulled)
            candidates[over] = pulled

    def _excess(self, candidates: Floats) -> Floats:
        return np.column_stack([measure(candidates) for measure in self._measures]) - self._amounts

    def _slopes(self, dispatch: Floats) -> Floats:
        """Capped pollutants x periods x units."""
        return np.array([self._form.burning(curves, dispatch).slope(dispatch) for curves in self._curves])

    @cached_property
    def _clean(self) -> tuple[Floats, Floats] | None:
        """A feasible candidate and its room under each cap, if descending the emissions finds one."""
        candidates = ((self._form.lower + self._form.upper) / 2).reshape(1, -1)
        self._repair(candidates)
        for margin in _MARGINS:
            for _ in range(_MOST_STEPS):
                better = self._descend(candidates, margin)
                if better is None:
                    break
                candidates = better
            room = -self._excess(candidates)[0]
            if (room >= -self._allowed).all() and not violations(self._tables, candidates)[0]:
                return candidates[0], np.maximum(room, 1e-300)
        return None

    def _descend(self, candidates: Floats, margin: float) -> Floats | None:
        """One projected gradient step on the squared misses of the caps less a margin, if it helps."""
        form = self._form

        def misses(tried: Floats) -> Floats:
            return np.maximum(self._excess(tried) + margin * np.abs(self._amounts), 0.0) / self._per_mw

        dispatch, missed = candidates.reshape(form.lower.shape), misses(candidates)[0]
        slopes = np.tensordot(missed / self._per_mw, self._slopes(dispatch), 1) / safe_gains(form, dispatch)
        slopes -= slopes.mean(axis=1, keepdims=True)
        if not slopes.any():
            return None
        longest = (form.upper - form.lower).max() / np.abs(slopes).max()
        trials = candidates - np.outer(longest * _STEP_LENGTHS, slopes)
        self._repair(trials)
        merits = (misses(trials) ** 2).sum(axis=1)
        best = merits.argmin()
        return trials[best : best + 1] if merits[best] < (1 - 1e-6) * (missed**2).sum() else None
