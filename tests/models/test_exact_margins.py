"""The exact side's bounds, held against exact arithmetic. Each test fails without its margin for rounding."""

from fractions import Fraction

import numpy as np
import pytest

from ceedkit import Case
from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.models.formulation.segments import Segments
from ceedkit.models.smooth import duality, relaxing
from ceedkit.models.smooth.duality import Multipliers, least_lagrangian
from ceedkit.problem import Clock


def exactly(array):
    return np.vectorize(Fraction, otypes=[object])(array)


def dual_bounds_are_true(seed):
    """Whether the bound at a Lagrangian's own minimum is at most that minimum, found in fractions."""
    generator = np.random.default_rng(seed)
    linear, quadratic, rates, own_losses, weights = generator.uniform(0.5, 1, (5, 3)) * [
        [20],
        [0.05],
        [1],
        [1e-4],
        [1],
    ]
    units = [
        {"name": name, "p_min": 0, "p_max": 300, "ramp_up": 30.1, "emissions": {"nox": {"linear": rate}}}
        | {"cost": {"constant": 1e3 * seed / 7, "linear": slope, "quadratic": bend}}
        for name, slope, bend, rate in zip("ABC", linear, quadratic, rates, strict=True)
    ]
    line = {"name": "line", "terms": dict(zip("ABC", weights, strict=True)), "max": 200.3}
    case = Case(
        units=units, demand=[300.7, 400.1], losses={"B": np.diag(own_losses).tolist()}, constraints=[line]
    )
    form = compile_form(pose(case, emission_cap=500.9)).loose
    price, ramps = generator.uniform(25, 30, 2), generator.random((2, 3)) * [[0], [1]]
    rows = tuple(generator.random(len(row.limit)) for row in form.rows)

    table, columns, prices = exactly(form.objective.table[0]), form.columns, exactly(price)[:, None]
    slopes = table[:, 1] - prices + exactly(ramps) - exactly(ramps[::-1] * [[1], [0]])
    bends = table[:, 2] + prices * exactly(own_losses)
    total = 2 * table[:, 0].sum() + prices[:, 0] @ (exactly(form.demand) - Fraction(form.slack))
    total -= exactly(ramps[1]) @ exactly(columns.ramp_up[1])
    for row, own in zip(form.rows, map(exactly, rows), strict=True):
        slopes = slopes + own[:, None] * exactly(row.curves[1] if row.curves else row.weights)
        total -= own @ exactly(row.limit)
    point = np.minimum(np.maximum(-slopes / bends / 2, exactly(form.lower)), exactly(form.upper))
    least = total + (point * (slopes + point * bends)).sum()
    bound = least_lagrangian(form, point.astype(float), Multipliers(price, ramps, rows), Clock())
    assert bound == pytest.approx(float(least), rel=1e-11)
    return bound <= least


def fits_are_below(seed):
    """Whether the curve under two fuels on almost one line is below both, in fractions."""
    constant, linear = np.random.default_rng(seed).uniform(1, 100, 2)
    fuels = [
        {"p_min": 10, "p_max": 50, "constant": constant, "linear": linear},
        {"p_min": 50, "p_max": 90, "constant": np.nextafter(constant, 0), "linear": linear},
    ]
    form = compile_form(pose(Case(units=[{"p_min": 10, "p_max": 90, "fuels": fuels}], demand=50)))
    fit = exactly(relaxing.relaxed(form).objective.table[0, 0, :4])
    above = (
        (exactly(terms[:4]) - fit) @ [Fraction(output) ** power for power in range(4)]
        for terms, outputs in zip(form.objective.table[0], ((10, 30, 50), (50, 70, 90)), strict=True)
        for output in outputs
    )
    return min(above) >= 0


@pytest.mark.parametrize(("holds", "module"), [(dual_bounds_are_true, duality), (fits_are_below, relaxing)])
def test_a_margin_covers_the_rounding_and_is_needed(holds, module, monkeypatch):
    assert all(map(holds, range(40)))
    monkeypatch.setattr(module, "_ROUNDING", 0.0)
    assert not all(map(holds, range(40)))


@pytest.mark.parametrize("price", [np.nan, np.inf])
def test_a_multiplier_that_is_no_number_gives_no_bound(price):
    form = compile_form(pose("saadat_3")).loose
    with np.errstate(invalid="ignore"):
        assert not least_lagrangian(form, form.lower, Multipliers(np.array([price])), Clock()) > -np.inf


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_lines_stay_under_a_curve_where_the_tolerance_passes_a_valve_point(scale):
    cost = {
        "linear": 8 / scale,
        "cubic": -1e-5 / scale**3,
        "valve_amplitude": 300,
        "valve_frequency": 0.04 / scale,
    }
    form = compile_form(
        pose(Case(units=[{"p_min": -50 * scale, "p_max": 200 * scale, "cost": cost}], demand=0))
    ).loose
    segments = Segments(form)
    assert segments.refine(np.array([[33.0 * scale]])) and not segments.refine(np.array([[33.0 * scale]]))
    ends = zip(segments.pieces.lower, segments.pieces.upper, strict=True)
    for (lower, upper), lines in zip(ends, segments.lines_under(form.objective), strict=True):
        outputs = np.append(np.linspace(lower, upper, 20), np.clip(-50 * scale, lower, upper))
        curve = form.objective.value(outputs[:, None])[:, 0]
        assert all((start + slope * (outputs - lower) <= curve + 1e-11).all() for start, slope in lines)
