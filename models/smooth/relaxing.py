"""Forms with one curve to a column."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...form import Curves, Form, traits
from ...form.pieces import Fuels
from ...form.reductions import without_valves
from ...form.terms import VALVE_ORIGIN
from ...problem import Floats, InternalError
from ...problem.tolerances import FUEL_EDGE_MW

_ROUNDING = 1e-14  # of the sizes of a curve and its fit


def without_idle_fuels(form: Form) -> Form:
    """The same problem, with one fuel to a column if neither the objective nor a row tells them apart."""
    return (
        form if "fuels" in traits(form) else _by_column(form, lambda each: each.picked(form.fuels.first[:-1]))
    )


def relaxed(form: Form) -> Form:
    """The form with smooth curves that are nowhere above its own. It judges dispatches as the form does."""
    smooth = replace(without_valves(form), checker=form.judge) if "valves" in traits(form) else form
    return (
        _by_column(smooth, partial(_below_fuels, smooth))
        if "fuels" in traits(form)
        else without_idle_fuels(smooth)
    )


def _by_column(form: Form, merged: Callable[[Curves], Curves]) -> Form:
    count, firsts = form.shape[1], form.fuels.first[:-1]
    if len(form.fuels.edges) == count:
        return form
    return replace(
        form,
        fuels=Fuels(np.arange(count + 1), np.tile([-np.inf, np.inf], (count, 1))),
        objective=merged(form.objective),
        money=form.money.picked(firsts),
        emissions={name: curves.picked(firsts) for name, curves in form.emissions.items()},
        exact_rows=tuple(replace(row, curves=row.curves and merged(row.curves)) for row in form.exact_rows),
        checker=form.judge,
    )


def _below_fuels(form: Form, measure: Curves) -> Curves:
    """For each column whose fuels differ, a convex parabola fitted to them and then lowered."""
    fuels, columns = form.fuels, form.loose_columns
    table = measure.table[:, fuels.first[:-1]]
    differs = measure.table != table[:, fuels.column]
    if differs[:, :, VALVE_ORIGIN + 1 :].any():
        raise InternalError("a unit's fuels differ in more than their polynomials and valve terms")
    for column in np.unique(fuels.column[differs.any(axis=(0, 2))]).tolist():
        own, ranges = fuels.column == column, columns.ranges[columns.range_column == column]
        edges = np.clip(fuels.edges[own] + (-2 * FUEL_EDGE_MW, 2 * FUEL_EDGE_MW), ranges.min(), ranges.max())
        powers = measure.table[:, own, :4]
        fit = _convex_fit(powers, np.linspace(edges[:, 0], edges[:, 1], 5))
        sizes = _cubic(np.abs(powers) + np.abs(fit[:, None]), np.abs(edges).max(axis=1))
        fit[:, 0] += (_least(powers - fit[:, None], *edges.T) - _ROUNDING * sizes).min(axis=1)
        table[:, column, :4] = fit
    return Curves(table)


def _cubic(powers: Floats, outputs: Floats) -> Floats:
    return powers[..., 0] + outputs * (powers[..., 1] + outputs * (powers[..., 2] + outputs * powers[..., 3]))


def _convex_fit(powers: Floats, samples: Floats) -> Floats:
    """By period, the least-squares parabola through some outputs of each fuel; if concave, the line."""
    values = _cubic(powers, samples[:, None]).transpose(0, 2, 1).reshape(samples.size, -1)
    scale = np.abs(samples).max()
    design = np.vander(samples.ravel() / scale, 3, increasing=True)
    parabola, line = np.zeros((2, 4, len(powers)))
    parabola[:3], line[:2] = (np.linalg.lstsq(design[:, :count], values, 1e-6)[0] for count in (3, 2))
    return np.asarray(np.where(parabola[2] < 0, line, parabola).T / scale ** np.arange(4))


def _least(powers: Floats, lower: Floats, upper: Floats) -> Floats:
    """The least value of each cubic between two outputs."""
    _, linear, quadratic, cubic = np.moveaxis(powers, -1, 0)
    half = -quadratic - np.copysign(np.sqrt(np.maximum(quadratic**2 - 3 * cubic * linear, 0)), quadratic)
    with np.errstate(all="ignore"):
        turns = np.clip(np.nan_to_num([half / (3 * cubic), linear / half]), lower, upper)
    return np.asarray(np.min([_cubic(powers, outputs) for outputs in (lower, upper, *turns)], axis=0))
