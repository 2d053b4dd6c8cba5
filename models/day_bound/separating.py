"""Relax areas and heat until all that ties a period's columns together is its balance and rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...form import Curves, Form, Row
from ...form.reductions import balances_as_rows
from ...form.terms import COUPLING
from ...problem import Floats, uncounted

# A step of the prices takes rows^2 x columns operations in each period. More rows than that are dropped.
_MOST_PRODUCTS = 1e7


def separated(form: Form, centre: Floats | None) -> Form:
    """A relaxation without equations, regions or cross terms. The last lose nothing at `centre`."""
    if form.exact_balances is None:
        return form
    centre = (form.lower + form.upper) / 2 if centre is None else centre
    balances, most_rows = form.exact_balances, (_MOST_PRODUCTS / form.shape[1]) ** 0.5
    rows = [
        replace(row, curves=row.curves and _uncrossed(form, row.curves, centre)) for row in form.exact_rows
    ]
    if len(balances.kinds) <= most_rows:
        lossy = {each.row for each in balances.losses}
        sides = balances_as_rows(replace(form, exact_balances=replace(balances, losses=()), exact_rows=()))
        rows += [row for index, row in enumerate(sides.exact_rows) if index // 2 not in lossy]
    if form.exact_regions and len(form.exact_regions.cells) <= most_rows:
        rows += _hull_rows(form)
    objective = _uncrossed(form, form.objective, centre)
    return replace(
        form,
        objective=objective,
        exact_rows=tuple(rows),
        exact_balances=None,
        exact_regions=None,
        checker=None,
    )


def _hull_rows(form: Form) -> Iterator[Row]:
    """The slanting sides of each region's convex hull. Any direction gives a true row."""
    with uncounted():
        from scipy.spatial import ConvexHull

    regions = form.exact_regions
    assert regions is not None
    for power, heat, cells in zip(regions.power, regions.heat, regions.cells, strict=True):
        corners, name = np.unique(np.vstack(cells), axis=0), form.columns.names[power]
        # Qhull needs four points to joggle, which lets it take a region of any thinness.
        normals = ConvexHull(np.vstack([corners, corners.mean(axis=0)]), qhull_options="QJ").equations[:, :2]
        for side, normal in enumerate(normals[np.abs(normals).min(axis=1) > 1e-6]):
            weights = np.zeros(form.shape[1])
            weights[[power, heat]] = normal
            limit = np.where(form.columns.on[:, power], (corners @ normal).max(), 1.0)
            label = f"the region of {name!r}"
            yield Row(family="regions", name=f"{name} {side}", label=label, limit=limit, weights=weights)


def _uncrossed(form: Form, curves: Curves, centre: Floats) -> Curves:
    """Curves below a measure: with x and y the ways from the centre, `2 |x y| <= r x^2 + y^2 / r`."""
    layout = form.layout
    columns = np.array([layout.heaters, np.arange(layout.heats.start, layout.heats.stop)], np.int64)
    power, heat = form.fuels.first[columns]
    if not (coupling := curves[COUPLING][:, heat]).any():
        return curves
    # The first r keeps a convex measure convex; the second loses least within the limits.
    bends, widths = curves[2][:, [power, heat]].swapaxes(0, 1), (form.upper - form.lower).max(axis=0)[columns]
    is_convex = (bends > 0).all(axis=0) & (4 * bends[0] * bends[1] > coupling**2)
    scales = np.where(is_convex, np.sqrt(np.abs(bends)), widths[::-1, None]) + 1e-100
    ratio = np.clip(scales[0] / scales[1], 1e-3, 1e3)
    table = np.broadcast_to(curves.table, (form.shape[0], *curves.table.shape[1:])).copy()
    table[:, heat, COUPLING] = 0.0
    far = np.maximum(-form.lower, form.upper) + np.abs(centre)
    for fuel, (own, other), weight in ((power, columns, ratio), (heat, columns[::-1], 1 / ratio)):
        bend, here, there = 0.5 * np.abs(coupling) * weight, centre[:, own], centre[:, other]
        rounding = 1e-14 * far[:, own] * (np.abs(coupling) * far[:, other] + bend * far[:, own])
        table[:, fuel, 0] -= here * (0.5 * coupling * there + bend * here) + rounding
        table[:, fuel, 1] += coupling * there + 2 * bend * here
        table[:, fuel, 2] -= bend
    return Curves(table)
