"""Prices, against hand calculations and against finite differences of the optimum."""

import math
import subprocess
import sys

import numpy as np
import pytest
from exact_runs import solve
from hand_cases import linear_fleet, pair

import ceedkit
from ceedkit import Case
from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.models.prices import Tangents, prices_at
from ceedkit.problem import Clock


def prices(case, dispatch, **flags):
    return prices_at(Tangents(compile_form(pose(case, **flags)), np.array(dispatch, dtype=float)), Clock())


def two_fuels(step_up):
    fuels = [{"p_min": 10, "p_max": 50, "linear": 10}, {"p_min": 50, "p_max": 90, "linear": 30}]
    return {"cost": None, "fuels": [fuels[0], {**fuels[1], "constant": step_up - 1000}]}


RIPPLED = {"cost": {"linear": 20, "valve_amplitude": 200, "valve_frequency": math.pi / 40}}


@pytest.mark.parametrize(
    ("first", "price"),
    [
        (two_fuels(0), 30),
        (two_fuels(5), 40),
        (RIPPLED, 20 + 5 * math.pi),
        ({"cost": {"linear": 30}, "prohibited_zones": [[50, 60]]}, 40),
        ({"cost": {"linear": 30}, "prohibited_zones": [[40, 50]]}, 30),
    ],
)
def test_one_more_mw_crosses_kinks_but_no_jump_or_zone(first, price):
    case = pair(60, first, {"cost": {"linear": 40}})
    assert prices(case, [[50, 10]])["marginal_price"] == pytest.approx([price])


def test_no_price_without_room_or_off_a_stationary_point():
    assert prices(pair([180, 100, 100]), [[90, 90], [70, 30], [75, 25]])["marginal_price"] == [None, None, 25]
    tied = pair([80, 120], {"ramp_up": 10})
    assert prices(tied, [[70, 10], [80, 40]])["marginal_price"] == pytest.approx([22, 28])
    assert prices(tied, [[60, 20], [70, 50]])["marginal_price"] is None


def test_noise_is_zero():
    case = pair(60, {"cost": {"linear": -10, "quadratic": 0.1}})
    assert repr(prices(case, [[50 - 1e-9, 10]])["marginal_price"]) == "[0.0]"


def test_a_cap_that_only_touches_saves_nothing():
    found = prices(linear_fleet([(10, 2), (20, 1), (50, 0)], 150), [[100, 50, 0]], emission_cap=250)
    assert found == {"marginal_price": pytest.approx([2 * 20 - 10]), "cap_prices": {"nox": 0}}


def test_an_output_that_delivers_less_than_nothing():
    case = pair(20, {"cost": {"linear": 1}}, losses={"B": [[0, 0], [0, 0]], "B0": [1.5, 0]})
    assert prices(case, [[10, 25]])["marginal_price"] == pytest.approx([25])


def test_the_usual_cases_load_no_library():
    code = """
import sys, numpy, ceedkit
from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.models.prices import Tangents, prices_at
from ceedkit.problem import Clock
curves = [{"cost": {"linear": 10 * n}, "emissions": {"nox": {"linear": 3 - n}}} for n in (1, 2)]
case = ceedkit.Case(units=[{"p_min": 0, "p_max": 100, **each} for each in curves], demand=100)
tangents = Tangents(compile_form(pose(case, emission_cap=150)), numpy.array([[50.0, 50.0]]))
assert round(prices_at(tangents, Clock())["cap_prices"]["nox"]) == 10
assert not {"pyomo", "highspy", "numba", "scipy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_only_a_polished_search_has_prices():
    plain, polished = (
        ceedkit.solve(pair(), method="de", iterations=5, polish=mode) for mode in ("none", "final")
    )
    assert (plain.marginal_price, polished.marginal_price) == (None, pytest.approx([25]))


@pytest.mark.parametrize("seed", range(12))
def test_degenerate_days_match_finite_differences(seed):
    # Straight costs and round numbers put many outputs, ramps and the cap on edges at once.
    generator, step = np.random.default_rng(seed), 0.01
    units = [
        {
            "p_min": 0,
            "p_max": 40,
            "cost": {"linear": 10 * cost},
            "emissions": {"nox": {"linear": rate}},
            "ramp_up": 20 * ramp,
            "ramp_down": 20 * ramp,
        }
        for cost, rate, ramp in generator.integers(1, [7, 4, 3], (4, 3)).tolist()
    ]
    demand = 70.0 + 10 * np.cumsum(generator.integers(-3, 4, 4) * [1, 1, -1, 1]).clip(-4, 4)

    def solved(demand, cap):
        case = Case(units=units, demand=list(demand), period_hours=0.5)
        return solve("piecewise-milp", case, emission_cap=cap or {})

    cap = solved(demand, None).emissions["nox"] - 10 * (seed % 3) if seed % 4 else None
    if not (base := solved(demand, cap)).feasible:
        base = solved(demand, cap := None)
    for period, price in enumerate(base.marginal_price or [None] * 4):
        more = solved(demand + step * (np.arange(4) == period), cap)
        assert price == (
            more.objective and pytest.approx((more.objective - base.objective) / step / 0.5, abs=1e-2)
        )
    if cap:
        saved = (base.objective - solved(demand, cap + step).objective) / step
        assert base.cap_prices["nox"] == pytest.approx(saved, abs=1e-2)
