"""What the day bound needs to know of a form, as arrays."""

import math

import numpy as np

from ...form import Form
from ...form.pieces import cut_at_valves
from ...kernels.day_bound.tables import Spans
from ...problem import Floats, Ints
from .ladders import Rungs
from .loss_split import LossSplit

# Past this many spans, valve points are not cut out, and their ripple counts only where a grid resolves it.
_MOST_SPANS = 400_000


class Day:
    """The curves, caps, losses and ramps of a form, and the spans that hold every feasible dispatch."""

    def __init__(self, form: Form, most_spans: float = math.inf) -> None:
        self.periods, self.units = form.shape
        self.objective = form.objective
        caps = [(row.curves, row.limit[0]) for row in form.rows if row.total and row.curves]
        self.emissions, self.caps = [curves for curves, _ in caps], np.array([cap for _, cap in caps])
        self.losses = LossSplit(form)
        self.spans = Spans(*cut_at_valves(form.pieces, form.objective, min(most_spans, _MOST_SPANS))[:4])
        self.rungs = Rungs(form.columns, self.spans)

        self._floor, self._stride = form.lower.ravel(), 4 * float((form.upper - form.lower).max()) + 1
        self.objective_size = float(form.over_limits(form.objective.size).sum())
        self.emission_sizes = np.array([form.over_limits(curves.size).sum() for curves in self.emissions])

    def places(self, slots: Ints, outputs: Floats) -> Floats:
        """One rising scale for the outputs of all slots, on which to interpolate between grids."""
        return slots * self._stride + (outputs - self._floor[slots])

    def spacing(self, spans: Spans, nodes: float) -> float:
        """The power of two, in MW, that puts at most about so many nodes on the spans."""
        covered = max(float((spans.upper - spans.lower).sum()), 1e-7 * self._stride * nodes)
        return 2.0 ** math.ceil(math.log2(covered / nodes))

    def fills_every_slot(self, spans: Spans) -> bool:
        return bool(np.bincount(spans.slot, minlength=self.periods * self.units).all())

    def box(self, spans: Spans) -> tuple[Floats, Floats]:
        """The least and greatest output in each slot, as periods x units."""
        starts = np.searchsorted(spans.slot, np.arange(self.periods * self.units))
        lower, upper = np.minimum.reduceat(spans.lower, starts), np.maximum.reduceat(spans.upper, starts)
        return lower.reshape(self.periods, -1), upper.reshape(self.periods, -1)
