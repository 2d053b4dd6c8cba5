"""Steer the prices of stored energy. Nothing here bears on whether a bound is true."""

import numpy as np

from ...problem import Floats
from .grid import Grid

# As for totals, a step is a multiple of Newton's that grows while the steps agree, and its reach in
# temperatures may grow without end, as a chain that cannot be kept needs.
_GROWTH, _SHRINKAGE, _LEAST_GAIN, _MOST_GAIN = 1.4, 0.4, 0.5, 2.0
_REACH = 4.0
# Where a store is hardly in doubt, this share of its greatest possible variance keeps the steps finite.
_RIDGE = 1e-5


class EnergySteps:
    """Finds how far to move the prices of energy, and with them the periods' prices."""

    def __init__(self, grid: Grid) -> None:
        self._grid, stores = grid, grid.day.stores
        self._used = stores.used(grid.nodes.output, grid.slot)
        self._moves, self._gains = np.zeros(stores.least.shape), np.ones(stores.least.shape[1])

    def step(self, prices: Floats, beliefs: Floats, temperature: float) -> tuple[Floats, Floats]:
        """The moves of the prices, and by period the moves that keep the expected delivered power."""
        grid, stores, balance = self._grid, self._grid.day.stores, self._grid.balance

        def expected(values: Floats) -> Floats:
            return grid.total(beliefs * values).reshape(len(prices), -1)

        def extent(values: Floats) -> Floats:
            return (grid.greatest(values) - grid.least(values)).reshape(len(prices), -1)

        mean, supply = expected(self._used), expected(balance.amounts)
        used, delivered = self._used - mean.ravel()[grid.slot], balance.amounts - supply.ravel()[grid.slot]
        variances, joint = (expected(used * each)[:, stores.columns] for each in (used, delivered))
        pulls = joint / (expected(delivered**2).sum(axis=1, keepdims=True) + 1e-300)
        widths = np.maximum(extent(used)[:, stores.columns], np.abs(pulls) * extent(delivered).max())
        widths = np.maximum(widths.max(axis=0), 1e-9 * stores.sizes.max(axis=0) + 1e-100)
        variances = np.maximum(variances - pulls * joint, 0.0) + _RIDGE * widths**2
        # What each store would use with every period balanced.
        surplus = supply.sum(axis=1) - balance.target
        shortfall = np.clip(surplus, balance.least_residual, balance.most_residual) - surplus
        mean = mean[:, stores.columns] + pulls * shortfall[:, None]

        moves, shifts = np.zeros(prices.shape), np.zeros(len(prices))
        for store, gain in enumerate(self._gains):
            yields = variances[:, store] / (temperature * min(gain, _MOST_GAIN))
            free = np.cumsum(
                mean[:, store] + joint[:, store] * shifts / temperature + yields * prices[:, store]
            )
            move = taut_slopes(yields, free - stores.most[:, store], free - stores.least[:, store])
            move -= prices[:, store]
            reach = temperature * gain * _REACH / widths[store]
            moves[:, store] = np.clip(move, -reach, reach)
            shifts += pulls[:, store] * moves[:, store]
            gain *= _GROWTH if (yields * moves[:, store]) @ self._moves[:, store] > 0 else _SHRINKAGE
            self._gains[store] = min(
                max(gain, _LEAST_GAIN), max(_MOST_GAIN, gain * np.abs(move).max() / reach)
            )
        self._moves[:] = moves
        return moves, shifts


def taut_slopes(widths: Floats, lows: Floats, highs: Floats) -> Floats:
    """The slopes of a taut string from the origin through gates, `widths` apart, that ends level.

    They minimise `sum(widths slopes^2)` with `cumsum(widths slopes)` from `lows` to `highs`.
    """
    slopes, start, height = np.zeros(len(widths)), 0, 0.0
    while start < len(widths):
        ends = np.cumsum(widths[start:])
        low, high = (np.append((each[start:] - height) / ends, 0.0) for each in (lows, highs))
        blocked = np.maximum.accumulate(low) > np.minimum.accumulate(high)
        if not (gate := int(blocked.argmax())):
            break
        bends_up = low[gate] > high[:gate].min()
        last = int(high[:gate].argmin() if bends_up else low[:gate].argmax())
        slopes[start : start + last + 1] = slope = (high if bends_up else low)[last]
        start, height = start + last + 1, height + slope * ends[last]
    return slopes
