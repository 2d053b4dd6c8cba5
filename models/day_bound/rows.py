"""A form's rows, and what they add to the nodes' costs once they have prices."""

import numpy as np

from ...form import Form
from ...kernels.day_bound.tables import Rows
from ...problem import Floats, Ints


class PricedRows:
    """A linear row is only its weights, on the output. Rows with the same curves share one measure."""

    def __init__(self, form: Form) -> None:
        rows, (periods, units) = form.rows, form.shape
        self.curves = list(dict.fromkeys(row.curves for row in rows if row.curves))
        self.totals = [index for index, row in enumerate(rows) if row.total]
        weights, limits = np.ones((len(rows), units)), np.zeros((periods, len(rows)))
        for index, row in enumerate(rows):
            weights[index] = 1.0 if row.curves else row.weights
            limits[: len(row.limit), index] = row.limit
        measure = np.array([1 + self.curves.index(row.curves) if row.curves else 0 for row in rows], np.int64)
        by_period = np.array([index for index, row in enumerate(rows) if not row.total], np.int64)
        self.table = Rows(measure, weights, limits, by_period)
        # For a linear row, the one with every sign changed, or -1.
        keys = {(row.total, *weights[index]): index for index, row in enumerate(rows) if not row.curves}
        self.opposite = np.full(len(rows), -1)
        for (total, *terms), index in keys.items():
            if any(terms):
                self.opposite[index] = keys.get((total, *np.negative(terms)), -1)

        sizes = [np.maximum(np.abs(form.lower), np.abs(form.upper))]
        sizes += [form.over_limits(curves.size) for curves in self.curves]
        self.sizes = np.abs(limits)
        for index, size in enumerate(sizes):
            self.sizes[:, measure == index] += size @ np.abs(weights[measure == index]).T

    def charges(self, prices: Floats, measures: Floats, slot: Ints) -> Floats:
        """By node, the sum of each row's price times its term there."""
        charges = np.zeros(len(slot))
        for index, values in enumerate(measures):
            if (chosen := (self.table.measure == index) & prices.any(axis=0)).any():
                charges += (prices[:, chosen] @ self.table.weights[chosen]).ravel()[slot] * values
        return charges

    def credit(self, prices: Floats) -> tuple[float, float]:
        """The sum of each row's price times its limit, and the size of all numbers that prices bring."""
        return float((prices * self.table.limits).sum()), float((prices * self.sizes).sum())
