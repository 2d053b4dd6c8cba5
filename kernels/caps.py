"""Measure and repair the excess of candidates over their emission caps."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..problem import Floats, Problem
from ..problem.tolerances import CAP_RELATIVE
from .curves import FIRST_EXP
from .fleet import Fleet
from .scoring import total_rows, violation_rows

# Repairs limits, zones, ramps and the balance of some rows, in place.
Repair = Callable[[Floats], object]

# On the way to its least value a quadratic emission falls with the square of the distance left,
# so the first pull is about a square root. Later ones are bolder, and the last goes all the way.
_PULL_POWERS = (0.55, 1.0, 3.0, 30.0, math.inf)
# The search for a clean dispatch aims this share below every cap, and then settles for less.
_MARGINS = (0.2, 0.02, 0.002, 1e-4, 1e-6)
_STEP_LENGTHS = 4.0 ** np.arange(1, -9, -1)
_MOST_STEPS = 40


def emission_rows(fleet: Fleet, curves: Floats, rows: Floats) -> Floats:
    """Rows x pollutants totals, for curves of pollutants x units x terms."""
    one_each, no_ranges = np.arange(curves.shape[1] + 1, dtype=np.int64), np.zeros((0, 2))
    totals = np.empty((len(rows), len(curves)))
    for index in range(len(curves)):
        table = curves[index : index + 1]
        totals[:, index] = total_rows(table, one_each, no_ranges, fleet.lower, fleet.upper, rows)
    return totals


class Caps:
    """A problem's caps. `curves` are those of all its pollutants."""

    def __init__(self, problem: Problem, fleet: Fleet, curves: Floats, repair: Repair) -> None:
        self._fleet, self._repair = fleet, repair
        self._curves = curves[[problem.case.pollutants.index(name) for name in problem.caps]]
        self._amounts = np.array(list(problem.caps.values()))
        self._allowed = 0.5 * CAP_RELATIVE * np.abs(self._amounts)
        slopes = np.abs(self._slopes(fleet.lower)) + np.abs(self._slopes(fleet.upper))
        per_mw = slopes.mean(axis=(1, 2)) / 2
        self._per_mw = np.where(per_mw > 0, per_mw, 1.0)

    def excess_mw(self, rows: Floats) -> Floats:
        """Each row's excess over the caps, as the MW that would emit it at the fleet's mean rate."""
        excess = self._excess(rows)
        return (np.where(excess > self._allowed, excess, 0.0) / self._per_mw).sum(axis=1)

    def pull_under(self, rows: Floats) -> None:
        """Move each row that breaks a cap towards a clean dispatch, about as far as is needed."""
        over = np.arange(len(rows))
        for power in _PULL_POWERS:
            excess = self._excess(rows[over])
            breaking = (excess > self._allowed).any(axis=1)
            if not breaking.any() or self._clean is None:
                return
            over, (clean, room) = over[breaking], self._clean
            kept = (room / (room + np.maximum(excess[breaking], 0.0))).min(axis=1) ** power
            pulled = clean + (kept[:, None] if power < math.inf else 0.0) * (rows[over] - clean)
            self._repair(pulled)
            rows[over] = pulled

    def _excess(self, rows: Floats) -> Floats:
        return emission_rows(self._fleet, self._curves, rows) - self._amounts

    def _slopes(self, dispatch: Floats) -> Floats:
        """Capped pollutants x periods x units."""
        _, linear, quadratic, cubic = (self._curves[:, None, :, term] for term in range(4))
        amplitude, rate = self._curves[:, None, :, FIRST_EXP], self._curves[:, None, :, FIRST_EXP + 1]
        polynomial = linear + dispatch * (2 * quadratic + 3 * cubic * dispatch)
        return polynomial + amplitude * rate * np.exp(rate * dispatch)

    @cached_property
    def _clean(self) -> tuple[Floats, Floats] | None:
        """A feasible row and its room under each cap, if descending the emissions finds one."""
        rows = ((self._fleet.lower + self._fleet.upper) / 2).reshape(1, -1)
        self._repair(rows)
        for margin in _MARGINS:
            for _ in range(_MOST_STEPS):
                better = self._descend(rows, margin)
                if better is None:
                    break
                rows = better
            room = -self._excess(rows)[0]
            if (room >= -self._allowed).all() and not violation_rows(self._fleet, rows)[0]:
                return rows[0], np.maximum(room, 1e-300)
        return None

    def _descend(self, rows: Floats, margin: float) -> Floats | None:
        """One projected gradient step on the squared misses of the caps less a margin, if it helps."""
        fleet = self._fleet

        def misses(candidates: Floats) -> Floats:
            return np.maximum(self._excess(candidates) + margin * np.abs(self._amounts), 0.0) / self._per_mw

        dispatch, missed = rows.reshape(fleet.lower.shape), misses(rows)[0]
        slopes = np.tensordot(missed / self._per_mw, self._slopes(dispatch), 1) / fleet.gains(dispatch)
        slopes -= slopes.mean(axis=1, keepdims=True)
        if not slopes.any():
            return None
        longest = (fleet.upper - fleet.lower).max() / np.abs(slopes).max()
        trials = rows - np.outer(longest * _STEP_LENGTHS, slopes)
        self._repair(trials)
        merits = (misses(trials) ** 2).sum(axis=1)
        best = merits.argmin()
        return trials[best : best + 1] if merits[best] < (1 - 1e-6) * (missed**2).sum() else None
