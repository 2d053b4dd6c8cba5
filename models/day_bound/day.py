"""What the day bound needs to know of a problem, as arrays."""

import math

import numpy as np

from ...kernels.curve_tables import curve_tables
from ...kernels.curves import FIRST_EXP, VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN
from ...kernels.day_bound.tables import Spans
from ...problem import Floats, Ints, Problem
from ...problem.pieces import allowed_ranges
from ...problem.tolerances import CAP_RELATIVE, FUEL_EDGE_MW, ROUNDING_MW
from .delivery import LossModel
from .ladders import Rungs

# Past this many spans, valve points are not cut out, and their ripple counts only where a grid resolves it.
_MOST_SPANS = 400_000


class Day:
    """The curves, caps, losses and ramps of a problem, and the spans that hold every feasible dispatch."""

    def __init__(self, problem: Problem) -> None:
        case, tables = problem.case, curve_tables(problem)
        self.problem = problem
        self.periods, self.units = problem.shape
        self.fuels = len(tables.cost)
        self.objective = tables.objective.reshape(self.periods * self.fuels, -1)
        self.emissions = [tables.emission[case.pollutants.index(name)] for name in problem.caps]
        self.caps = np.array([cap + CAP_RELATIVE * abs(cap) for cap in problem.caps.values()])
        self.losses = LossModel(case)

        pieces = _fuel_ranges(problem, tables.first_fuel, tables.fuel_range)
        pieces = _cut_at_valves(pieces, tables.objective[0], _MOST_SPANS // self.periods)
        self.spans = _within_reach(problem, pieces)
        self.rungs = Rungs(problem, pieces)

        lower, upper = self.box(self.spans)
        self._floor, self._stride = lower.ravel(), 4 * float((upper - lower).max()) + 1
        owner = np.repeat(np.arange(self.units), np.diff(tables.first_fuel))
        by_fuel = _magnitudes(self.objective, lower[:, owner].ravel(), upper[:, owner].ravel())
        self.objective_size = float(by_fuel.sum())
        least, most = lower.min(axis=0), upper.max(axis=0)
        self.emission_sizes = np.array(
            [self.periods * _magnitudes(table, least, most).sum() for table in self.emissions]
        )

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


def _fuel_ranges(problem: Problem, first_fuel: Ints, fuel_range: Floats) -> Spans:
    """One period's spans at full availability. A fuel reaches as far as the checker lets it burn."""
    rows = []
    ranges = fuel_range.tolist()
    for index, unit in enumerate(problem.case.units):
        for start, end in allowed_ranges(unit, unit.p_min, unit.p_max):
            for fuel in range(first_fuel[index], first_fuel[index + 1]):
                lower = max(start, ranges[fuel][0] - 2 * FUEL_EDGE_MW)
                upper = min(end, ranges[fuel][1] + 2 * FUEL_EDGE_MW)
                if lower <= upper:
                    rows.append((index, fuel, lower, upper))
    units, fuels, lowers, uppers = np.array(rows).T
    return Spans(units.astype(np.int64), fuels.astype(np.int64), lowers, uppers)


def _cut_at_valves(pieces: Spans, curves: Floats, most_pieces: int) -> Spans:
    rippled = curves[pieces.fuel, VALVE_AMPLITUDE] > 0
    origin = curves[pieces.fuel, VALVE_ORIGIN]
    arch = math.pi / np.where(rippled, curves[pieces.fuel, VALVE_FREQUENCY], 1.0)
    first = np.floor((pieces.lower - origin) / arch + 1e-11)
    arches = np.maximum(np.ceil((pieces.upper - origin) / arch - 1e-11) - first, 1)
    arches[~rippled] = 1
    if arches.sum() > most_pieces:
        arches[arches > most_pieces / len(arches)] = 1
    counts = arches.astype(np.int64)
    piece = np.repeat(np.arange(len(counts)), counts)
    within = np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]
    starts, ends = (origin[piece] + (first[piece] + within + step) * arch[piece] for step in (0, 1))
    lower = np.where(within == 0, pieces.lower[piece], starts)
    upper = np.where(within == counts[piece] - 1, pieces.upper[piece], ends)
    return Spans(pieces.slot[piece], pieces.fuel[piece], lower, upper)


def _within_reach(problem: Problem, pieces: Spans) -> Spans:
    reach, units = problem.reach, problem.shape[1]
    lower = np.maximum(reach.lower[:, pieces.slot], pieces.lower)
    upper = np.minimum(reach.upper[:, pieces.slot], pieces.upper)
    period, piece = np.nonzero(lower <= upper + ROUNDING_MW)
    lower, upper = lower[period, piece], upper[period, piece]
    slot = period * units + pieces.slot[piece]
    return Spans(slot, pieces.fuel[piece], np.minimum(lower, upper), np.maximum(lower, upper))


def _magnitudes(table: Floats, lower: Floats, upper: Floats) -> Floats:
    """For each curve, the summed sizes of its terms between two outputs: what rounding errors scale with."""
    output = np.maximum(np.abs(lower), np.abs(upper))
    sizes = np.polynomial.polynomial.polyval(output, np.abs(table[:, :4]).T, tensor=False)
    sizes += table[:, VALVE_AMPLITUDE] * (1 + table[:, VALVE_FREQUENCY] * output)
    for column in range(FIRST_EXP, table.shape[1], 2):
        rate = table[:, column + 1]
        sizes += np.abs(table[:, column]) * np.exp(np.maximum(rate * lower, rate * upper))
    return np.asarray(sizes)
