"""Choose each unit's rungs so that a ramp from a valve point, limit or edge lands on a rung."""

import numpy as np

from ...kernels.day_bound.tables import Ladder, Spans
from ...problem import Floats, Ints, Problem

_NO_RAMP = 2**60
# Two ramps share a measure if one is a whole number of at most this many parts of the other.
_MOST_PARTS = 12
# Corners that fall closer than this share of the measure get one rung between them.
_CLOSEST = 1e-4
# No ladder divides its unit's measure more finely than this.
_MOST_RUNGS = 2**17


class Rungs:
    """Makes ladders of any spacing. Halving the spacing keeps the old rungs and adds more."""

    def __init__(self, problem: Problem, pieces: Spans) -> None:
        units, reach = problem.case.units, problem.reach
        self._origin = np.array([unit.p_min for unit in units])
        width = np.array([unit.p_max for unit in units]) - self._origin
        self._ramps = np.array([reach.ramp_up, reach.ramp_down])
        self._ramps[self._ramps >= width] = np.inf
        self._measure = _common_measure(self._ramps, np.where(width > 0, width, 1.0))

        # Corners need no rungs of their own where no ramp binds: they are nodes anyway.
        starts = [unit.p_min if unit.p_initial is None else unit.p_initial for unit in units]
        owners = np.concatenate((pieces.slot, pieces.slot, np.arange(len(units))))
        corners = np.concatenate((pieces.lower, pieces.upper, starts))
        ramped = np.isfinite(self._ramps).any(axis=0)[owners]
        offsets = (corners - self._origin[owners]) % self._measure[owners] * ramped
        owners = np.concatenate((np.arange(len(units)), owners))
        offsets = np.concatenate((np.zeros(len(units)), offsets))
        order = np.lexsort((offsets, owners))
        owners, offsets = owners[order], offsets[order]
        gap = _CLOSEST * self._measure[owners]
        apart = (np.diff(offsets, prepend=0.0) > gap) & (self._measure[owners] - offsets > gap)
        kept = apart | (np.diff(owners, prepend=-1) > 0)
        self._owners, self._offsets = owners[kept], offsets[kept]

    def ladder(self, spacing: float) -> tuple[Ladder, Ints, Ints]:
        """Rungs about `spacing` MW apart at most, and each unit's ramps up and down counted in rungs."""
        units = len(self._origin)
        spacings = np.maximum(spacing, self._measure / _MOST_RUNGS)
        aligned = np.bincount(self._owners) * spacings <= 2 * self._measure
        period = np.where(aligned, self._measure, self._measure / _halvings(self._measure / spacings))
        kept = aligned[self._owners] | (self._offsets == 0)
        owners, offsets = self._owners[kept], self._offsets[kept]

        is_last = np.diff(owners, append=units) > 0
        gaps = np.where(is_last, period[owners], np.roll(offsets, -1)) - offsets
        parts = np.maximum(_halvings(gaps / spacings[owners]), 1).astype(np.int64)
        gap = np.repeat(np.arange(len(parts)), parts)
        within = np.arange(len(gap)) - (np.cumsum(parts) - parts)[gap]
        first = np.searchsorted(owners[gap], np.arange(units + 1))
        ladder = Ladder(self._origin, period, first, offsets[gap] + gaps[gap] * within / parts[gap])

        turns = np.ceil(self._ramps / period * (1 - 1e-14))
        up, down = np.minimum(turns * np.diff(first), _NO_RAMP).astype(np.int64)
        return ladder, up, down


def _halvings(ratio: Floats) -> Floats:
    """The least power of two, perhaps a fraction, that is at least `ratio`."""
    return np.exp2(np.ceil(np.log2(ratio) - 1e-9))


def _common_measure(ramps: Floats, width: Floats) -> Floats:
    """MW of which both of a unit's ramps are whole multiples; failing that, a small part of the lesser."""
    usable = np.where(np.isfinite(ramps) & (ramps > 1e-9 * width), ramps, np.nan)
    lesser, greater = np.fmin(*usable), np.fmax(*usable)
    measure = lesser / 64
    for parts in range(_MOST_PARTS, 0, -1):
        multiple = greater * parts / lesser
        measure = np.where(np.abs(multiple - np.round(multiple)) < 1e-14 * multiple, lesser / parts, measure)
    return np.where(np.isnan(measure), width, measure)
