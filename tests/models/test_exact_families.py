"""Each family in each exact method, on the hand-worked pair: at A = a, it costs 1875 + 0.2 (a - 75)^2."""

import numpy as np
import pyomo.environ as pyo
import pytest
from exact_runs import methods_for, polish, solve, solve_by_all
from hand_cases import pair
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.models import build_model, solve_model
from ceedkit.problem import evaluate

LIMIT = {"name": "line", "terms": {"A": 1}}
SPIN = {"name": "spin", "direction": "up", "amount": 35}
SHARED = {"ramp_up": 20, "p_initial": 90}

# The case, its flags, A's outputs, and a price that follows from the cost's slope of 0.4 (a - 75).
BINDING = {
    "a ceiling": (pair(constraints=[{**LIMIT, "max": 60}]), {}, [60], {"constraint_prices": {"line": [6]}}),
    "a floor": (
        pair([100, 100], constraints=[{**LIMIT, "min": [80, 20], "max": 85}], period_hours=0.5),
        {},
        [80, 75],
        {"constraint_prices": {"line": [2, 0]}},
    ),
    "an equality": (
        pair(constraints=[{**LIMIT, "min": 50, "max": 50}]),
        {},
        [50],
        {"constraint_prices": {"line": [10]}},
    ),
    "a contract": (
        pair([100, 100], constraints=[{**LIMIT, "max": 60, "over": "total"}], period_hours=0.5),
        {},
        [60, 60],
        {"constraint_prices": {"line": 6}},
    ),
    "reserve": (
        pair(second={"reserve_max": 10}, reserve=[SPIN]),
        {},
        [65],
        {"reserve_prices": {"spin": [4]}},
    ),
    "reserve downwards": (
        pair(first={"reserve_max": 15}, reserve=[{**SPIN, "direction": "down"}]),
        {},
        [70],
        {"reserve_prices": {"spin": [2]}},
    ),
    # In the second hour A holds 20 MW less its rise, and must hold 10: so it rises by 10, from 65 to 75.
    "reserve that shares a ramp": (
        pair(
            [70, 110],
            SHARED,
            {"p_min": 0, "reserve_max": 0},
            reserve=[{**SPIN, "amount": 10, "shares_ramp": True}],
        ),
        {},
        [65, 75],
        {"reserve_prices": {"spin": [0, 2]}},
    ),
    "a cap on cost": (pair(), {"objective": "emission", "cost_cap": 2000}, [50], {"cost_cap_price": 0.1}),
    "caps by period": (
        pair([100, 100]),
        {"period_emission_cap": [160, 200]},
        [60, 75],
        {"period_cap_prices": {"nox": [6, 0]}},
    ),
    "a scale": (
        pair([100, 100], {"cost_scale": [1, 2]}),
        {},
        [75, 100 / 3],
        {"marginal_price": [25, 100 / 3]},
    ),
    "an outage": (
        pair([100, 80, 100], {"outages": [2], "ramp_up": 1}),
        {},
        [75, 0, 75],
        {"marginal_price": [25, 36, 25]},
    ),
}


def assert_close(found, expected):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for key, value in expected.items():
            assert_close(found[key], value)
    else:
        assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", BINDING)
def test_every_method_that_takes_a_family_honours_and_prices_it(name):
    case, flags, outputs, prices = BINDING[name]
    results = [*solve_by_all(case, **flags), solve_model(build_model(case, **flags))]
    assert len(results) >= 5 and ("qp" in methods_for(case, **flags)) == (not flags)
    for result in results:
        assert (result.status, result.dispatch[:, 0]) == ("optimal", pytest.approx(outputs, abs=1e-4))
        assert result.bound_source == "own" or result.method == "solve_model"
        assert_close({key: getattr(result, key) for key in prices}, prices)
    polished, _ = polish(case, np.full(results[0].dispatch.shape, 20), **flags)
    assert polished.dispatch[:, 0] == pytest.approx(outputs, abs=1e-4)


def test_lambda_iteration_bounds_what_it_relaxes():
    result = solve("lambda-iteration", BINDING["reserve"][0])
    assert (result.status, result.lower_bound) == ("unknown", pytest.approx(1875))


def test_the_families_have_public_components_with_duals():
    case = pair(
        second={"reserve_max": 10}, reserve=[SPIN], constraints=[{**LIMIT, "max": 500, "over": "total"}]
    )
    model = build_model(case, cost_cap=3000, period_emission_cap=[500], emission_cap=500)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve_model(model).status == "optimal"
    slack = (
        model.constraint["line"],
        model.cost_cap,
        model.period_emission_cap[1, "nox"],
        model.emission_cap["nox"],
    )
    assert [model.dual[each] for each in (model.reserve[1, "spin"], *slack)] == pytest.approx(
        [4, 0, 0, 0, 0], abs=1e-5
    )


def windy(first=None, **changes):
    wind = {"shape": 2, "scale": 10, "cut_in": 4, "rated_speed": 14, "cut_out": 25, **changes}
    farm = {"p_min": 0, "cost": {"linear": 3}, "wind": {"shortfall_cost": 30, "surplus_cost": 2, **wind}}
    return pair(first=first, second=farm)


WINDS = [{}, {"shape": 1.3, "cut_in": 0}, {"shape": 1, "cut_in": 0}, {"shape": 12}, {"scale": 2, "shape": 3}]


@pytest.mark.parametrize("changes", WINDS)
def test_the_quadrature_of_wind_is_exact_to_rounding(changes):
    model, wind = build_model(windy(**changes)), windy(**changes).units[1].wind

    def chance(power):
        return np.exp(-(((wind.cut_in + (14 - wind.cut_in) * power / 90) / wind.scale) ** wind.shape))

    model.wind[1, "B"].set_value(0)
    for output in (0, 0.3, 31, 90):
        model.output[1, "B"].set_value(output)
        exact = -32 * quad(chance, 0, output, epsabs=1e-12, epsrel=1e-12)[0]
        assert pyo.value(model.wind_above[1, "B", 0].body) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("changes", WINDS[:4])
@pytest.mark.parametrize(
    "first", [None, {"cost": {"linear": 10, "quadratic": 0.1, "valve_amplitude": 3, "valve_frequency": 0.03}}]
)
def test_wind_in_every_method(first, changes):
    problem = pose(windy(first, **changes))
    least = minimize_scalar(
        lambda a: evaluate(problem, [[a, 100 - a]]).objective, bounds=(10, 90), method="bounded"
    ).fun
    results = [*solve_by_all(problem), solve_model(build_model(problem.case))]
    assert len(results) == (3 if first else 6)
    for result in results:
        assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-9))
        assert result.lower_bound <= least


def test_twins_that_only_a_row_tells_apart():
    rippled = {"cost": {"linear": 10, "quadratic": 0.01, "valve_amplitude": 80, "valve_frequency": 0.09}}
    case = pair(100, rippled, rippled, constraints=[{"name": "line", "terms": {"B": 1}, "max": 30}])
    form = compile_form(pose(case))
    least = min(form.judge(np.array([[100 - b, b]])) for b in np.linspace(10, 30, 2001))
    for result in solve_by_all(case):
        assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-4))
