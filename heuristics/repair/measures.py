"""Add up the objective, money or a pollutant over whole populations."""

import numpy as np

from ...form import Curves, Form
from ...kernels.repair.scoring import total_curves
from ...kernels.repair.tables import for_kernels
from ...problem import Floats

# A large batch is handled in parts of about this many operations, so that the clock is seen.
_WORK_PER_PART = 2_000_000


def batch_size(form: Form) -> int:
    steps = sum(1 if row.total else 4 for row in form.rows)
    return max(_WORK_PER_PART // (form.size * (1 + len(form.losses.matrix) // 8 + steps)), 1)


class Measure:
    """Called with candidates, it gives each one's total. An output beyond a limit counts as on it."""

    def __init__(self, form: Form, curves: Curves) -> None:
        table, first = curves.table, form.fuels.first
        if len(form.fuels.edges) > form.shape[1] and curves is not form.objective:
            own = table[:, first[:-1]]
            if (table == own[:, form.fuels.column]).all():  # as with a pollutant, the fuel does not matter
                table, first = own, np.arange(len(first), dtype=np.int64)
        arrays = table, first, form.fuels.edges, form.lower, form.upper
        self._arrays = list(map(for_kernels, arrays))

    def __call__(self, candidates: Floats) -> Floats:
        table, first, edges, lower, upper = self._arrays
        return total_curves(table, first, edges, lower, upper, candidates)
