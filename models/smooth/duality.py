"""Multipliers, and the bounds that they prove.

For any multipliers, the least of the Lagrangian within the units' windows is below every feasible
objective. Around a point, the Lagrangian is at least its tangent plus a parabola with its least
curvature, and that can be minimised one output at a time. So the bound is true whatever the solver
did, and is tight where the Lagrangian is convex and the point is its minimum.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...form import Curves, Form, Row
from ...form.losses import diagonal_below
from ...form.proof import OVERWHELMING, Proof, Steps, proof_of
from ...form.terms import HINGE_KNOT, HINGE_SLOPE
from ...problem import Bools, Clock, Floats, Incumbent
from .relaxing import relaxed

_ROUNDING = 2e-14  # of the summed sizes of the Lagrangian's terms
_WORTH_SHARPENING = 1e-9  # of a period's size


@dataclass(frozen=True)
class Multipliers:
    """In the objective's unit, per MW or per unit of a row. What is left out is 0.

    `ramps` is periods x columns: positive where the rise into a period binds, negative where the fall
    does. `rows` has one for each limit of each of the form's rows, and none is negative.

    A row's term may be the greater of two things, and so is at least any mean of them. By the row's number
    and as periods x columns, `knots` is the slope that a hinge adds, and `rises` the part of the row's
    multiplier that falls on a shared ramp.
    """

    balance: Floats
    ramps: Floats | None = None
    rows: tuple[Floats, ...] = ()
    knots: Mapping[int, Floats] = field(default_factory=dict)
    rises: Mapping[int, Floats] = field(default_factory=dict)


def add_dual_bound(
    form: Form, best: Incumbent, point: Floats, multipliers: Multipliers, clock: Clock
) -> None:
    """The one place where multipliers become a bound: on any form, with zones dropped and curves relaxed."""
    diagonals = np.zeros(form.shape)
    bound = least_lagrangian(form, point, multipliers, clock, diagonals=diagonals)
    best.add_bound(bound, proof=_proof(form, bound, point, multipliers, diagonals))


def refute(form: Form, point: Floats, multipliers: Multipliers, clock: Clock) -> tuple[float, Proof | None]:
    """The least by which any dispatch misses the constraints so weighted. Above 0, there is no dispatch."""
    diagonals = np.zeros(form.shape)
    missed = least_lagrangian(form, point, multipliers, clock, with_objective=False, diagonals=diagonals)
    return missed, _proof(form, np.inf, point, multipliers, diagonals)


def _proof(
    form: Form, bound: float, point: Floats, multipliers: Multipliers, diagonals: Floats
) -> Proof | None:
    def write(steps: Steps) -> None:
        scale, rows = OVERWHELMING if bound == np.inf else 1.0, np.zeros((form.shape[0], len(form.rows)))
        for index, prices in enumerate(multipliers.rows):
            rows[:, index] = prices
        step = {"prices": scale * multipliers.balance, "row_prices": scale * rows}
        if (ramps := multipliers.ramps) is not None:
            limits = np.where(ramps > 0, form.columns.ramp_up, form.columns.ramp_down)
            step["ramp_prices"] = scale * (ramps * np.isfinite(limits))[1:]
        if multipliers.rises:
            shared = np.zeros((len(form.rows), *form.shape))
            for index, _, weights in _weighted_rows(form, multipliers):
                shared[index] = rows[:, index, None] - weights
            step["shared_prices"] = scale * shared[:, 1:]
        if len(form.losses.matrix):
            step |= {"centre": np.clip(point, form.lower, form.upper), "diagonal": diagonals}
        steps.add(**step)

    return proof_of(form, bound, write)


def least_lagrangian(
    form: Form,
    point: Floats,
    multipliers: Multipliers,
    clock: Clock,
    *,
    with_objective: bool = True,
    diagonals: Floats | None = None,
) -> float:
    """A lower bound. Without the objective, it is one on the weighted sum of what any dispatch misses.

    `diagonals` becomes, by period, what stood in for the loss matrix.
    """
    form = relaxed(form)
    point, price = np.clip(point, form.lower, form.upper), multipliers.balance[:, None]
    terms = linear_terms(form, point, multipliers)
    bends: Floats = np.zeros((1, 1))
    for curves, weight in [(form.objective, np.ones((1, 1)))] * with_objective + [
        *priced_rows(form, multipliers)
    ]:
        terms.add(weight, curves.value(point), curves.size(point, point))
        terms.tilt(weight * curves.slope(point), weight * curves.steepest(point, point))
        bend = weight * curves.least_bend(form.lower, form.upper)
        bends = bends + bend - _ROUNDING * np.abs(bend)

    doubt = _ROUNDING * terms.steepness
    sides = np.array([-terms.slopes - doubt, point - form.lower, terms.slopes - doubt, form.upper - point])
    falls, matrix = _least_parabolas(sides, bends), form.losses.matrix
    if len(matrix):  # losses couple the outputs, so their curvature is bounded by a diagonal
        choices = zip(_diagonals_below(matrix), _diagonals_below(-matrix), strict=True)
        splits = np.array([np.where(price > 0, below, -above) for below, above in choices])
        by_split = np.array([_least_parabolas(sides, bends + 2 * price * split) for split in splits])
        diagonals = np.empty(form.shape) if diagonals is None else diagonals
        falls, diagonals[:] = by_split.max(axis=0), splits[by_split.argmax(axis=0), np.arange(len(price))]
        for period in np.flatnonzero(-falls > _WORTH_SHARPENING * terms.size / len(falls)).tolist():
            free = form.exact.lower[period] < form.exact.upper[period]
            if not clock.expired and free.any() and abs(price[period]) > 1e-100:
                own = np.broadcast_to(bends, form.shape)[period]
                fall, below = _coupled_fall(sides[:, period], 2 * price[period] * matrix + np.diag(own), free)
                if fall > falls[period]:
                    falls[period] = fall
                    diagonals[period] = np.where(free, (below - own) / (2 * price[period]), np.diag(matrix))
    return float(terms.value + falls.sum() - _ROUNDING * (terms.size + np.abs(falls).sum()))


@dataclass
class Terms:
    """Part of the Lagrangian at a point: its value and gradient, each with the summed sizes of its terms."""

    slopes: Floats
    steepness: Floats
    value: float = 0.0
    size: float = 0.0

    def add(self, weights: Floats, values: Floats, sizes: Floats) -> None:
        self.value += float((weights * values).sum())
        self.size += float((np.abs(weights) * sizes).sum())

    def tilt(self, slopes: Floats, sizes: Floats, periods: slice = slice(None)) -> None:
        self.slopes[periods] += slopes
        self.steepness[periods] += np.abs(sizes)

    def add_line(self, point: Floats, slopes: Floats, zeros: Floats) -> None:
        self.add(slopes, point - zeros, np.abs(point) + np.abs(zeros))
        self.tilt(slopes, slopes)

    def add_rises(self, point: Floats, weights: Floats, limits: Floats) -> None:
        """Weigh how far each output's rise from the period before is above a limit."""
        weights, limits = np.where(np.isfinite(limits), [weights, limits], 0.0)[:, 1:]
        sizes = np.abs(point[1:]) + np.abs(point[:-1]) + np.abs(limits)
        self.add(weights, np.diff(point, axis=0) - limits, sizes)
        self.tilt(weights, weights, np.s_[1:])
        self.tilt(-weights, weights, np.s_[:-1])


def linear_terms(form: Form, point: Floats, multipliers: Multipliers) -> Terms:
    """All of the Lagrangian but the objective and the `priced_rows`."""
    price, losses, columns = multipliers.balance, form.losses, form.columns
    gains = (
        1 + np.abs(losses.linear) + (2 * np.abs(point) @ np.abs(losses.matrix) if len(losses.matrix) else 0)
    )
    terms = Terms(-price[:, None] * losses.gains(point), np.abs(price[:, None]) * gains * np.ones(form.shape))
    sizes = (np.abs(point) * gains).sum(axis=1) + np.abs(form.demand) + abs(losses.constant)
    terms.add(price, -form.surplus(point) - np.sign(price) * form.slack, sizes)
    if (ramps := multipliers.ramps) is not None:
        terms.add_rises(point, ramps, np.where(ramps > 0, columns.ramp_up, -columns.ramp_down))
    for number, row, weights in _weighted_rows(form, multipliers):
        prices = multipliers.rows[number]
        terms.add(prices, *np.where(prices > 0, [-row.limit, np.abs(row.limit)], 0.0))
        if row.rise_room is not None:
            terms.add_rises(point, prices[:, None] - weights, row.rise_room)
        if row.weights is not None:
            terms.add_line(point, weights * row.weights, np.zeros(1))
        elif row.curves and "hinge" in row.curves.terms:
            hinges = row.curves.picked(form.fuels.first[:-1])
            slopes = np.where(
                hinges[HINGE_KNOT] <= form.exact.lower, np.inf, multipliers.knots.get(number, 0.0)
            )
            terms.add_line(point, np.clip(slopes, 0.0, weights * hinges[HINGE_SLOPE]), hinges[HINGE_KNOT])
    return terms


def priced_rows(form: Form, multipliers: Multipliers) -> Iterator[tuple[Curves, Floats]]:
    """The rows' curves without their hinges, each with its weights in the Lagrangian."""
    for _, row, weights in _weighted_rows(form, multipliers):
        if row.curves:
            yield Curves(row.curves.table * (np.arange(row.curves.table.shape[2]) != HINGE_SLOPE)), weights


def _weighted_rows(form: Form, multipliers: Multipliers) -> Iterator[tuple[int, Row, Floats]]:
    """Each row that has a price, with what shared ramps leave of that for each of its terms."""
    for number, (row, prices) in enumerate(zip(form.rows, multipliers.rows, strict=False)):
        weights = prices[:, None]
        if row.rise_room is not None:
            is_shared = np.isfinite(row.rise_room) & (np.arange(form.shape[0]) > 0)[:, None]
            weights = weights - is_shared * np.clip(multipliers.rises.get(number, 0.0), 0.0, weights)
        if prices.any():
            yield number, row, weights


def _diagonals_below(matrix: Floats) -> tuple[Floats, Floats]:
    eigenvalues = np.linalg.eigvalsh(matrix)
    least = eigenvalues[0] - _ROUNDING * len(matrix) * np.abs(eigenvalues).max()
    return np.full(len(matrix), least), diagonal_below(matrix)


def _coupled_fall(sides: Floats, hessian: Floats, free: Bools) -> tuple[float, Floats]:
    """The greatest fall in one period, and its bends. An output that is held moves only within tolerance."""
    reach, bends = np.maximum(sides[1], sides[3]), np.zeros((2, len(free)))
    by_held = reach @ (np.abs(hessian) * ~np.outer(free, free)) @ reach / 2
    bends[:, free] = _diagonals_below(hessian[np.ix_(free, free)])
    falls = [float(_least_parabolas(sides, each) - by_held) for each in bends]
    return max(falls), bends[np.argmax(falls)]


def _least_parabolas(sides: Floats, bends: Floats) -> Floats:
    """By period, the sum of the least of `slope d + bend d^2 / 2` for steps d down or up, within their room.

    `sides` holds the slopes and the room downwards, and then those upwards.
    """
    slopes, room = sides[::2], sides[1::2]
    with np.errstate(over="ignore"):
        steps = np.where(bends > 0, np.clip(-slopes / np.where(bends > 0, bends, 1.0), 0, room), room)
    return np.asarray(np.minimum((steps * (slopes + steps * bends / 2)).min(axis=0), 0).sum(axis=-1))
