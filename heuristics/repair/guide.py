"""Find one dispatch that meets all but the totals, for repair to fall back on."""

import numpy as np

from ...form import Form
from ...kernels.measures import PeriodRows
from ...kernels.repair.sweeps import repair_candidates
from ...kernels.repair.tables import RepairTables, safe_gains
from ...problem import Clock, Floats

NO_GUIDE = np.zeros((0, 0))
_STEPS_PER_TRIAL = 8
_MOST_TRIALS = 1500
# Outputs moved in all, which holds a hopeless attempt on a large case to about a second.
_MOST_WORK = 20_000_000


def find_guide(form: Form, tables: RepairTables, rows: PeriodRows | None, clock: Clock) -> Floats:
    """A feasible periods x units dispatch that owes nothing to the objective, or `NO_GUIDE`.

    Douglas-Rachford splitting reconciles three copies of the dispatch: one meets each period's own
    constraints, one the ramps into odd periods, and one those into even periods. Every few steps their
    mean is tried as a candidate. Zones can trap the iteration, so with them it restarts now and then.
    """
    shape = tables.lower.shape
    unramped = tables._replace(ramp_up=np.full(shape, np.inf), ramp_down=np.full(shape, np.inf))
    work = _STEPS_PER_TRIAL * tables.lower.size * (1 + len(tables.loss_matrix) // 10)
    work *= 1 if rows is None else 1 + len(rows.per_mw)
    generator = np.random.default_rng(0)
    copies = np.tile((tables.lower + tables.upper) / 2, (3, 1, 1))
    restart = 50
    for trial in range(min(_MOST_TRIALS, 1 + _MOST_WORK // work)):
        if clock.expired:
            break
        candidate = copies.mean(axis=0).reshape(1, -1)
        if not repair_candidates(tables, rows, candidate, NO_GUIDE):
            return candidate.reshape(shape)
        if shape[0] == 1 or (len(tables.zones) and trial == restart):
            copies[:] = generator.uniform(tables.lower, tables.upper)
            restart += 50 + restart // 2
        for _ in range(_STEPS_PER_TRIAL if shape[0] > 1 else 0):
            if clock.expired:
                break
            mean = copies.sum(axis=0) / 3
            projected = 2 * mean - copies
            # A true projection on the balance moves each unit in proportion to what it delivers.
            by_gains = unramped._replace(shares=safe_gains(form, mean))
            repair_candidates(by_gains, rows, projected[0].reshape(1, -1), NO_GUIDE)
            _meet_ramps(tables, projected[1], 1)
            _meet_ramps(tables, projected[2], 2)
            copies += projected - mean
    return NO_GUIDE


def _meet_ramps(tables: RepairTables, dispatch: Floats, first: int) -> None:
    """Move the outputs of every other period, and those before, equally until they are within a ramp."""
    earlier, later = dispatch[first - 1 : -1 : 2], dispatch[first::2]
    rise = later - earlier
    half_excess = (rise - np.clip(rise, -tables.ramp_down[first::2], tables.ramp_up[first::2])) / 2
    earlier += half_excess
    later -= half_excess
