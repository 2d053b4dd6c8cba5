"""Two ways to bound a grid: by one price per period, and by splitting every cost."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...kernels.day_bound.knapsacks import solve_period
from ...kernels.day_bound.soft import clearing_price
from ...kernels.day_bound.sweeps import sweep_paths, sweep_prices, sweep_shares
from ...kernels.day_bound.tables import IMPOSSIBLE, Marks, Messages, Nodes
from ...problem import Floats
from .grid import Grid
from .marks import make_marks

# Half of a disagreement is what settles it for one slot; going further converges faster.
_STRIDE = 0.68
# Multipliers beyond this, or NaN, could pass for what is impossible, and so prove nothing.
_LARGEST_SIZE = 1e-20 * IMPOSSIBLE
# What is taken off a bound for rounding, as a share of the sizes of all that was added up.
_MARGIN, _MARGIN_PER_TERM = 1e-11, 1e-15
# A cap's price moves by a multiple of Newton's step that grows while the steps agree in sign.
_CAP_GROWTH, _CAP_SHRINKAGE, _MOST_CAP_GAIN = 1.4, 0.4, 100.0


class Multipliers(NamedTuple):
    """What one relaxation hands to the next.

    `shares` are net of the price, at rising `places`: see `Day.places`.
    """

    prices: Floats
    cap_prices: Floats
    places: Floats | None = None
    shares: Floats | None = None


def _path_costs(messages: Messages) -> Floats:
    """By node, the cost of its unit's best path through it."""
    return messages.before + messages.own + messages.after


class Relaxation(ABC):
    """Multipliers on a grid. `sweep` improves them, and `evaluate` proves a bound whatever they are."""

    def __init__(self, grid: Grid, start: Multipliers) -> None:
        self.grid = grid
        self.prices, self.cap_prices = start.prices.copy(), start.cap_prices.copy()
        self._costs = grid.nodes.objective + self.cap_prices @ grid.nodes.emissions
        self._messages = Messages(self._costs - self._node_shares(), *np.zeros((2, len(self._costs))))
        self._forwards = True
        self._warm = False
        self._cap_moves, self._cap_gains = np.zeros(len(self.cap_prices)), np.ones(len(self.cap_prices))

    def sweep(self, temperature: float) -> None:
        if not self._warm:
            sweep_paths(self.grid.nodes, self._messages, len(self.prices), not self._forwards, temperature)
            self._warm = True
        self._improve(temperature)
        self._forwards = not self._forwards
        self._reprice_caps(temperature)

    def evaluate(self) -> tuple[float, Floats]:
        """A lower bound within the grid, infinite if nothing fits, and a bound for each node."""
        grid, day = self.grid, self.grid.day
        self._costs = grid.nodes.objective + self.cap_prices @ grid.nodes.emissions
        shares = self._node_shares()
        exact = Messages(self._costs - shares, *np.zeros((2, len(shares))))
        for forwards in (True, False):
            sweep_paths(grid.nodes, exact, day.periods, forwards, 0.0)
        paths = _path_costs(exact)
        best_paths = grid.least(paths)
        by_periods, excess, size = self._evaluate_periods()
        size += day.objective_size + self.cap_prices @ (day.emission_sizes + np.abs(day.caps))
        # The recursions would take a NaN for what is impossible, so none may have entered them.
        is_finite = math.isfinite(exact.own.sum() + grid.least_residual.sum() + grid.most_residual.sum())
        if not (is_finite and size < _LARGEST_SIZE):
            return -np.inf, np.full(len(paths), -np.inf)
        margin = size * (_MARGIN + _MARGIN_PER_TERM * (day.periods + day.units))
        bound = best_paths[: day.units].sum() + by_periods - self.cap_prices @ day.caps - margin
        if bound > 0.5 * IMPOSSIBLE:
            return np.inf, np.full(len(paths), np.inf)
        return float(bound), bound + paths - best_paths[grid.slot] + excess

    def beliefs(self, temperature: float) -> Floats:
        """How likely each node is on its unit's soft path, as of the last sweep."""
        grid, paths = self.grid, _path_costs(self._messages)
        weights = np.exp(-np.minimum((paths - grid.least(paths)[grid.slot]) / temperature, 100.0))
        return np.asarray(weights / grid.total(weights)[grid.slot])

    def _reprice_caps(self, temperature: float) -> None:
        nodes = self.grid.nodes
        for index, emission in enumerate(nodes.emissions):
            old, cap = self.cap_prices[index], self.grid.day.caps[index]
            paths = _path_costs(self._messages) - old * emission
            move = clearing_price(nodes.first, paths, -emission, -cap, old, temperature, 1) - old
            # Newton's step falls short, as the balance undoes much of what each unit alone would do.
            growth = _CAP_GROWTH if move * self._cap_moves[index] > 0 else _CAP_SHRINKAGE
            self._cap_moves[index] = move
            self._cap_gains[index] = min(max(growth * self._cap_gains[index], 1.0), _MOST_CAP_GAIN)
            new = max(old + self._cap_gains[index] * move, 0.0)
            self.cap_prices[index] = new
            self._costs += (new - old) * emission
            self._messages.own[:] += (new - old) * emission

    @abstractmethod
    def multipliers(self) -> Multipliers: ...

    @abstractmethod
    def _node_shares(self) -> Floats:
        """The part of each node's cost that its period carries."""

    @abstractmethod
    def _improve(self, temperature: float) -> None: ...

    @abstractmethod
    def _evaluate_periods(self) -> tuple[float, Floats | float, float]:
        """The periods' least cost, its rise for each node, and the size of the numbers that were added."""


class Pricing(Relaxation):
    """The Lagrangian bound: a period's share of a cost is its price times the delivered power."""

    def multipliers(self) -> Multipliers:
        return Multipliers(self.prices.copy(), self.cap_prices.copy())

    def _node_shares(self) -> Floats:
        return self.prices[self.grid.period] * self.grid.delivered

    def _improve(self, temperature: float) -> None:
        grid = self.grid
        arrays = self._costs, grid.delivered, grid.target, self.prices
        sweep_prices(grid.nodes, self._messages, *arrays, self._forwards, temperature)

    def _evaluate_periods(self) -> tuple[float, float, float]:
        grid = self.grid
        residual = np.where(self.prices >= 0, grid.least_residual, grid.most_residual)
        size = grid.greatest(np.abs(self._node_shares())).sum() + np.abs(self.prices) @ np.abs(grid.target)
        return float(self.prices @ (grid.target + residual)), 0.0, float(size)


class Splitting(Relaxation):
    """Cost splitting: a period's share of a cost is any line through values at its marks."""

    def __init__(self, grid: Grid, start: Multipliers, centre: Floats, work: float) -> None:
        self._marks, self._places, delivered, periods = make_marks(grid, centre, work)
        self._periods, self._delivered = periods, delivered
        self._shares = start.prices[periods] * delivered
        if start.places is not None and start.shares is not None:
            self._shares += np.interp(self._places, start.places, start.shares)
        self._completions = np.empty(len(self._shares))
        super().__init__(grid, start)

    def multipliers(self) -> Multipliers:
        order = np.argsort(self._places, kind="stable")
        return Multipliers(
            self.prices.copy(),
            self.cap_prices.copy(),
            self._places[order],
            (self._shares - self.prices[self._periods] * self._delivered)[order],
        )

    def _at_nodes(self, values: Floats) -> Floats:
        below, fraction = self._marks.below, self._marks.fraction
        return np.asarray((1 - fraction) * values[below] + fraction * values[below + (fraction > 0)])

    def _node_shares(self) -> Floats:
        return self._at_nodes(self._shares)

    def _arguments(self) -> tuple[Nodes, Marks, Messages, Floats, Floats, Floats, Floats]:
        state = self._messages, self._costs, self._shares, self.prices, self._completions
        return self.grid.nodes, self._marks, *state

    def _improve(self, temperature: float) -> None:
        sweep_shares(*self._arguments(), self._forwards, temperature, _STRIDE)

    def _evaluate_periods(self) -> tuple[float, Floats, float]:
        marks, arguments = self._marks, self._arguments()
        least = np.array([solve_period(*arguments, period, 0.0, 0.0) for period in range(len(self.prices))])
        excess = self._at_nodes(self._completions) - least[self.grid.period]
        size = np.maximum.reduceat(np.abs(self._shares), marks.first[:-1]).sum()
        size += np.abs(self.prices) @ (np.abs(self.grid.target) + marks.slack)
        return float(least.sum()), excess, float(size)
