"""Find one dispatch that meets the limits, zones, ramps and balance, for repair to fall back on."""

import numpy as np

from ..problem import Floats
from .fleet import Fleet
from .repair import repair_rows

NO_GUIDE = np.zeros((0, 0))
_STEPS_PER_TRIAL = 8
_MOST_TRIALS = 1500
# Outputs moved in all, which holds a hopeless attempt on a large case to about a second.
_MOST_WORK = 20_000_000


def find_guide(fleet: Fleet) -> Floats:
    """A feasible periods x units dispatch that owes nothing to the objective, or `NO_GUIDE`.

    Douglas-Rachford splitting reconciles three copies of the dispatch: one meets each period's own
    constraints, one the ramps into odd periods, and one those into even periods. Every few steps their
    mean is tried as a candidate. Zones can trap the iteration, so with them it restarts now and then.
    """
    shape = fleet.lower.shape
    unramped = fleet._replace(ramp_up=np.full(shape[1], np.inf), ramp_down=np.full(shape[1], np.inf))
    work = _STEPS_PER_TRIAL * fleet.lower.size * (1 + len(fleet.loss_matrix) // 10)
    generator = np.random.default_rng(0)
    copies = np.tile((fleet.lower + fleet.upper) / 2, (3, 1, 1))
    restart = 50
    for trial in range(min(_MOST_TRIALS, 1 + _MOST_WORK // work)):
        candidate = copies.mean(axis=0).reshape(1, -1)
        if not repair_rows(fleet, candidate, NO_GUIDE):
            return candidate.reshape(shape)
        if shape[0] == 1 or (len(fleet.zones) and trial == restart):
            copies[:] = generator.uniform(fleet.lower, fleet.upper)
            restart += 50 + restart // 2
        for _ in range(_STEPS_PER_TRIAL if shape[0] > 1 else 0):
            mean = copies.sum(axis=0) / 3
            projected = 2 * mean - copies
            # A true projection on the balance moves each unit in proportion to what it delivers.
            repair_rows(unramped._replace(shares=fleet.gains(mean)), projected[0].reshape(1, -1), NO_GUIDE)
            _meet_ramps(fleet, projected[1, :-1:2], projected[1, 1::2])
            _meet_ramps(fleet, projected[2, 1:-1:2], projected[2, 2::2])
            copies += projected - mean
    return NO_GUIDE


def _meet_ramps(fleet: Fleet, earlier: Floats, later: Floats) -> None:
    """Move each pair of outputs equally towards each other until they are within a ramp."""
    rise = later - earlier
    half_excess = (rise - np.minimum(np.maximum(rise, -fleet.ramp_down), fleet.ramp_up)) / 2
    earlier += half_excess
    later -= half_excess
