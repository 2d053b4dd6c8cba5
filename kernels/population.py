"""Repair and score whole populations: the way in to the search side's kernels."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..problem import Floats, Ints, Problem
from .caps import Caps, emission_rows
from .curve_tables import curve_tables
from .curves import FIRST_EXP, VALVE_AMPLITUDE
from .fleet import fleet_of
from .guide import NO_GUIDE, find_guide
from .repair import close_rows, repair_rows
from .scoring import total_rows, violation_rows


class Scores(NamedTuple):
    """By candidate. `violation` is 0 if it is feasible, and otherwise in MW; it includes `cap_excess`."""

    objective: Floats
    violation: Floats
    cap_excess: Floats


class Evaluator:
    """Works on candidates x (periods x units) arrays of MW without NaN, and never changes them.

    `lower` and `upper` bound each column. Scores agree with the plain checker's to rounding, except
    that an output beyond a limit is costed as on it.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lower, self.upper = problem.reach.lower.flatten(), problem.reach.upper.flatten()
        self._fleet, self._tables = fleet_of(problem), curve_tables(problem)
        self._guide: Floats | None = None
        self._fallback = NO_GUIDE
        self._caps = Caps(problem, self._fleet, self._tables.emission, self._meet) if problem.caps else None

    def repair(self, candidates: Floats, *, caps: bool = True) -> Floats:
        """The candidates, moved a short way to meet every constraint where that can be done.

        Feasible ones stay as they are, and each result depends on its own candidate alone.
        """
        rows = self._rows(candidates).copy()
        self._meet(rows)
        if caps and self._caps:
            self._caps.pull_under(rows)
        return rows

    def fall_back_on(self, dispatch: Floats) -> None:
        """Let repair lean on this feasible dispatch, should it fail to find one of its own."""
        self._fallback = np.array(dispatch, dtype=float).reshape(self.problem.shape)

    def close(self, candidates: Floats) -> Floats:
        """The candidates within their limits, but for the widest unit, which closes each period's balance."""
        rows = self._rows(candidates).copy()
        close_rows(self._fleet, rows, self._widest)
        return rows

    def score(self, candidates: Floats) -> Scores:
        """The figures of the candidates as they are, without repair."""
        rows = self._rows(candidates)
        violation = violation_rows(self._fleet, rows)
        cap_excess = self._caps.excess_mw(rows) if self._caps else np.zeros(len(rows))
        if self.problem.reach.conflict:  # its limits are then not all there is to meet
            violation += 1.0
        return Scores(self._total(self._tables.objective, rows), violation + cap_excess, cap_excess)

    def fuel_cost(self, candidates: Floats) -> Floats:
        return self._total(self._tables.cost[None], self._rows(candidates))

    def emissions(self, candidates: Floats) -> Floats:
        """Candidates x pollutants, in the order of `case.pollutants`."""
        return emission_rows(self._fleet, self._tables.emission, self._rows(candidates))

    @cached_property
    def ceiling(self) -> float:
        """A positive number above every candidate's objective."""
        table, ranges = self._tables.objective, self._tables.fuel_range
        farthest = np.abs(ranges).max(axis=1)
        powers = np.abs(table[:, :, :4]) * farthest[:, None] ** np.arange(4)
        amplitudes, rates = table[:, :, FIRST_EXP::2], table[:, :, FIRST_EXP + 1 :: 2]
        exponentials = np.abs(amplitudes) * np.exp(np.maximum(rates * ranges[:, :1], rates * ranges[:, 1:]))
        return 1.0 + 1.01 * float(powers.sum() + table[:, :, VALVE_AMPLITUDE].sum() + exponentials.sum())

    @cached_property
    def _widest(self) -> Ints:
        return (self._fleet.upper - self._fleet.lower).argmax(axis=1).astype(np.int64)

    def _rows(self, candidates: Floats) -> Floats:
        """The one array type that the kernels are compiled for."""
        rows = np.ascontiguousarray(candidates, dtype=float).reshape(-1, len(self.lower))
        return rows if rows.flags.writeable else rows.copy()

    def _total(self, tables: Floats, rows: Floats) -> Floats:
        first_fuel, ranges = self._tables.first_fuel, self._tables.fuel_range
        return total_rows(tables, first_fuel, ranges, self._fleet.lower, self._fleet.upper, rows)

    def _meet(self, rows: Floats) -> None:
        """Repair all but the caps, in place. The guide is sought only once a row has failed without it."""
        if self._guide is None:
            wanted = rows.copy()
            if not repair_rows(self._fleet, rows, NO_GUIDE):
                return
            rows[:], self._guide = wanted, find_guide(self._fleet)
        repair_rows(self._fleet, rows, self._guide if len(self._guide) else self._fallback)
