"""The flows that go with given outputs: the cheapest that fit, or else the least violating."""

import numpy as np

from ..form import Form
from ..form.terms import HINGE_SLOPE
from ..problem import Clock, Floats, InternalError, uncounted

# A miss that rounding explains outweighs any tie's cost, and one that it does not outweighs both.
_WEIGHTS = (1e3, 1e6)
_IMBALANCE = 1.01  # where it is all the same, show the overloaded tie


def with_fitting_flows(
    form: Form, dispatch: Floats, area_give: Floats | float = 0.0, tie_give: float = 0.0
) -> Floats:
    """The dispatch with its flows replaced. A balance or a limit may be missed by its give, if need be."""
    with uncounted():
        from .linear_program import LinearProgram

    balances, network, place = form.balances, form.network, form.layout.flows
    assert balances is not None and network is not None
    found, areas = dispatch.copy(), len(network.names)
    found[:, place] = 0.0
    costs = form.money[HINGE_SLOPE][0, form.fuels.first[:-1][place]]
    costs = costs / (costs.sum() or 1.0) + 1e-6  # so that no flow circles for nothing
    is_flow, signs = (
        (place.start <= balances.column) & (balances.column < place.stop),
        np.array([[1.0], [-1.0]]),
    )
    count = len(balances.kinds) - ("heat" in balances.kinds)
    for period, surplus in enumerate(balances.surplus(found)[:, :count]):
        program, limits = LinearProgram(), form.exact_columns.limits[1, period, place]
        rows, parts = program.rows(-surplus, -surplus), []
        for most, weight in zip(np.broadcast_arrays(limits, tie_give, np.inf), (0.0, *_WEIGHTS), strict=True):
            parts.append(program.variables(0.0, most, costs + weight + 0 * signs))
            ties = parts[-1][:, balances.column[is_flow] - place.start]
            program.add(balances.row[is_flow], ties, signs * balances.weight[is_flow])
        for most, weight in zip(np.broadcast_arrays(area_give, np.inf), _WEIGHTS, strict=True):
            misses = program.variables(0.0, most, np.full((2, areas), _IMBALANCE * weight))
            program.add(rows[:areas], misses, signs)
        if (solution := program.solve(Clock())) is None:
            raise InternalError(f"HiGHS found no flows for period {period + 1}")
        found[period, place] = (signs * solution.values[np.array(parts)]).sum(axis=(0, 1)) + 0.0
    return found
