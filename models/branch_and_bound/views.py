"""From a form to the arrays of one of its periods."""

import numpy as np

from ...form import Form
from ...form.pieces import cut_at
from ...form.reductions import twin_groups
from ...form.terms import HINGE_KNOT
from ...problem import Floats, Ints
from .layout import PARABOLAS, Period
from .segments import ROOT_PARTS, write_root


def period_view(form: Form) -> tuple[Period, Floats, float]:
    """A form of one period, its root node's segments, and a value above any objective that it can have."""
    order = sorted(range(len(form.rows)), key=lambda index: form.rows[index].curves is None)
    rows, exact = [form.rows[index] for index in order], [form.exact_rows[index] for index in order]
    measures = [form.objective, *(row.curves for row in rows if row.curves)]
    weights = np.array([row.weights for row in rows if row.curves is None]).reshape(-1, form.size)
    pieces, losses, limits = form.pieces, form.losses, np.array([row.limit[0] for row in rows])
    for curves in measures:
        if "hinge" in curves.terms:
            pieces = cut_at(pieces, curves[HINGE_KNOT][0, pieces.fuel])

    column, demand = form.fuels.column, float(form.demand[0] + losses.constant)
    lower, upper = form.lower[0], form.upper[0]
    farthest = np.maximum(np.abs(lower), np.abs(upper))
    ceiling, *curved = (float(each.size(lower[column], upper[column]).sum()) + 1e-100 for each in measures)
    balance = abs(demand) + (1 + np.abs(losses.linear)) @ farthest + 1e-100
    if len(losses.matrix):
        balance += 3 * farthest @ np.abs(losses.matrix) @ farthest
        balance += 4 * np.abs(losses.diagonals).max(axis=0) @ farthest**2
    sizes = np.concatenate([curved, np.abs(weights) @ farthest + 1e-100]) + np.abs(limits)
    epsilon = rounding_share(form.size + len(rows))
    twin_group, steepness = _twins(form)
    period = Period(
        curves=np.concatenate([each.table[0] for each in measures]),
        fuels=len(column),
        weights=weights,
        limits=limits,
        exact_limits=np.array([row.limit[0] for row in exact]),
        tolerances=np.array([np.ravel(row.tolerance)[0] for row in exact]),
        piece_unit=pieces.slot,
        piece_curve=pieces.fuel,
        piece_range=np.column_stack([pieces.core_lower, pieces.core_upper]),
        demand=demand,
        slack=form.slack,
        loss_matrix=losses.matrix,
        loss_linear=losses.linear,
        loss_diagonals=losses.diagonals,
        twin_group=twin_group,
        steepness=steepness,
        objective_rounding=epsilon * ceiling,
        rounding=epsilon * np.array([balance, balance, *sizes]),
    )
    root = np.empty(((ROOT_PARTS + 1) * len(pieces.slot), PARABOLAS + 3 * len(measures)))
    return period, root[: write_root(period, pieces.lower, pieces.upper, root)], 2 * ceiling


def rounding_share(terms: int) -> float:
    """Of the terms' summed sizes: each term takes a few dozen roundings, and a sum of n terms n more."""
    return 2.0**-52 * (64 + terms)


def _twins(form: Form) -> tuple[Ints, Floats]:
    """Group the units that differ in nothing but their objective's lowest powers; see `Period`."""
    table = form.objective.table.copy()
    lowest = table[0, form.fuels.first[:-1], :3]
    table[0, :, :3] -= lowest[form.fuels.column]
    ends = np.column_stack([form.lower[0], form.upper[0]])
    return twin_groups(form, table), lowest[:, 1:2] + 2 * lowest[:, 2:3] * ends
