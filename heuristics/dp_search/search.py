"""The strategy: descend, kick until that stops paying, restart, and cross the best schedules."""

import math
from collections.abc import Sequence

import numpy as np

from ...problem import Floats, Problem
from .compiled.layout import Schedule
from .kicks import kicked
from .parameters import DpParameters
from .planner import Planner, copied, is_balanced
from .tally import Tally

_NEGLIGIBLE = 1e-6  # of the objective
_ELITES = 6
_HEAT = 0.25
_FEWEST_COOLING_SWEEPS, _MOST_COOLING_SWEEPS = 8, 128
_QUIET_SWEEPS = 4
_KICKS_IN_VAIN = 25  # for 10 units over 24 periods
_SEARCH_PER_REFINEMENT = 5  # rows spent searching for each one spent refining
# A restart that finds the best again says more than one that ends somewhere worse.
_REPEAT_WEIGHT = 10


class Search:
    """One run. It ends by itself or when the tally raises `Stop`; either way the tally has the answer."""

    def __init__(
        self, problem: Problem, parameters: DpParameters, tally: Tally, generator: np.random.Generator
    ) -> None:
        self._patience, self._tally = parameters.patience, tally
        self._planner = Planner(problem, parameters, tally, generator)
        self._pricing = self._planner.pricing
        self._has_caps = bool(problem.caps)
        self._elites: list[Schedule] = []
        self._next_refinement = 0
        units = len(self._planner.scales.movable)
        self._kicks_in_vain = _KICKS_IN_VAIN * max(problem.case.periods / 24, 0.4) * max(units / 10, 0.4)

    def run(self, starts: list[Floats]) -> None:
        planner, tally, merit = self._planner, self._tally, self._pricing.merit
        waiting = sorted(map(planner.schedule, starts), key=merit)[:_ELITES]
        self._elites = [copied(each) for each in waiting[1:]]
        fruitless, cooling = 0, _FEWEST_COOLING_SWEEPS
        while fruitless < self._patience:
            record = tally.objective
            if waiting:
                schedule = waiting.pop(0)
                self._descend(schedule, 0)
            else:
                schedule = planner.schedule(planner.random_outputs())
                self._descend(schedule, cooling)
                cooling = min(2 * cooling, _MOST_COOLING_SWEEPS)
            self._explore(schedule, ())
            negligible, reached = self._negligible(schedule), copied(schedule)
            self._admit(schedule)
            if len(self._elites) > 1:
                self._explore(self._elites[0], self._elites[1:])
            if tally.objective < record - negligible:
                fruitless = 0
            else:
                repeated = merit(reached) <= merit(self._elites[0]) + negligible
                fruitless += _REPEAT_WEIGHT if repeated else 1

    def _descend(self, schedule: Schedule, cooling: int) -> None:
        """Sweep with fading noise for `cooling` sweeps, and then without until little is gained."""
        planner = self._planner
        self._tally.begin_iteration()
        # Before any noise, so that a search that is cut short has something decent to show.
        planner.mend(schedule)
        planner.sweep(schedule, planner.style())
        self._steer(schedule)
        for sweep in range(cooling):
            planner.sweep(schedule, planner.style(_HEAT * (1 - sweep / cooling)))
            self._steer(schedule)
        quiet, best = 0, math.inf
        while quiet < _QUIET_SWEEPS:
            gain = planner.sweep(schedule, planner.style())
            self._steer(schedule)
            merit = self._pricing.merit(schedule)
            quiet = 0 if min(gain, best - merit) > self._negligible(schedule) else quiet + 1
            best = min(best, merit)
            self._refine_if_promising(schedule)

    def _explore(self, schedule: Schedule, donors: Sequence[Schedule]) -> None:
        """Kick the schedule and keep whatever parts come out better, until none has for a while."""
        in_vain, best = 0, math.inf
        while in_vain < self._kicks_in_vain:
            self._tally.begin_iteration()
            gain = self._planner.splice(schedule, kicked(self._planner, schedule, donors))
            self._steer(schedule)
            merit = self._pricing.merit(schedule)
            in_vain += 1
            if min(gain, best - merit) > self._negligible(schedule):
                in_vain, best = 0, merit
            self._refine_if_promising(schedule)
        self._next_refinement = 0
        self._refine_if_promising(schedule)

    def _steer(self, schedule: Schedule) -> None:
        if is_balanced(schedule):
            self._pricing.steer(schedule)
        else:
            self._pricing.insist(schedule)

    def _refine_if_promising(self, schedule: Schedule) -> None:
        tally = self._tally
        if tally.rows < self._next_refinement or not is_balanced(schedule):
            return
        if self._pricing.merit(schedule) < tally.objective + 0.1 * self._negligible(schedule):
            rows = tally.rows
            self._planner.splice(schedule, self._refined(schedule))
            self._next_refinement = tally.rows + _SEARCH_PER_REFINEMENT * (tally.rows - rows)

    def _refined(self, schedule: Schedule) -> Schedule:
        """A copy improved by ever smaller steps, while ever stricter charges press it below the caps."""
        planner, trial, charges = self._planner, copied(schedule), self._pricing.charges
        worthwhile = 0.1 * self._negligible(schedule)
        for share in 0.2 ** np.arange(1, 8):
            gained = 0.0
            for _ in range(4):
                if self._has_caps:
                    charges = self._pricing.stricter(charges, trial, share)
                gain = planner.sweep(trial, planner.fine_style(share), charges)
                gained += gain
                if gain < worthwhile and planner.is_feasible(trial):
                    break
            if gained < 0.01 * worthwhile and share < 0.01 and not self._has_caps:
                break
        return trial

    def _admit(self, schedule: Schedule) -> None:
        """Rank a schedule among the elites, which are kept few and distinct."""
        ranked = sorted([*self._elites, schedule], key=self._pricing.merit)
        merits = [self._pricing.merit(each) for each in ranked]
        distinct = np.diff(merits, prepend=-math.inf) > self._negligible(schedule)
        self._elites = [ranked[index] for index in np.flatnonzero(distinct)[:_ELITES]]

    def _negligible(self, schedule: Schedule) -> float:
        """A gain too small to be a reason for going on."""
        scales = self._planner.scales
        return _NEGLIGIBLE * max(abs(float(schedule.measures[:, 0].sum())), scales.spread[0] * scales.width)
