"""The balances beside the system's own, as sparse equations; and the graph of the areas."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..problem import Floats, Ints
from ..problem.tolerances import FEASIBLE_MW


class RowLoss(NamedTuple):
    """Equation `row` loses P' matrix P, where P is its `columns`. The matrix is symmetric."""

    row: int
    columns: Ints
    matrix: Floats


@dataclass(frozen=True, eq=False)
class Balances:
    """In each period and equation, `sum(weight x column) - loss` is within `give` of `need`.

    The areas come first, in their order; then a loop for each tie that closes one under the DC law; then
    the heat. `row`, `column` and `weight` list the entries, row by row. Linear and constant losses are
    already in the weights and the needs.
    """

    kinds: tuple[str, ...]  # "area", "loop" or "heat"
    names: tuple[str, ...]  # of the area, or of the tie that closes the loop
    row: Ints
    column: Ints
    weight: Floats
    need: Floats  # periods x equations
    losses: tuple[RowLoss, ...] = ()
    give: float = 0.0

    @cached_property
    def first(self) -> Ints:
        """Where each equation's entries begin, and where the last one's end."""
        return np.searchsorted(self.row, np.arange(len(self.kinds) + 1))

    def label(self, row: int) -> str:
        words = {"area": "the balance of the area {!r}", "loop": "the DC law on the tie {!r}"}
        return words.get(self.kinds[row], "the balance of heat").format(self.names[row])

    def surplus(self, dispatch: Floats) -> Floats:
        """Periods x equations."""
        surplus = self.summed(dispatch[:, self.column] * self.weight) - self.need
        for row, columns, matrix in self.losses:
            surplus[:, row] -= (dispatch[:, columns] @ matrix * dispatch[:, columns]).sum(axis=1)
        return surplus

    def summed(self, entries: Floats) -> Floats:
        """From periods x entries to periods x equations."""
        sums = np.zeros((len(self.kinds), len(entries)))
        np.add.at(sums, self.row, entries.T)
        return sums.T

    def surplus_range(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Bounds on `surplus` within a box."""
        middle, radius = (lower + upper) / 2, (upper - lower) / 2
        spread = self.summed(radius[:, self.column] * np.abs(self.weight))
        least, most = self.surplus(middle) - spread, self.surplus(middle) + spread
        for row, columns, matrix in self.losses:
            own = slice(self.first[row], self.first[row + 1])
            weights = self.weight[own][np.searchsorted(self.column[own], columns)]
            reach = radius[:, columns]
            tilt = np.abs(weights - 2 * middle[:, columns] @ matrix) - np.abs(weights)
            extra = ((tilt + reach @ np.abs(matrix)) * reach).sum(axis=1)
            least[:, row] -= extra
            most[:, row] += extra
        return least, most

    def followed_by(self, other: "Balances") -> "Balances":
        count = len(self.kinds)
        return Balances(
            self.kinds + other.kinds,
            self.names + other.names,
            np.append(self.row, other.row + count),
            np.append(self.column, other.column),
            np.append(self.weight, other.weight),
            np.hstack([self.need, other.need]),
            (*self.losses, *(each._replace(row=each.row + count) for each in other.losses)),
        )

    def loosened(self) -> "Balances":
        return replace(self, give=FEASIBLE_MW)

    def during(self, periods: slice) -> "Balances":
        return replace(self, need=self.need[periods])


@dataclass(frozen=True, eq=False)
class Network:
    """What the areas' equations and the loops were made from, for methods that walk the graph."""

    names: tuple[str, ...]
    area: Ints  # by column; -1 for a flow
    island: Ints  # by area: the same number for those that ties join
    source: Ints  # by tie, like the next two
    target: Ints
    reactance: Floats  # NaN for a tie whose flow may be chosen
