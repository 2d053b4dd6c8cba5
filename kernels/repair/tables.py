"""A form's limits and balance as arrays, for the kernels of repair and of dp-search."""

from typing import Any, NamedTuple

import numpy as np

from ...form import Form
from ...problem import Bools, Floats, Ints


class RepairTables(NamedTuple):
    """Unit `i` owns the zones from `first_zone[i]` up to `first_zone[i + 1]`; they rise without overlap."""

    lower: Floats  # periods x units, like all down to the shares
    upper: Floats
    on: Bools
    ramp_up: Floats  # into each period; infinite where there is none
    ramp_down: Floats
    shares: Floats  # how far each output moves, relative to the others, to mend the balance
    first_zone: Ints  # units + 1
    zones: Floats  # zones x 2
    demand: Floats  # by period, with the constant loss added
    loss_matrix: Floats  # symmetric, or 0 x 0
    loss_linear: Floats


def repair_tables(form: Form) -> RepairTables:
    columns, losses = form.columns, form.losses
    by_slot = columns.lower, columns.upper, columns.on, columns.ramp_up, columns.ramp_down
    shares = np.sign(safe_gains(form, (form.lower + form.upper) / 2))
    arrays = *by_slot, shares, *columns.zones, form.demand + losses.constant, losses.matrix, losses.linear
    return RepairTables(*map(for_kernels, arrays))


def for_kernels(array: Any) -> Any:
    """Contiguous and writeable, as any other layout would be compiled for anew."""
    return np.require(array, requirements=("C", "W"))


def safe_gains(form: Form, dispatch: Floats) -> Floats:
    """What one more MW of each output delivers net of losses, kept away from 0 so that it can divide."""
    gains = form.losses.gains(dispatch)
    return np.copysign(np.maximum(np.abs(gains), 0.05), gains)
