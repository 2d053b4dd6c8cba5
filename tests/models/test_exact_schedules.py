"""Areas, stores and heat in each exact method, mostly on the hand-worked pair.

There A's slope is 10 + 0.2 a and B's is 20 + 0.2 b.
"""

import re
from copy import deepcopy

import numpy as np
import pyomo.environ as pyo
import pytest
from exact_runs import methods_for, polish, solve, solve_by_all
from hand_cases import pair
from network import as_case, random_network, straight_to_highs

import ceedkit
from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.models import build_model, solve_model
from ceedkit.models.feasibility import explain, find_dispatch
from ceedkit.models.smooth.duality import Multipliers, least_lagrangian
from ceedkit.problem import Budget, Clock, Incumbent

STORE = {"name": "S", "charge_max": 50, "discharge_max": 50, "energy_max": 10, "energy_initial": 0}
SQUARE = [[10, 0], [90, 0], [90, 80], [10, 80]]
NOTCHED = [[10, 0], [90, 0], [90, 20], [40, 20], [40, 80], [10, 80]]


def two_areas(west=None, east=100, **tie):
    areas = [{"name": "W", "demand": 0, **(west or {})}, {"name": "E", "demand": east}]
    ties = [{"name": "T", "from": "E", "to": "W", **tie}]
    return pair((), {"area": "W"}, {"area": "E"}, areas=areas, ties=ties)


def triangle(demand=90, limit=40):
    """Of what A sends to bus 3, two thirds take the direct line."""
    areas = [{"name": name, "demand": load} for name, load in zip("123", (0, 0, demand), strict=True)]
    ties = [{"name": ends, "from": ends[0], "to": ends[1], "reactance": 0.1} for ends in ("12", "23", "13")]
    ties[2]["limit"] = limit
    return pair((), {"area": "1"}, {"area": "3", "p_max": 40}, areas=areas, ties=ties)


def heated(region, demand=100, heat=60, boiler=100, **terms):
    """A makes heat at 2 a MWh, and a boiler at 12."""
    cost = {"linear": 10, "quadratic": 0.1, "heat_linear": 2, **terms}
    case = pair(demand).to_dict()
    case["units"][0] |= {"region": region, "cost": cost}
    case["units"].append({"name": "H", "p_min": 0, "p_max": 0, "h_max": boiler, "cost": {"heat_linear": 12}})
    return ceedkit.load_case(case | {"heat_demand": heat, "format_version": 2})


def paid_to_burn(demand=(50, 50)):
    """A is paid 10 a MWh. The full store makes room in hour 1, to take four times as much in hour 2."""
    store = STORE | {"energy_initial": 10, "charge_efficiency": 0.5, "discharge_efficiency": 0.5}
    return pair(demand, {"cost": {"linear": -10}}, storage=[store])


# The case, A's outputs, and the prices.
BINDING = {
    "a tie's limit": (two_areas(limit=60), [60], {"area_prices": [[22, 28]]}),
    "a tie's cost": (two_areas(cost=2), [70], {"area_prices": [[24, 26]]}),
    "an idle tie": (two_areas({"demand": 50}, 50, cost=11), [50], {"area_prices": [[20, 30]]}),
    "losses by area": (
        two_areas({"losses": {"B": [[0.002]]}}, limit=45),
        [50],
        {"area_prices": [[25, 31]]},
    ),
    "the DC law": (triangle(), [60], {"area_prices": [[22, 24, 26]]}),
    "a store that fills": (pair([80, 120], storage=[STORE]), [70, 80], {"marginal_price": [24, 26]}),
    # It draws x and gives back x / 2, at twice the price: 2 (22 + x / 10) = 45 - x / 20.
    "a store that loses": (
        pair(
            [70, 300],
            {"p_max": 200},
            {"p_max": 200},
            storage=[STORE | {"energy_max": 99, "charge_efficiency": 0.5}],
        ),
        [62, 174],
        {"marginal_price": [22.4, 44.8]},
    ),
    "a negative price": (paid_to_burn(), [35, 60], {"marginal_price": [-10, -10]}),
    "a cross term": (heated(SQUARE, power_heat=0.05, heat_quadratic=0.02), [67.5], {"heat_price": [7.775]}),
    "an edge": (heated([[10, 0], [90, 0], [10, 80]]), [50], {"heat_price": [12], "marginal_price": [30]}),
    "a notch": (heated(NOTCHED), [40], {"heat_price": [2], "marginal_price": [32]}),
}


@pytest.mark.parametrize("name", BINDING)
def test_every_method_that_takes_a_family_honours_and_prices_it(name):
    case, outputs, prices = BINDING[name]
    results = [*solve_by_all(case), solve_model(build_model(case))]
    assert len(results) >= 4
    for result in results:
        if name in ("a negative price", "a notch") and result.method in ("qp", "nlp"):
            assert result.status == "feasible" and result.lower_bound < results[-1].objective
            continue
        assert (result.status, result.dispatch[:, 0]) == ("optimal", pytest.approx(outputs, abs=1e-4))
        assert (
            result.bound_source == "own" or name in ("a negative price", "a notch") or result is results[-1]
        )
        for key, expected in prices.items():
            assert np.array(getattr(result, key)) == pytest.approx(np.array(expected), rel=1e-5), (
                result.method
            )


@pytest.mark.parametrize("name", BINDING)
def test_a_first_dispatch_is_found_and_polished(name):
    case, outputs, _ = BINDING[name]
    form = compile_form(pose(case))
    find_dispatch(form, first := Incumbent(form.judge), Budget(Clock()))
    polished, _ = polish(case, first.dispatch)
    assert polished.objective <= first.objective + 1e-6 and polished.is_local_optimum
    if name not in ("a negative price", "a notch"):
        assert polished.dispatch[:, 0] == pytest.approx(outputs, abs=1e-4)


@pytest.mark.parametrize("name", BINDING)
def test_any_multipliers_give_a_true_bound(name):
    form, generator = compile_form(pose(BINDING[name][0])), np.random.default_rng(0)
    best, periods = solve("minlp", BINDING[name][0]), form.shape[0]
    for scale in np.geomspace(0.1, 30, 60):
        multipliers = Multipliers(
            scale * generator.normal(size=periods),
            equations=form.balances and scale * generator.normal(size=form.balances.need.shape),
            energies=form.stores and scale * generator.normal(size=form.stores.most.shape),
            regions=form.regions and scale * generator.normal(size=(periods, 1, 2)),
        )
        point = generator.uniform(form.lower, form.upper)
        assert least_lagrangian(form.loose, point, multipliers, Clock()) <= best.objective


def test_twins_swap_their_heat_too():
    """By symmetry one of two equal units would sit in the notch, so they part."""
    case = heated(NOTCHED, demand=150, heat=90, boiler=1).to_dict()
    case["units"].append(deepcopy(case["units"][0]) | {"name": "C"})
    result = solve("miqp", case)
    assert (result.status, sorted(result.dispatch[0, [0, 3]])) == ("optimal", pytest.approx([40, 80]))


def test_the_components_are_public():
    model = build_model(two_areas(cost=2))
    model.weak = pyo.Constraint(expr=model.flow[1, "T"] >= -60)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = solve_model(model)
    assert (list(model.units), pyo.value(model.total_cost)) == (["A", "B"], pytest.approx(result.fuel_cost))
    assert [model.dual[model.area_balance[1, area]] for area in "WE"] == pytest.approx([22, 28])
    assert result.area_prices[0] == pytest.approx([22, 28])

    model = build_model(pair([80, 120], storage=[STORE]))
    model.shallow = pyo.Constraint(expr=model.energy[1, "S"] <= 4)
    result = solve_model(model)
    assert (pyo.value(model.storage[2, "S"]), result.marginal_price) == (
        pytest.approx(4),
        pytest.approx([23.4, 26.6]),
    )
    model = build_model(heated(SQUARE))
    model.cool = pyo.Constraint(expr=model.heat[1, "A"] <= 10)
    assert solve_model(model).fuel_cost == pytest.approx(1875 + 20 + 600)
    assert pyo.value(model.fuel_cost[1, "H"]) == pytest.approx(600)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (triangle(110), "Hour 1: the area 3 needs 110 MW; .* under the DC law can supply at most 100 MW"),
        (
            heated([[10, 0], [90, 0], [10, 80]], 160, boiler=10),
            "Hour 1 needs 60 MWth of heat; within their limits and regions, .* at most 30 MWth",
        ),
    ],
)
def test_a_conflict_is_named(case, words):
    assert re.fullmatch(words, explain(compile_form(pose(case)), Clock()).reason)


@pytest.mark.parametrize("is_quadratic", [False, True])
def test_a_network_agrees_with_angles_in_highs(is_quadratic):
    network = random_network(150, 3, is_quadratic=is_quadratic)
    network["limit"] -= 90
    result, (cost, prices) = ceedkit.solve(as_case(network)), straight_to_highs(network)
    assert (result.status, result.objective, "ipopt" in result.versions) == (
        "optimal",
        pytest.approx(cost),
        False,
    )
    assert np.ptp(prices) > 1 and result.area_prices[0] == pytest.approx(prices, abs=2e-3)


def test_periods_of_a_network_are_solved_apart_and_bounded_together():
    case = triangle([90, 30, 85] * 30)
    assert "qp" in methods_for(case)
    result = solve("qp", case)
    assert (result.status, "ipopt" in result.versions) == ("optimal", False)
    assert np.array(result.area_prices[-3:]) == pytest.approx(
        np.array([[22, 24, 26], [14] * 3, [22, 23.5, 25]])
    )


def test_prices_at_a_kink_are_those_of_one_more_megawatt():
    """A is at its ceiling just as the tie is, and behind a second tie lies an area without units."""
    case = two_areas(limit=60).to_dict()
    case["units"][0]["p_max"] = 60
    case["areas"].append({"name": "Far", "demand": 0})
    case["ties"].append({"name": "U", "from": "W", "to": "Far"})
    assert solve("qp", case).area_prices[0] == pytest.approx([28, 28, 28])


def test_a_full_idle_store_leaves_a_negative_price():
    result = solve("miqp", paid_to_burn(50))
    assert (result.storage[0, 0], *result.marginal_price) == pytest.approx([0, -10], abs=1e-6)
