"""Repair and score whole populations."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...form import Form
from ...form.terms import FIRST_EXP, VALVE_AMPLITUDE
from ...kernels.repair.scoring import violations
from ...kernels.repair.sweeps import close_candidates, repair_candidates
from ...kernels.repair.tables import repair_tables
from ...problem import Floats, Ints
from .caps import Caps
from .guide import NO_GUIDE, find_guide
from .measures import Measure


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

    def __init__(self, form: Form) -> None:
        self.form = form = form.exact
        self.lower, self.upper = form.lower.flatten(), form.upper.flatten()
        self._tables, self._objective = repair_tables(form), Measure(form, form.objective)
        self._guide: Floats | None = None
        self._fallback = NO_GUIDE
        self._caps = Caps(form, self._tables, self._meet) if form.rows else None

    def repair(self, candidates: Floats, *, caps: bool = True) -> Floats:
        """The candidates, moved a short way to meet every constraint where that can be done.

        Feasible ones stay as they are, and each result depends on its own candidate alone.
        """
        vectors = self._vectors(candidates).copy()
        self._meet(vectors)
        if caps and self._caps:
            self._caps.pull_under(vectors)
        return vectors

    def fall_back_on(self, dispatch: Floats) -> None:
        """Let repair lean on this feasible dispatch, should it fail to find one of its own."""
        self._fallback = np.array(dispatch, dtype=float).reshape(self.form.shape)

    def close(self, candidates: Floats) -> Floats:
        """The candidates within their limits, but for the widest unit, which closes each period's balance."""
        vectors = self._vectors(candidates).copy()
        close_candidates(self._tables, vectors, self._widest)
        return vectors

    def score(self, candidates: Floats) -> Scores:
        """The figures of the candidates as they are, without repair."""
        vectors = self._vectors(candidates)
        violation = violations(self._tables, vectors)
        cap_excess = self._caps.excess_mw(vectors) if self._caps else np.zeros(len(vectors))
        if self.form.columns.conflict:  # its limits are then not all there is to meet
            violation += 1.0
        return Scores(self._objective(vectors), violation + cap_excess, cap_excess)

    def fuel_cost(self, candidates: Floats) -> Floats:
        return self._money(self._vectors(candidates))

    def emissions(self, candidates: Floats) -> dict[str, Floats]:
        return {name: measure(self._vectors(candidates)) for name, measure in self._emissions.items()}

    @cached_property
    def ceiling(self) -> float:
        """A positive number above every candidate's objective."""
        table, fuels = self.form.objective.table, self.form.fuels
        ranges = np.clip(fuels.edges, *self.form.columns.span[:, fuels.column, None])
        powers = np.abs(table[:, :, :4]) * np.abs(ranges).max(axis=1)[:, None] ** np.arange(4)
        amplitudes, rates = table[:, :, FIRST_EXP::2], table[:, :, FIRST_EXP + 1 :: 2]
        exponentials = np.abs(amplitudes) * np.exp(np.maximum(rates * ranges[:, :1], rates * ranges[:, 1:]))
        terms, repeats = (
            (powers, table[:, :, VALVE_AMPLITUDE], exponentials),
            self.form.shape[0] // len(table),
        )
        return 1.0 + 1.01 * float(sum(each.repeat(repeats, axis=0).sum() for each in terms))

    @cached_property
    def _money(self) -> Measure:
        return Measure(self.form, self.form.money)

    @cached_property
    def _emissions(self) -> dict[str, Measure]:
        return {name: Measure(self.form, curves) for name, curves in self.form.emissions.items()}

    @cached_property
    def _widest(self) -> Ints:
        return (self._tables.upper - self._tables.lower).argmax(axis=1).astype(np.int64)

    def _vectors(self, candidates: Floats) -> Floats:
        """The one array type that the kernels are compiled for."""
        vectors = np.ascontiguousarray(candidates, dtype=float).reshape(-1, len(self.lower))
        return vectors if vectors.flags.writeable else vectors.copy()

    def _meet(self, vectors: Floats) -> None:
        """Repair all but the caps, in place. The guide is sought only once one has failed without it."""
        if self._guide is None:
            wanted = vectors.copy()
            if not repair_candidates(self._tables, vectors, NO_GUIDE):
                return
            vectors[:], self._guide = wanted, find_guide(self.form, self._tables)
        repair_candidates(self._tables, vectors, self._guide if len(self._guide) else self._fallback)
