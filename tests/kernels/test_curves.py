import numpy as np
import pytest
from random_cases import random_problem

from ceedkit.form import Curves, compile_form
from ceedkit.form.losses import diagonal_below
from ceedkit.kernels.curves import curve_derivatives, curve_value, parabola_minimum, under_parabola
from ceedkit.problem import evaluate


def random_curve(generator):
    sizes = np.array([100, 10, 0.05, 1e-4, 200, 0.1, 50, 5, 100, 20, 0, 0, 0, 0, 2, 0.03])
    row = sizes * (generator.random(16) < 0.8) * generator.uniform(-1, 1, 16)
    row[[4, 7, 9]] = np.abs(row[[4, 7, 9]])
    row[[5, 10, 11, 12]] = generator.uniform([0.01, 1, 1, 1e-3], [0.1, 4, 1.5, 8e-3])
    return row[None]


def by_numpy(row, outputs):
    ripple = row[4] * np.abs(np.sin(row[5] * (row[6] - outputs)))
    nodes, weights = np.polynomial.legendre.leggauss(40)
    speeds = row[11] + row[12] * np.outer(outputs, (nodes + 1) / 2)
    wind = -row[9] * outputs / 2 * (np.exp(-(speeds ** row[10])) @ weights)
    hinge = row[7] * np.maximum(outputs - row[8], 0)
    return np.polyval(row[3::-1], outputs) + ripple + hinge + wind + row[14] * np.exp(row[15] * outputs)


def test_the_parabola_is_never_above_the_curve():
    generator = np.random.default_rng(0)
    shares = np.linspace(0, 1, 201)
    for _ in range(1500):
        table = random_curve(generator)
        on_valve_point = table[0, 6] + np.pi / table[0, 5]
        lower = generator.choice([generator.uniform(-100, 200), on_valve_point])
        width = generator.choice([10 ** generator.uniform(-7, 2.3), np.pi / table[0, 5], 0])
        left, right, bend = under_parabola(table, 0, lower, lower + width)
        parabola = left + (right - left) * shares - bend * width**2 * shares * (1 - shares)
        curve = by_numpy(table[0], lower + width * shares)
        rounding = 1e-12 * (1e3 + np.abs(curve).max())
        assert (parabola <= curve + rounding).all()
        assert parabola_minimum(left, right, bend * width**2)[0] <= parabola.min() + rounding


def test_the_parabola_of_a_quadratic_is_the_quadratic():
    table = np.array([[5.0, -4, 1, *[0] * 13]])
    assert under_parabola(table, 0, 0.0, 8.0) == (5, 37, 1)
    assert parabola_minimum(5.0, 37.0, 64.0) == (1, 0.25)


def test_derivatives_match_finite_differences():
    generator = np.random.default_rng(1)
    for _ in range(50):
        table, output = random_curve(generator), generator.uniform(0, 100)
        below, at, above = by_numpy(table[0], output + np.array([-1e-3, 0, 1e-3]))
        expected = ((above - below) / 2e-3, (above - 2 * at + below) / 1e-6)
        assert curve_derivatives(table, 0, output) == pytest.approx(expected, abs=1e-5)
        curves, point = Curves(table[None]), np.array([[output]])
        found = curves.value(point), curves.slope(point), curves.least_bend(point, point)
        assert np.ravel(found) == pytest.approx([at, *expected], abs=1e-5)


def test_the_tables_give_the_checkers_objective():
    for problem, planted in map(random_problem, range(150)):
        if planted is None:
            continue
        form = compile_form(problem)
        table = np.broadcast_to(
            form.burning(form.objective, planted).table, (*form.shape, form.money.table.shape[2])
        )
        total = sum(
            curve_value(table[period].copy(), unit, output)
            for (period, unit), output in np.ndenumerate(planted)
        )
        assert total == pytest.approx(evaluate(problem, planted).objective, rel=1e-12, abs=1e-9)


def test_the_diagonal_leaves_a_semidefinite_rest():
    generator = np.random.default_rng(2)
    for size in range(1, 30):
        matrix = generator.normal(size=(size, size)) * (generator.random((size, size)) < 0.5)
        matrix += matrix.T
        assert np.linalg.eigvalsh(matrix - np.diag(diagonal_below(matrix)))[0] >= -1e-15
    assert diagonal_below(np.diag([1.0, -2.0])).tolist() == [1, -2]
