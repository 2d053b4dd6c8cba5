"""Steer the prices of totals. Nothing here bears on whether a bound is true."""

import numpy as np

from ...problem import Floats
from .grid import Grid

# A step is a multiple of Newton's, as the knapsacks undo much of what each unit alone would do. The
# multiple grows while the steps agree in sign.
_GROWTH, _SHRINKAGE, _LEAST_GAIN, _MOST_GAIN = 1.4, 0.4, 0.5, 4.0
# Where few slots are in doubt, Newton's step is too long. Then no node's cost moves by more than this many
# temperatures times the multiple, which may grow without end, as a total that cannot be met needs.
_REACH = 4.0


class TotalSteps:
    """Finds how far to move each total's price, and with it the periods' prices."""

    def __init__(self, grid: Grid) -> None:
        self._grid, totals = grid, grid.day.rows.totals
        self._excesses, self._gains = dict.fromkeys(totals, 0.0), dict.fromkeys(totals, 1.0)

    def step(self, row: int, prices: Floats, beliefs: Floats, temperature: float) -> tuple[float, Floats]:
        """The move of a row's price, and by period the moves that keep the expected delivered power."""
        grid, rows = self._grid, self._grid.day.rows
        terms, opposite = grid.terms(row), rows.opposite[row]
        excess = beliefs @ terms - rows.table.limits[0, row]
        if not prices[row] and (excess <= 0 or (opposite >= 0 and prices[opposite])):
            return 0.0, np.zeros(grid.day.periods)
        terms, delivered = (
            each - grid.total(beliefs * each)[grid.slot] for each in (terms, grid.balance.amounts)
        )
        variances = np.bincount(grid.period, beliefs * delivered**2)
        shifts = np.bincount(grid.period, beliefs * delivered * terms) / (variances + 1e-300)
        balance = grid.balance
        surplus = np.bincount(grid.period, beliefs * balance.amounts) - balance.target
        # The excess that would be left with every period balanced.
        excess += shifts @ (np.clip(surplus, balance.least_residual, balance.most_residual) - surplus)
        tilts = terms - shifts[grid.period] * delivered
        width = max(np.abs(tilts).max(), 1e-9 * rows.sizes[:, row].max(), 1e-100)
        newton, reach = abs(excess) / (beliefs @ tilts**2 + 1e-12 * width**2), _REACH / width

        gain = self._gains[row] * (_GROWTH if excess * self._excesses[row] > 0 else _SHRINKAGE)
        gain = min(max(gain, _LEAST_GAIN), _MOST_GAIN * max(newton / reach, 1.0))
        self._excesses[row], self._gains[row] = excess, gain
        move = max(np.sign(excess) * temperature * gain * min(newton, reach), -prices[row])
        return move, move * shifts
