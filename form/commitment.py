"""The chain of runs and rests that ties a switch's periods together."""

from dataclasses import dataclass, replace

import numpy as np

from ..problem import Bools, Floats, Ints
from ..problem.tolerances import FEASIBLE_MW


@dataclass(frozen=True, eq=False)
class Commitment:
    """Arrays are by switch, or periods x switches. Times are in periods.

    What the state before the horizon forces is already in `must_run` and `must_rest`, and so in the limits
    of the switches. The horizon may cut a run or a rest short.
    """

    was_on: Bools
    must_run: Bools
    must_rest: Bools
    min_up: Ints  # from 1 to the number of periods, like `min_down`
    min_down: Ints
    start_max: Floats  # the most output in a run's first period; infinite for none
    stop_max: Floats  # the same for its last, unless the horizon ends it
    start_costs: Floats  # line k: of a start after k periods of rest; it never falls with k
    first_start_costs: Floats  # line t: of a start in period t, after a rest since before the horizon

    def ran(self, on: Bools) -> Bools:
        return np.vstack([self.was_on, on[:-1]])

    def costs(self, on: Bools) -> Floats:
        """What each start costs, in its period."""
        rested = np.take_along_axis(self.start_costs, np.minimum(self.lasted(on), len(on) - 1), axis=0)
        return np.where(self.lasted(on) < len(on), rested, self.first_start_costs) * (on & ~self.ran(on))

    def most(self, on: Bools) -> Floats:
        """What `start_max` and `stop_max` leave of each output."""
        most = np.where(on & ~self.ran(on), self.start_max, np.inf)
        most[:-1] = np.where(on[:-1] & ~on[1:], np.minimum(most[:-1], self.stop_max), most[:-1])
        return most

    def allows(self, on: Bools, outputs: Floats) -> bool:
        ran = self.ran(on)
        too_soon = (on != ran) & (self.lasted(on) < np.where(ran, self.min_up, self.min_down))
        return not (too_soon | np.where(on, self.must_rest, self.must_run) | (outputs > self.most(on))).any()

    def lasted(self, on: Bools) -> Ints:
        """The periods since the last start or stop before each; at least their number, without one."""
        periods = np.arange(len(on))[:, None]
        last = np.maximum.accumulate(np.where(on != self.ran(on), periods, -len(on)))
        return periods - np.vstack([np.full(on.shape[1], -len(on)), last[:-1]])

    @property
    def is_chained(self) -> bool:
        """Whether anything but ramps ties one period to another, or to the state before."""
        costs = self.start_costs.any() or self.first_start_costs.any()
        times = max(self.min_up.max(), self.min_down.max()) > 1
        return bool(costs or times or np.isfinite([self.start_max, self.stop_max]).any())

    def loosened(self) -> "Commitment":
        limits = np.array([self.start_max, self.stop_max])
        start_max, stop_max = limits + FEASIBLE_MW + 4 * np.finfo(float).eps * np.abs(limits)
        return replace(self, start_max=start_max, stop_max=stop_max)

    def during(self, periods: slice) -> "Commitment":
        """A relaxation: some periods, without the chain."""
        must_run, ones = self.must_run[periods], np.ones(len(self.was_on), np.int64)
        free, endless = np.zeros(must_run.shape), np.full(len(ones), np.inf)
        return Commitment(
            ones > 0, must_run, self.must_rest[periods], ones, ones, endless, endless, free, free
        )
