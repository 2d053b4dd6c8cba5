"""dp-search where there are more than outputs: on one area at a time, with flows, heats and switches held."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...form import Curves, Form, Row
from ...form.terms import HINGE_SLOPE
from ...problem import Budget, Floats, Incumbent, Ints
from ...problem.tolerances import FEASIBLE_MW
from ..history import History
from ..repair.decoder import Decoder
from ..repair.evaluator import Rescue
from .holding import holding

# Searches a plain form from a start, and says what stopped it.
PlainSearch = Callable[[Form, Incumbent, Budget, Floats], str]

_PASSES_WITH_STORES = 8
_MOST_ENERGY_ROWS = 8


class Parts:
    """One run. A store moves like a unit, under a total for each limit on its energy that has been met."""

    def __init__(
        self, form: Form, best: Incumbent, budget: Budget, history: History, rescue: Rescue | None
    ) -> None:
        self._form, self._best, self._budget, self._history = form, best, budget, history
        self._decoder, self._found = Decoder(form, budget.clock, rescue), Incumbent(best.judge)
        # A store's column, a period, and whether it is the upper limit; the latest last.
        stores = range(form.layout.stores.start, form.layout.stores.stop)
        self._limits = [(column, form.shape[0] - 1, False) for column in stores]

    def run(self, starts: list[Floats], search: PlainSearch, target: float) -> str:
        form, budget, found, stopped_by = self._form, self._budget, self._found, "finished"
        for start in starts or [(form.lower + form.upper) / 2]:
            if budget.left != 0:
                self._admit(start)
        turns = list(self._areas()) * (_PASSES_WITH_STORES if form.stores else 1)
        for turn, own in enumerate(turns):
            if found.dispatch is None:
                break
            if found.objective <= target:
                return "gap"
            if budget.left == 0 or budget.clock.expired:
                return "evaluations" if budget.left == 0 else budget.clock.stop_reason
            if budget.iterations_done == budget.iterations:
                return "iterations"
            moved, share = found.dispatch.copy(), self._share(len(turns) - turn)
            part = self._part(moved, own)
            own_best = Incumbent(part.judge)
            reason = search(part, own_best, share, moved[:, own])
            stopped_by = stopped_by if reason == "finished" else reason
            budget.spent += share.spent
            budget.iterations_done += share.iterations_done
            if own_best.dispatch is not None:
                moved[:, own] = own_best.dispatch
                self._note_broken_limits(moved)
                self._admit(moved)
        return stopped_by

    def _admit(self, dispatch: Floats) -> None:
        self._budget.spent += 1
        found, before = self._found, self._found.objective
        if not found.offer(dispatch):
            found.offer(self._decoder.repair(dispatch).reshape(dispatch.shape))
        if found.dispatch is not None and found.objective < before:
            self._best.take(found.dispatch, found.objective)
            self._history.note(self._budget.spent, found.objective)

    def _areas(self) -> Iterator[Ints]:
        """The outputs and stores of each area in which two or more can move."""
        form, columns = self._form, np.arange(self._form.shape[1])
        supply = np.append(columns[form.layout.outputs], columns[form.layout.stores])
        area = form.network.area[supply] if form.network else np.zeros_like(supply)
        is_movable = np.asarray((form.upper > form.lower).any(axis=0))
        for each in np.unique(area):
            if is_movable[own := supply[area == each]].sum() > 1:
                yield own

    def _share(self, turns: int) -> Budget:
        """Of what is left, but for the evaluation that judges the answer."""
        budget = self._budget
        evaluations = None if budget.left is None else (budget.left - 1) // turns
        iterations = budget.iterations and math.ceil((budget.iterations - budget.iterations_done) / turns)
        return Budget(budget.clock.share(1 / turns), evaluations, iterations)

    def _part(self, dispatch: Floats, own: Ints) -> Form:
        part = holding(self._form, dispatch, own)
        limits = [limit for limit in self._limits if limit[0] in own]
        kept = limits[-max(_MOST_ENERGY_ROWS, 2 * int((own >= self._form.layout.units).sum())) :]
        rows = (self._energy_row(part, own, dispatch, *limit) for limit in kept)
        return replace(part, exact_rows=(*part.exact_rows, *rows))

    def _energy_row(
        self, part: Form, own: Ints, dispatch: Floats, column: int, period: int, is_upper: bool
    ) -> Row:
        """The upper limit takes each period's efficiency from the dispatch, and so errs on the safe side."""
        stores, store = self._form.stores, column - self._form.layout.stores.start
        assert stores is not None
        table = np.zeros((part.shape[0], *part.objective.table.shape[1:]))
        curve = table[: period + 1, part.fuels.first[np.searchsorted(own, column)]]
        stored, released = stores.stored[store], stores.released[store]
        idle = stores.initial[store] - stores.drain[: period + 1, store].sum()
        if is_upper:
            curve[:, 1] = -np.where(dispatch[: period + 1, column] <= 0, stored, released)
        else:
            curve[:, 1], curve[:, HINGE_SLOPE] = stored, released - stored
        limit = stores.most[period, store] - idle if is_upper else idle - stores.least[period, store]
        return Row(
            family="storage", name="", label="", limit=np.array([limit]), total=True, curves=Curves(table)
        )

    def _note_broken_limits(self, dispatch: Floats) -> None:
        if (stores := self._form.stores) is None:
            return
        energy = stores.energy(dispatch[:, self._form.layout.stores])
        for is_upper, excess in ((True, energy - stores.most), (False, stores.least - energy)):
            for store in np.flatnonzero(excess.max(axis=0) > FEASIBLE_MW).tolist():
                limit = self._form.layout.stores.start + store, int(excess[:, store].argmax()), is_upper
                self._limits = [*(each for each in self._limits if each != limit), limit]
