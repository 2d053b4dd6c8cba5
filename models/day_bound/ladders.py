"""Choose each unit's rungs so that a ramp from a valve point, limit or edge lands on a rung."""

import numpy as np

from ...form.columns import Columns
from ...kernels.day_bound.tables import Ladder, Spans
from ...problem import Bools, Floats, Ints
from ...problem.tolerances import FEASIBLE_MW

_NO_RAMP = 2**60
# Two ramps share a measure if one is a whole number of at most this many parts of the other.
_MOST_PARTS = 12
# Outputs that only the tolerance parts lie this close, in MW; those that only rounding parts, relatively.
SLIVER_MW, _ROUNDING = 4 * FEASIBLE_MW, 5e-14
# No ladder divides its unit's measure more finely than this.
_MOST_RUNGS = 2**17


class Rungs:
    """Makes ladders of any spacing. Halving the spacing keeps the old rungs and adds more."""

    def __init__(self, columns: Columns, spans: Spans) -> None:
        self._origin = columns.lower.min(axis=0)
        width = columns.upper.max(axis=0) - self._origin
        self._ramps = np.array([columns.ramp_up, columns.ramp_down])
        self._ramps[self._ramps >= width] = np.inf
        ramps = self._ramps[:, 1:].min(axis=1, initial=np.inf)
        self._measure = _common_measure(ramps, np.where(width > 0, width, 1.0))

        # Corners need no rungs of their own where no ramp binds: they are nodes anyway.
        owners, corners = _corners(columns, spans, np.isfinite(ramps).any(axis=0))
        self._origin[owners[::-1]] = corners[::-1]
        offsets = (corners - self._origin[owners]) % self._measure[owners]
        owners = np.concatenate((np.arange(len(width)), owners))
        offsets = np.concatenate((np.zeros(len(width)), offsets))
        order = np.lexsort((offsets, owners))
        owners, offsets = owners[order], offsets[order]
        gap = _ROUNDING * (np.abs(self._origin) + width)[owners]
        apart = (np.diff(offsets, prepend=0.0) > gap) & (self._measure[owners] - offsets > gap)
        kept = apart | (np.diff(owners, prepend=-1) > 0)
        self._owners, self._offsets = owners[kept], offsets[kept]

    def ladder(self, spacing: float) -> tuple[Ladder, Ints, Ints]:
        """Rungs about `spacing` MW apart at most, and the ramps up and down into each slot, in rungs."""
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

        turns = np.ceil(self._ramps / period * (1 + 2**-52))
        up, down = np.minimum(turns * np.diff(first), _NO_RAMP).astype(np.int64)
        return ladder, up, down


def _corners(columns: Columns, spans: Spans, ramped: Bools) -> tuple[Ints, Floats]:
    """The ramped units' initial outputs and the ends that several spans share, by unit and rising."""
    unit = spans.slot % len(ramped)
    kept = ramped[unit] & columns.on.ravel()[spans.slot]
    # Complex numbers sort by their real part first, and faster than rows do.
    ends = unit[kept] + 1j * np.array([spans.lower[kept], spans.upper[kept]])
    ends, counts = np.unique(ends, return_counts=True)
    ends = ends[counts > 1]
    # Nothing lies beyond a unit's least output, so a rung just above it serves as well.
    is_least = np.diff(ends.real, prepend=-1) > 0
    ends = ends[~is_least | (np.abs(np.diff(ends, append=-1)) > SLIVER_MW)]
    started = np.flatnonzero(ramped & np.isfinite(np.minimum(columns.ramp_up[0], columns.ramp_down[0])))
    ends = np.union1d(ends, started + 1j * columns.initial[started])
    return ends.real.astype(np.int64), ends.imag.astype(float)


def _halvings(ratio: Floats) -> Floats:
    """The least power of two, perhaps a fraction, that is at least `ratio`."""
    return np.exp2(np.ceil(np.log2(ratio) - 1e-9))


def _common_measure(ramps: Floats, width: Floats) -> Floats:
    """MW of which both ramps are whole multiples, or a sliver less; failing that, a small part of one."""
    lesser, greater = np.sort(np.where(np.isfinite(ramps) & (ramps > 0), ramps, np.nan), axis=0)
    greater, measure = np.fmax(lesser, greater), lesser / 64
    for parts in range(_MOST_PARTS, 0, -1):
        multiple = np.round(greater * parts / lesser)
        fits = np.abs(greater - multiple * lesser / parts) < SLIVER_MW * multiple
        measure = np.where(fits, np.maximum(lesser / parts, greater / multiple), measure)
    return np.where(np.isnan(measure), width, measure * (1 + 2**-50))
