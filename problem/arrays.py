"""Array types, and the check on a dispatch that a user hands in."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .case import Case
from .errors import CeedkitError
from .size_limits import MAX_MAGNITUDE

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def as_dispatch(case: Case, values: Any) -> Floats:
    """A new periods x units array of finite MW, from such a table or from its rows joined in one."""
    shape = (case.periods, len(case.units))
    wanted = f"{shape[0]} period(s) x {shape[1]} units"
    try:
        dispatch = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise CeedkitError(f"dispatch: expected a table of numbers, {wanted}") from None
    if dispatch.shape not in (shape, (shape[0] * shape[1],)):
        found = " x ".join(map(str, dispatch.shape)) or "1"
        raise CeedkitError(f"dispatch: has {found} values, but the case needs {wanted}")
    dispatch = dispatch.reshape(shape)
    for period, unit in np.argwhere(~(np.abs(dispatch) <= MAX_MAGNITUDE))[:1]:
        raise CeedkitError(
            f"dispatch: the output of {case.units[unit].name} in period {period + 1} "
            f"is not a finite number within ±{MAX_MAGNITUDE:g}"
        )
    return dispatch
