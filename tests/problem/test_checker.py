import math

import pytest

from ceedkit.problem import Case, CeedkitError, evaluate, make_problem

A = {
    "name": "A",
    "p_min": 10,
    "p_max": 100,
    "cost": {"constant": 5, "linear": 2, "quadratic": 0.1, "cubic": 0.001},
    "emissions": {"nox": {"linear": 1, "exp_amplitude": 2, "exp_rate": 0.05}},
}
B = {
    "name": "B",
    "p_min": 0,
    "p_max": 80,
    "fuels": [
        {"name": "gas", "p_min": 0, "p_max": 40, "linear": 5},
        {"name": "oil", "p_min": 40, "p_max": 80, "linear": 3, "valve_amplitude": 7, "valve_frequency": 0.1},
    ],
}


def violations(units, demand, dispatch, hours=1, **flags):
    problem = make_problem(Case(units=units, demand=demand, period_hours=hours), **flags)
    return [(v.kind, v.period, v.unit, round(v.amount, 9)) for v in evaluate(problem, dispatch).violations]


def test_totals_by_hand():
    losses = {"B": [[0.001, 0.0002], [0, 0]], "B0": [0.01, 0], "B00": 0.2}
    case = Case(units=[A, B], demand=69, losses=losses, period_hours=0.25)
    found = evaluate(make_problem(case, weights=(2, 3), penalty_factor=4), [20, 50])
    cost, nox = 0.25 * (93 + 150 + 7 * math.sin(1)), 0.25 * (20 + 2 * math.e)
    assert found.feasible
    assert found.loss == pytest.approx(0.25 * (0.4 + 0.2 + 0.2 + 0.2))
    assert found.fuel_cost == pytest.approx(cost)
    assert found.emissions == {"nox": pytest.approx(nox)}
    assert found.objective == pytest.approx(2 * cost + 12 * nox)
    assert [unit["energy"] for unit in found.by_unit] == [5, 12.5]


@pytest.mark.parametrize(("output", "fuel"), [(40, "oil"), (40 - 9e-7, "oil"), (40 - 2e-6, "gas")])
def test_the_cheaper_fuel_burns_where_two_meet(output, fuel):
    found = evaluate(make_problem(Case(units=[B], demand=output)), [output])
    assert found.by_unit[0]["fuels"] == [fuel]


def test_zone_edges_are_allowed_and_their_insides_are_not():
    unit = A | {"prohibited_zones": [[20, 30], [30, 40]]}
    assert violations([unit], [20, 30, 40, 33], [20, 30, 40, 33]) == [("zone", 4, "A", 3)]


def test_ramps_scale_with_the_period_and_bind_against_the_initial_output():
    unit = A | {"ramp_up": 20, "ramp_down": 8, "p_initial": 5}
    found = violations([unit], [11, 16, 13], [11, 16, 13], hours=0.25)
    assert found == [("ramp", 1, "A", 1), ("ramp", 3, "A", 1)]


def test_availability_narrows_the_limits_by_period():
    unit = A | {"available_max": [50, 200], "available_min": 5}
    assert violations([unit], [60, 101], [60, 101]) == [("limit", 1, "A", 10), ("limit", 2, "A", 1)]


def test_a_surplus_breaks_the_balance_too():
    assert violations([A], 20, [20.5]) == [("balance", 1, None, 0.5)]
    assert violations([A], 20, [20 + 9e-7]) == []


def test_a_cap_holds_to_one_part_in_a_billion():
    emitted = 20 + 2 * math.e
    assert violations([A], 20, [20], emission_cap=emitted * (1 - 5e-10)) == []
    assert violations([A], 20, [20], emission_cap=emitted - 1) == [("cap", None, None, 1)]


@pytest.mark.parametrize(("dispatch", "cause"), [([1], "1 values"), ([1, math.nan], "B"), ("ab", "numbers")])
def test_a_malformed_dispatch_is_refused(dispatch, cause):
    with pytest.raises(CeedkitError, match=cause):
        evaluate(make_problem(Case(units=[A, B], demand=50)), dispatch)
