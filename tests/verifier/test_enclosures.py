"""The verifier's arithmetic, against fractions and 50-digit numbers."""

import itertools
import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from ceedkit.verifier import verify as v
from ceedkit.verifier.verify import Interval


@pytest.fixture(autouse=True)
def fifty_digits():
    with mpmath.workdps(50):
        yield


def assert_encloses(found, exact, width):
    for low, high, value in zip(found.low.ravel(), found.high.ravel(), exact, strict=True):
        assert mpmath.mpf(low) <= value <= mpmath.mpf(high)
        assert high - low <= width(value)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_each_operation_encloses_the_exact_result_at_every_corner(operation):
    random = np.random.default_rng(0)
    scales = random.choice([0, 1e-320, 1e-170, 1e-8, 1, 1e15], (2, 2, 400))
    first, second = np.sort(random.normal(size=scales.shape) * scales, axis=1)
    if operation is operator.truediv:
        second = np.sort(np.abs(second) + 1e-100, axis=0)
    found = operation(Interval(*first), Interval(*second))
    for low, high, left, right in zip(found.low, found.high, first.T, second.T, strict=True):
        for pair in itertools.product(left, right):
            assert Fraction(low) <= operation(*map(Fraction, pair)) <= Fraction(high)


def test_a_sum_that_cancels_is_enclosed():
    total = Interval([1e16, 1.0, -1e16, 0.1, 1e-9]).sum()
    assert Fraction(float(total.low)) <= 1 + Fraction(0.1) + Fraction(1e-9) <= Fraction(float(total.high))


def test_the_constants_are_enclosed():
    assert_encloses(v.PI, [mpmath.pi], lambda _: 1e-15)
    assert_encloses(v.LOG_2, [mpmath.log(2)], lambda _: 1e-15)


def test_exp_log_and_the_valve_term_are_enclosed_closely():
    x = np.append(
        np.random.default_rng(1).uniform(-200, 200, 200), [0, 1e-300, np.log(2), np.pi, 1e5 * np.pi]
    )
    assert_encloses(v.exp(Interval(x[:-1])), map(mpmath.exp, x[:-1]), lambda value: 3e-13 * value)
    assert_encloses(v.exp(Interval([-800.0])), [mpmath.exp(-800)], lambda _: 1e-300)
    positive = np.abs(x) + 1e-200
    assert_encloses(v.log(Interval(positive)), map(mpmath.log, positive), lambda _: 1e-12)
    sines = [abs(mpmath.sin(mpmath.mpf(0.7) * (mpmath.mpf(each) - 10))) for each in x]
    assert_encloses(v.Valve(0.7, 10.0).at(x), sines, lambda _: 1e-9)


@pytest.mark.parametrize("shape", [1.0, 1.3, 2.0, 40.0])
def test_the_integral_of_wind_is_enclosed_closely(shape):
    speeds = np.array([-0.3, 0.0, 1e-9, 0.2, 1.0, 1.1, 3.0, 7.0, 100.0])
    order = 1 / mpmath.mpf(shape)
    exact = [mpmath.gammainc(order, 0, mpmath.mpf(z) ** shape) * order if z > 0 else z for z in speeds]
    assert_encloses(v.weibull(Interval(speeds), np.array(shape))[2], exact, lambda _: 1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_a_parabola_lies_below_every_kind_of_curve(seed):
    random = np.random.default_rng(seed)
    terms = [key for key in v.COST if key not in v.IN_HEAT]
    cost = dict(zip(terms, random.normal(size=6) * [100, 10, 0.01, 1e-4, 200, 0.1], strict=True))
    rate, amplitude, shape = random.normal(0, 0.03), random.normal(), random.choice([1, 1.5, 3])
    wind = {"shape": shape, "scale": 9, "cut_in": 3 * (seed % 2), "rated_speed": 14, "cut_out": 25}
    unit = {"p_min": 0, "p_max": 100, "cost": {key: float(value) for key, value in cost.items()}}
    unit["emissions"] = {"nox": {"exp_amplitude": float(amplitude), "exp_rate": float(rate)}}
    unit["wind"] = wind | {"shape": float(shape), "shortfall_cost": 30}
    posed = {"case": {"demand": 50, "units": [unit]}, "demand": 50, "weights": [1, 1]}
    problem = v.Problem(v.PROBLEM(posed | {"penalty_factor": {"nox": 1}, "factors": {"nox": [[1]]}}), 0.0)

    def curve(output):
        order, per_mw = 1 / mpmath.mpf(shape), mpmath.mpf(14 - wind["cut_in"]) / 900
        start = mpmath.mpf(wind["cut_in"]) / 9
        used = mpmath.gammainc(order, start**shape, (start + per_mw * output) ** shape) * order / per_mw
        used -= output * mpmath.exp(-((mpmath.mpf(25) / 9) ** shape))
        value = sum(cost[key] * output**power for power, key in enumerate(v.POWERS))
        value += abs(cost["valve_amplitude"] * mpmath.sin(cost["valve_frequency"] * output))
        return value + amplitude * mpmath.exp(rate * output) + 30 * (output - used)

    arch = np.pi / abs(cost["valve_frequency"])
    lower = np.append(random.uniform(0, 60, 5), 0.0)
    upper = np.minimum(lower + np.array([0, 1e-7, 0.5, 5, 40, arch]), 100)
    window, zeros = v.Window(problem, problem.objective, [], 0, 1), np.zeros(6, int)
    values, sags = window.parabolas(window.objective, v.Spans(zeros, zeros, lower, upper))
    lows = v.least_values(values, sags)
    for start, end, (left, right), sag, low in zip(lower, upper, values.T, sags, lows, strict=True):
        for share in map(mpmath.mpf, (0, 0.01, 0.3, 0.5, 0.9, 1)):
            parabola = left * (1 - share) + right * share - sag * share * (1 - share)
            assert low <= parabola <= curve(start * (1 - share) + end * share)
    assert lows[1] == pytest.approx(float(curve(mpmath.mpf(lower[1]))), abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_a_knapsack_matches_enumeration(seed):
    random = np.random.default_rng(seed)
    levels = [np.unique(random.integers(-4, 5, 3)) for _ in range(random.integers(1, 5))]
    shares, final = (
        [random.integers(-9, 9, len(each)) * 1.0 for each in levels],
        random.integers(0, 9, 3) * 1.0,
    )
    expected = [np.full(len(each), np.inf) for each in levels]
    for choice in itertools.product(*(range(len(each)) for each in levels)):
        if 0 <= (place := sum(each[mark] for each, mark in zip(levels, choice, strict=True)) + 1) < 3:
            cost = final[place] + sum(each[mark] for each, mark in zip(shares, choice, strict=True))
            for least, mark in zip(expected, choice, strict=True):
                least[mark] = min(least[mark], cost)
    found = v.cheapest_choices(levels, shares, Interval(-1.5, 1), lambda sums: final[sums + 1])
    assert found == pytest.approx(np.concatenate(expected), abs=1e-12)
    assert (found <= np.concatenate(expected)).all()
