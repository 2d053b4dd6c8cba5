"""The stores' chains of energy, with one price for the energy of each store in each period."""

import numpy as np

from ...form import Form
from ...form.pieces import Pieces, cut_at
from ...problem import Floats, Ints


class PricedStores:
    """The energy that a store has used by the end of each period lies between `least` and `most`.

    Arrays are periods x stores. Prices may have either sign.
    """

    def __init__(self, form: Form) -> None:
        stores, self.columns, self._shape = form.stores, form.layout.stores, form.shape
        self._rates = np.zeros((2, form.shape[1]))
        self.least = self.most = self._ends = self.sizes = np.zeros((form.shape[0], 0))
        if stores is None:  # a window has the columns, but not their chains
            self.columns = slice(0, 0)
            return
        self._rates[:, self.columns] = stores.stored, stores.released
        idle = stores.initial - np.cumsum(stores.drain, axis=0)
        self.least, self.most = idle - stores.most, idle - stores.least
        self._ends = np.abs(stores.initial) + np.cumsum(np.abs(stores.drain), axis=0)
        self.sizes = stores.released * np.maximum(-form.lower, form.upper)[:, self.columns]

    def __bool__(self) -> bool:
        return bool(self.least.size)

    def cut(self, pieces: Pieces) -> Pieces:
        """Part charging from discharging, however thin either is, so that `used` is straight on a piece."""
        knots = np.where(self._rates[1, pieces.slot % self._shape[1]] > 0, 0.0, np.inf)
        return cut_at(pieces._replace(core_lower=pieces.lower, core_upper=pieces.upper), knots)

    def first_prices(self, price: float) -> Floats:
        """Those at which no store gains by trading at this price of power."""
        return np.zeros(self.least.shape) + price / self._rates[:, self.columns].mean(axis=0)

    def used(self, outputs: Floats, slot: Ints) -> Floats:
        """The MWh that each output takes from its store; 0 in other columns."""
        return outputs * self._rates[(outputs > 0).astype(np.int64), slot % self._shape[1]]

    def charges(self, prices: Floats, outputs: Floats, slot: Ints) -> Floats:
        by_slot = np.zeros(self._shape)
        by_slot[:, self.columns] = prices
        return by_slot.ravel()[slot] * self.used(outputs, slot)

    def credit(self, prices: Floats) -> tuple[float, float]:
        """The most that a feasible schedule is charged, and the size of all numbers that prices bring."""
        falls = -np.diff(prices, axis=0, append=0.0)
        credits = falls * np.where(falls > 0, self.most, self.least)
        sizes = np.abs(credits) + np.abs(falls) * self._ends + np.abs(prices) * self.sizes
        return float(credits.sum()), float(sizes.sum())
