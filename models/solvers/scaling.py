"""A program in the units that suit solvers, whose tolerances are mostly absolute.

Whatever the model's units, a solver sees values in the tens or hundreds, rows with slopes near 1 and
an objective with slopes near 16. Our factors are powers of two, so scaling rounds nothing.
"""

import math
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from ...problem import Clock, Floats, UnsupportedError, uncounted
from ...problem.tolerances import CAP_RELATIVE, FEASIBLE_MW
from ..timing import timed
from .pacing import need
from .program import Program, summands, translate

with uncounted():
    import pyomo.environ as pyo

# The size to aim for, and the range within which a size is left as it is.
_VALUES = 128.0, 8.0, 2048.0
_ROW_SLOPES = 1.0, 0.5, 12.0
_OBJECTIVE_SLOPES = 16.0, 16.0, 16.0
_MOST_LIFT = 1024.0
_STANDS_FOR_INFINITY = 64.0  # a bound this many times what its equations suggest
_WIDEST_SPREAD = 1e6  # between a row's steepest slope and the one that sets its factor
_FURTHEST_CHOICE = 256.0  # a user's factor further than this from ours would put the bound at risk
_PASSES = 3
_STEP = 1e-3
# Solvers prune with tolerances, so this share of a bound is given up before it is promised.
_BOUND_MARGIN = 1e-8
_SECONDS_PER_SECOND_READ = 0.4
_FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "log10", "sqrt", "sin", "cos", "abs")}


class Scaled:
    """The solver's column j is variable j over `units[j]`, and its row i is row i times `factors[i]`.

    The objective is the last row. `linear` lists the terms as arrays (row, column, coefficient) and
    `quadratic` as (row, column, column, coefficient), in the order of their rows and in the solver's units.
    """

    def __init__(self, program: Program, clock: Clock) -> None:
        need(_SECONDS_PER_SECOND_READ * program.seconds, clock)
        self.program, self.rows = program, [*program.rows, program.objective]
        self._owners = [*program.constraints, program.model.objective]
        self.integers = np.array([variable.is_integer() for variable in program.variables], dtype=bool)
        self.linear = _table([row.linear for row in self.rows], 2)
        self.quadratic = _table([row.quadratic for row in self.rows], 3)
        self.constants = np.array([row.constant for row in self.rows])
        self._sides = np.array([(row.lower, row.upper) for row in self.rows]).T
        self._refuse_undefined()

        suffix = program.model.component("scaling_factor")
        given = suffix if isinstance(suffix, pyo.Suffix) else {}
        units = _towards(self._magnitudes(), *_VALUES)
        self.units = np.where(self.integers, 1.0, 1 / _preferring(given, program.variables, 1 / units))
        self.factors = _preferring(given, self._owners, self._row_factors(clock))
        self.constants *= self.factors
        for rows, *columns, coefficients in (self.linear, self.quadratic):
            coefficients *= self.factors[rows] * np.prod([self.units[each] for each in columns], axis=0)

    @property
    def objective_factor(self) -> float:
        return float(self.factors[-1])

    def bounds(self, *, lenient: bool = False) -> tuple[Floats, Floats]:
        """The columns' present bounds; if `lenient`, widened by what the checker tolerates."""
        lower, upper = self.program.bounds()
        slack = lenient * FEASIBLE_MW * ~self.integers
        return (lower - slack) / self.units, (upper + slack) / self.units

    def sides(self, *, lenient: bool = False) -> tuple[Floats, Floats]:
        """The limits of each row but the objective; if `lenient`, widened by what the checker tolerates."""
        slack = lenient * np.maximum(FEASIBLE_MW, CAP_RELATIVE * _size(*self._sides))
        return ((self._sides[0] - slack) * self.factors)[:-1], ((self._sides[1] + slack) * self.factors)[:-1]

    def values(self) -> Floats:
        return self.program.values() / self.units

    def load(self, values: Iterable[float]) -> None:
        self.program.load(np.fromiter(values, float) * self.units)

    def duals(self, scaled: Any) -> dict[Any, float]:
        """The model's duals, from those of the scaled rows; none if any is not finite."""
        duals = np.asarray(scaled) * self.factors[:-1] / self.objective_factor
        finite = np.isfinite(duals).all()
        return dict(zip(self.program.constraints, duals.tolist(), strict=True)) if finite else {}

    def promise(self, bound: float, *, on_its_word: bool = True) -> float | None:
        """A solver's bound in the model's units, less a margin; None if it is not finite.

        Tolerances do not shrink where terms cancel, so the margin of a bound taken on the solver's
        word also covers one ordinary term, and a tenth of the terms without their constant.
        """
        objective, size = self.rows[-1], abs(bound)
        if on_its_word and (objective.linear or not objective.is_linear):
            size = max(size, abs(bound - self.constants[-1]) / 10, _VALUES[0] * _OBJECTIVE_SLOPES[0])
        promised = float(bound - _BOUND_MARGIN * size) / self.objective_factor
        return promised if math.isfinite(promised) else None

    def _refuse_undefined(self) -> None:
        """Solvers answer a NaN with any status, "infeasible" included."""
        broken = ~np.isfinite(self.constants) | np.isnan(self._sides).any(axis=0)
        for rows, *_, coefficients in (self.linear, self.quadratic):
            broken[rows[~np.isfinite(coefficients)]] = True
        unbounded = np.isnan(self.program.bounds()).any(axis=0)
        for components, faults in ((self._owners, broken), (self.program.variables, unbounded)):
            if faults.any():
                name = components[int(faults.argmax())].name
                raise UnsupportedError(f"{name} holds a number that is NaN or infinite; make it finite")

    def _magnitudes(self) -> Floats:
        """How large each column's values are: by its bounds, and by the terms that it must offset."""
        lower, upper = self.program.bounds()
        sizes = _size(lower, upper)
        rows, columns, coefficients = (part[self.linear[0] < len(self.rows) - 1] for part in self.linear)
        weights, height = np.abs(coefficients), len(self.rows)
        sides = _size(*(self._sides - self.constants))
        shares = sides / np.maximum(np.bincount(rows, minlength=height), 1)

        def suggestions(sizes: Floats, *, upper: bool) -> Floats:
            typical = np.maximum(_medians(rows, weights * sizes[columns], height, upper=upper), shares)
            return np.divide(typical[rows], weights, out=np.zeros(len(rows)), where=weights > 0)

        is_open = ~np.isfinite(upper - lower) | (sizes == 0)
        for _ in range(_PASSES):
            if not is_open.any():
                break
            suggested = _medians(columns, suggestions(np.where(is_open, 0.0, sizes), upper=True), len(sizes))
            sizes = np.where(is_open, np.maximum(sizes, suggested), sizes)
            is_open &= suggested == 0

        # The terms of an equation are of one kind, so a sliver or a huge bound does not set its own unit.
        suggested = suggestions(sizes, upper=False)
        kept = (self._sides[0] == self._sides[1])[rows] & (suggested > 0)
        least, most = np.full(len(sizes), np.inf), np.zeros(len(sizes))
        np.minimum.at(least, columns[kept], suggested[kept])
        np.maximum.at(most, columns[kept], suggested[kept])
        lifted = np.clip(least, sizes, _MOST_LIFT * sizes)
        return np.where(most == 0, sizes, np.where(sizes > _STANDS_FOR_INFINITY * most, most, lifted))

    def _row_factors(self, clock: Clock) -> Floats:
        rows, columns, slopes = self._slopes(clock)
        height, steepest = len(self.rows), np.zeros(len(self.rows))
        np.maximum.at(steepest, rows, slopes)
        # A binary's coefficient is a whole term, not a slope, so it counts only among its like.
        continuous = slopes * ~self.integers[columns]
        # Of `ceiling >= curve`, the gentler slope counts; of an objective's ceilings and curves, the steeper.
        typical = _medians(rows, continuous, height, upper=False)
        typical[-1] = _medians(rows, continuous, height)[-1]
        typical = np.where(typical > 0, typical, _medians(rows, slopes, height))
        typical = np.maximum(typical, steepest / _WIDEST_SPREAD)
        return 1 / np.append(_towards(typical[:-1], *_ROW_SLOPES), _towards(typical[-1:], *_OBJECTIVE_SLOPES))

    def _slopes(self, clock: Clock) -> tuple[Any, Any, Floats]:
        """Each row's steepest slope along each of its scaled columns, at their ends and middle."""
        reach = _VALUES[2] * self.units
        lower, upper = (np.clip(side, -reach, reach) for side in self.program.bounds())
        samples = np.array([lower, (lower + upper) / 2, upper]).T
        rows, one, two, coefficients = self.quadratic
        curved_rows, curved_columns, curved_slopes = self._curved_slopes(samples, clock)
        width = max(len(self.units), 1)
        places = np.concatenate([self.linear[0], rows, rows, curved_rows]) * width
        places += np.concatenate([self.linear[1], one, two, curved_columns])
        places, entries = np.unique(places, return_inverse=True)
        steepest = np.zeros(len(places))
        for sample, curved in zip(samples.T, curved_slopes.T, strict=True):
            parts = [self.linear[2], coefficients * sample[two], coefficients * sample[one], curved]
            steepest = np.maximum(steepest, np.abs(np.bincount(entries, np.concatenate(parts))))
        return places // width, places % width, steepest * self.units[places % width]

    def _curved_slopes(self, samples: Floats, clock: Clock) -> tuple[Any, Any, Floats]:
        """The row, column and sampled slopes of each term that is not quadratic, by differences."""
        steps = _STEP * self.units
        points = np.hstack([samples, samples + steps[:, None]])
        used: list[int] = []

        def leaf(node: Any) -> Any:
            if node.is_fixed():
                return np.float64(pyo.value(node))
            used.append(self.program.column(node))
            return points[used[-1]]

        found = []
        with np.errstate(all="ignore"):
            for index, row in enumerate(self.rows):
                for factor, term in timed(summands(row.nonlinear), clock):
                    used.clear()
                    values = factor * translate(term, leaf, _FUNCTIONS)
                    if used:
                        found.append([index, used[0], *((values[3:] - values[:3]) / steps[used[0]])])
        table = np.nan_to_num(np.reshape(found, (-1, 5)), posinf=0.0, neginf=0.0)
        return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2:]


def _table(terms_by_row: list[Any], width: int) -> tuple[Any, ...]:
    rows = np.repeat(np.arange(len(terms_by_row)), [len(terms) for terms in terms_by_row])
    numbers = np.fromiter(chain.from_iterable(chain.from_iterable(terms_by_row)), float).reshape(-1, width)
    return rows, *numbers[:, :-1].T.astype(np.int64), numbers[:, -1].copy()


def _preferring(suffix: Any, components: list[Any], ours: Floats) -> Floats:
    """The user's `scaling_factor` of each component or its parent, where there is one that is safe."""
    if not len(suffix):
        return ours
    given = np.array([suffix.get(each, suffix.get(each.parent_component())) for each in components], float)
    return np.where((ours / _FURTHEST_CHOICE <= given) & (given <= ours * _FURTHEST_CHOICE), given, ours)


def _size(lower: Floats, upper: Floats) -> Floats:
    """The larger finite end of each range."""
    return np.nan_to_num(np.abs([lower, upper]), posinf=0.0).max(axis=0)


def _medians(groups: Any, values: Floats, count: int, *, upper: bool = True) -> Floats:
    """The upper or lower median of each group's positive values; 0 where there are none."""
    groups, values = groups[values > 0], values[values > 0]
    sizes = np.bincount(groups, minlength=count)
    ordered = np.append(values[np.lexsort((values, groups))], 0.0)
    return np.where(sizes > 0, ordered[np.cumsum(sizes) - sizes + (sizes - (not upper)) // 2], 0.0)


def _towards(sizes: Floats, aim: float, least: float, most: float) -> Floats:
    """The power of two by which to divide each size."""
    is_left = (sizes < 1e-100) | ((least <= sizes) & (sizes <= most))
    return np.asarray(2.0 ** np.round(np.log2(np.where(is_left, aim, sizes) / aim)), dtype=float)
