"""The exact methods, against reference optima, hand calculations and enumeration."""

import signal

import numpy as np
import pytest
from exact_runs import methods_for, solve, solve_by_all
from hand_cases import linear_fleet, pair
from random_cases import random_problem
from reference_values import PROVEN

import ceedkit
from ceedkit import Case
from ceedkit.cases import pose
from ceedkit.form import compile_form, traits
from ceedkit.models.exact_methods import EXACT_METHODS
from ceedkit.problem import Clock, UnsupportedError, catching_interrupts, evaluate

SLOW = {"sinha_13", "sinha_40", "chiang_10_multifuel_valve", "kaushal_3_day", "mandal_14", "korea_140"}


def reference_rows():
    for name, flags, optimum in PROVEN:
        problem = pose(name, **flags)
        if not traits(compile_form(problem)).keys() & {"valves", "fuels", "zones"}:
            methods = ["lambda-iteration", "qp", "nlp"] if flags else list(EXACT_METHODS)
        else:
            methods = [] if flags or name in SLOW else ["miqp", "minlp", "piecewise-milp"]
        able = [method for method in methods if method in methods_for(problem)]
        for method in able:
            if method != "minlp" or "miqp" not in able:  # they are one function
                yield pytest.param(method, problem, optimum, id=f"{method}-{name}-{list(flags.values())}")


@pytest.mark.parametrize(("method", "problem", "optimum"), list(reference_rows()))
def test_proves_the_reference_optimum(method, problem, optimum):
    result = solve(method, problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert result.lower_bound <= optimum * (1 + 1e-7)


def test_prices_are_per_mwh_whatever_the_period():
    results = solve_by_all(pair([100, 60], period_hours=0.25))
    assert len(results) == len(EXACT_METHODS)
    for result in results:
        assert result.dispatch == pytest.approx(np.array([[75, 25], [50, 10]]), abs=1e-5)
        assert result.objective == pytest.approx((1875 + 960) / 4)
        assert result.marginal_price == pytest.approx([25, 20])


def test_two_caps_and_their_prices():
    emissions = {"nox": {"linear": 2}, "so2": {"linear": 1}}
    # so2 holds A to 50 MW, where the cost falls by 0.4 x 25 for each further unit; nox would allow 60 MW.
    for result in solve_by_all(pair(first={"emissions": emissions}), emission_cap={"nox": 160, "so2": 50}):
        assert (result.status, result.objective) == ("optimal", pytest.approx(2000))
        assert result.cap_prices == pytest.approx({"nox": 0, "so2": 10}, abs=1e-6)


def test_quarter_hour_ramps_tie_the_periods():
    # A may rise by 10 MW. Alone, the periods want 65 and 85 MW; with equal curvature they share the miss.
    for result in solve_by_all(pair([80, 120], {"ramp_up": 40}, period_hours=0.25)):
        assert result.status == "optimal"
        assert result.dispatch[:, 0] == pytest.approx([70, 80], abs=1e-3)


def test_zero_ramps_availability_and_p_initial():
    stuck = {"ramp_up": 0, "ramp_down": 0}
    for result in solve_by_all(pair([90, 100, 110], stuck)):
        assert (result.status, result.dispatch[:, 0]) == ("optimal", pytest.approx([75] * 3))
    for result in solve_by_all(pair([100, 100], {"available_max": [90, 40], "p_initial": 0, "ramp_up": 60})):
        assert (result.status, result.dispatch[:, 0]) == ("optimal", pytest.approx([60, 40]))


def test_linear_costs_follow_the_merit_order():
    for result in solve_by_all(linear_fleet([(30, 1), (10, 1), (20, 1), (20, 1)], demand=250)):
        assert (result.status, result.objective) == ("optimal", pytest.approx(4000))
        assert result.marginal_price == pytest.approx([20])


@pytest.mark.parametrize(("demand", "price"), [(20, [12]), (180, None), (180 + 5e-7, None)])
def test_demand_at_the_edge(demand, price):
    for result in solve_by_all(pair(demand)):
        assert (result.status, result.marginal_price) == ("optimal", price and pytest.approx(price))


def least_by_enumeration(problem):
    """Step A through its range; B then follows from the balance."""
    case, losses = problem.case, problem.case.losses
    first = np.linspace(case.units[0].p_min, case.units[0].p_max, 801)
    second = case.demand[0] - first
    for _ in range(100 if losses else 0):
        both = np.column_stack([first, second])
        second = case.demand[0] - first + ((both @ np.array(losses.B)) * both).sum(axis=1)
    evaluations = (evaluate(problem, outputs) for outputs in zip(first, second, strict=True))
    return min(each.objective for each in evaluations if each.feasible)


FUELS = [
    {
        "p_min": 10,
        "p_max": 60,
        "linear": 12,
        "quadratic": 0.05,
        "valve_amplitude": 30,
        "valve_frequency": 0.2,
    },
    {"p_min": 60, "p_max": 90, "constant": 200, "linear": 14},
]
AWKWARD = {
    "cubic": pair(first={"cost": {"linear": 10, "cubic": 0.002}}),
    "concave": pair(first={"cost": {"linear": 50, "quadratic": -0.2}}),
    "cubic across zero": pair(50, {"p_min": -30, "p_max": 50, "cost": {"linear": 20, "cubic": 0.01}}),
    "indefinite B": pair(losses={"B": [[1e-4, 9e-4], [9e-4, 1e-4]]}),
    "negative price": pair(
        first={"cost": {"linear": -30, "quadratic": 0.1}},
        second={"cost": {"linear": -25, "quadratic": 0.1}},
        losses={"B": [[3e-4, 0], [0, 5e-4]]},
    ),
    "touching zones": pair(first={"prohibited_zones": [[60, 72], [72, 85]]}),
    "fuels with valves": pair(first={"cost": None, "fuels": FUELS}),
    "many valve points": pair(first={"cost": {"quadratic": 0.2, "valve_amplitude": 2, "valve_frequency": 3}}),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_agrees_with_enumeration(name):
    problem = pose(AWKWARD[name])
    least = least_by_enumeration(problem)
    for result in solve_by_all(problem):
        assert result.lower_bound <= least + 1e-9
        if (name, result.method) not in (("concave", "nlp"), ("cubic across zero", "nlp")):
            assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=3e-4))


def test_a_local_optimum_is_not_called_optimal():
    units = [{"p_min": 0, "p_max": 100, "cost": {"linear": 30 + step, "quadratic": -0.1}} for step in (0, 1)]
    result = solve("nlp", Case(units=units, demand=130))
    assert result.status == "feasible"
    assert result.lower_bound <= 30 * 100 - 1000 + 31 * 30 - 90


@pytest.mark.parametrize("method", ["nlp", "minlp", "piecewise-milp"])
def test_an_impossible_cap_is_proved(method):
    assert solve(method, pair(), emission_cap=109.99).status == "infeasible"
    assert solve(method, pair(), emission_cap=110).objective == pytest.approx(2720)


@pytest.mark.parametrize(("method", "solver"), [("miqp", "SCIP"), ("piecewise-milp", "HiGHS")])
def test_a_demand_between_zones_is_proved_impossible(method, solver):
    zones = {"prohibited_zones": [[15, 85]]}
    result = solve(method, pair([100, 60], zones, zones))
    assert result.status == "infeasible"
    assert result.message.startswith("Hour 2")
    assert solver in result.message


@pytest.mark.parametrize(
    ("method", "case", "obstacle", "able"),
    [
        ("qp", "saadat_3", "losses", "nlp"),
        ("qp", AWKWARD["concave"], "not convex", "nlp"),
        ("nlp", "gaing_6", "zones", "miqp"),
        ("miqp", "walters_3", "valve points", "minlp"),
        ("lambda-iteration", pair([80, 120], {"ramp_up": 5}), "ramps", "qp"),
        ("piecewise-milp", "basu_10", "losses", "minlp"),
    ],
)
def test_a_refusal_names_a_method_that_can(method, case, obstacle, able):
    with pytest.raises(UnsupportedError, match=f"{obstacle}.*--method {able}"):
        ceedkit.solve(case, method=method)
    assert able in methods_for(case)


@pytest.mark.parametrize("method", ["qp", "nlp", "minlp", "piecewise-milp"])
def test_the_incumbent_survives_an_expired_clock(method):
    result = solve(method, pair(), Clock(0), incumbent=np.array([[50.0, 50.0]]))
    assert (result.status, result.stopped_by, result.objective) == ("feasible", "time_limit", 2000)


@pytest.mark.parametrize(("method", "solver"), [("minlp", "SCIP"), ("piecewise-milp", "HiGHS")])
def test_ctrl_c_returns_the_best_point_and_bound(method, solver):
    clock = Clock(progress=lambda progress: progress.stage == solver and signal.raise_signal(signal.SIGINT))
    with catching_interrupts():
        result = solve(method, "sinha_40", clock)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.lower_bound <= 121412.5355 <= result.objective + 1e-3


@pytest.mark.parametrize("seed", range(21, 61))
def test_random_cases_get_true_bounds_and_agree(seed, capfd):
    problem, planted = random_problem(seed)
    methods = [name for name in methods_for(problem) if name != "miqp"]
    results = [solve(method, problem) for method in methods]
    objectives = [result.objective for result in results if result.feasible]
    objectives += [] if planted is None else [evaluate(problem, planted).objective]
    for result in results:
        if result.method in ("minlp", "piecewise-milp"):
            assert result.status == ("optimal" if objectives else "infeasible")
        if objectives:
            assert result.lower_bound <= min(objectives) + 1e-8 * max(abs(min(objectives)), 1)
    assert capfd.readouterr().out == ""


def test_lambda_iteration_still_bounds_a_horizon_that_it_cannot_finish(monkeypatch):
    monkeypatch.setattr("ceedkit.models.methods.lambda_iteration._OUTPUTS_AT_ONCE", 4)
    monkeypatch.setattr(Clock, "share", lambda *_: Clock(0))
    result = solve("lambda-iteration", pair([60, 100, 100, 59]))
    least = 960 + 2 * 1875 + (960 - 19.9)  # B rests at 10 MW in the first hour and the last
    assert (result.status, result.stopped_by) == ("unknown", "time_limit")
    assert least - 0.2 < result.lower_bound <= least
