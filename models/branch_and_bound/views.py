"""From a form to the arrays of each of its periods."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...form import Form, Row
from ...form.pieces import cut_at
from ...form.reductions import twin_groups, window
from ...form.terms import HINGE_KNOT
from ...problem import Floats, Ints
from .layout import PARABOLAS, Period
from .segments import ROOT_PARTS, write_root


class View(NamedTuple):
    period: Period
    root: Floats  # the segments of its first node
    ceiling: float  # above any objective that it can have


class PeriodViews:
    """A form's periods, by index. Those that differ only in their demand and limits share their tables."""

    def __init__(self, form: Form) -> None:
        self._form, self._recent = form, dict[bytes, View]()
        measures = [form.objective, *(row.curves for row in form.rows if row.curves)]
        self._by_period = [form.lower, form.upper, *(each.table for each in measures if len(each.table) > 1)]

    def __getitem__(self, index: int) -> View:
        form, key = self._form, b"".join(table[index].tobytes() for table in self._by_period)
        if key not in self._recent:
            self._recent = {key: _tables(window(form, index, index + 1))}
        period, root, ceiling = self._recent[key]
        is_kept = [not row.total or form.shape[0] == 1 for row in form.rows]
        rows, exact = (in_order(list(compress(side, is_kept))) for side in (form.rows, form.exact_rows))
        limits, demand = (
            np.array([row.limit[index] for row in rows]),
            form.demand[index] + form.losses.constant,
        )
        period = period._replace(
            limits=limits,
            exact_limits=np.array([row.limit[index] for row in exact]),
            tolerances=np.array([np.broadcast_to(row.tolerance, len(row.limit))[index] for row in exact]),
            demand=float(demand),
            rounding=period.rounding
            + rounding_share(form.shape[1] + len(rows)) * np.abs([demand, demand, *limits]),
        )
        return View(period, root, ceiling)


def in_order(rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row.curves is None)


def _tables(form: Form) -> View:
    """The view of a form of one period, but for its demand and limits."""
    rows, pieces, losses, column = in_order(form.rows), form.pieces, form.losses, form.fuels.column
    measures = [form.objective, *(row.curves for row in rows if row.curves)]
    weights = np.array([row.weights for row in rows if row.curves is None]).reshape(-1, form.size)
    for curves in measures:
        if "hinge" in curves.terms:
            pieces = cut_at(pieces, curves[HINGE_KNOT][0, pieces.fuel])

    lower, upper = form.lower[0], form.upper[0]
    farthest = np.maximum(np.abs(lower), np.abs(upper))
    ceiling, *curved = (float(each.size(lower[column], upper[column]).sum()) + 1e-100 for each in measures)
    balance = (1 + np.abs(losses.linear)) @ farthest
    if len(losses.matrix):
        balance += 3 * farthest @ np.abs(losses.matrix) @ farthest
        balance += 4 * np.abs(losses.diagonals).max(axis=0) @ farthest**2
    epsilon = rounding_share(form.size + len(rows))
    twin_group, steepness = _twins(form)
    period = Period(
        curves=np.concatenate([each.table[0] for each in measures]),
        fuels=len(column),
        weights=weights,
        limits=np.zeros(len(rows)),
        exact_limits=np.zeros(len(rows)),
        tolerances=np.zeros(len(rows)),
        piece_unit=pieces.slot,
        piece_curve=pieces.fuel,
        piece_range=np.column_stack([pieces.core_lower, pieces.core_upper]),
        demand=0.0,
        slack=form.slack,
        loss_matrix=losses.matrix,
        loss_linear=losses.linear,
        loss_diagonals=losses.diagonals,
        twin_group=twin_group,
        steepness=steepness,
        objective_rounding=epsilon * ceiling,
        rounding=epsilon * (np.array([balance, balance, *curved, *np.abs(weights) @ farthest]) + 1e-100),
    )
    root = np.empty(((ROOT_PARTS + 1) * len(pieces.slot), PARABOLAS + 3 * len(measures)))
    return View(period, root[: write_root(period, pieces.lower, pieces.upper, root)], 2 * ceiling)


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
