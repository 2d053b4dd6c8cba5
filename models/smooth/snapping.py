"""From a solver's point, which is right only to its tolerances, to one that the plain checker accepts."""

import numpy as np

from ...form import Form
from ...problem import Floats
from ...problem.tolerances import FEASIBLE_MW, ROUNDING_MW

_SNAP_MW = FEASIBLE_MW / 5  # two snapped neighbours still keep their ramp


def snapped(form: Form, point: Floats, lower: Floats, upper: Floats) -> Floats:
    """The point moved onto nearby edges, and balanced by outputs that are off theirs with ramp to spare.

    That would upset other balances and stores, so with those it moves only by rounding.
    """
    is_tied = form.balances is not None or form.stores is not None
    near = ROUNDING_MW if is_tied else _SNAP_MW
    point = np.where(point - lower < near, lower, np.where(upper - point < near, upper, point))
    if is_tied:
        return point
    room, rises, columns = (
        np.minimum(point - lower, upper - point),
        np.diff(point, axis=0),
        form.exact.columns,
    )
    spare = np.maximum(np.minimum(columns.ramp_up[1:] - rises, columns.ramp_down[1:] + rises), 0) / 2
    room[1:] = np.minimum(room[1:], spare)
    room[:-1] = np.minimum(room[:-1], spare)
    gains = form.losses.gains(point)
    capacity = (room * np.abs(gains)).sum(axis=1)
    share = np.divide(-form.surplus(point), capacity, out=np.zeros(len(point)), where=capacity > 1e-12)
    return np.asarray(point + np.clip(share, -1, 1)[:, None] * room * np.sign(gains))
