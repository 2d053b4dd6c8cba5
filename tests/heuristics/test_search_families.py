"""Repair and the searches on every family, against the plain checker and optima worked out by hand."""

import numpy as np
import pytest
from constrained import with_limits
from hand_cases import pair
from planted_cases import FAMILIES, planted_problem
from tight_cases import tight_case

import ceedkit
from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.heuristics import ALGORITHMS
from ceedkit.heuristics.dp_search import dp_search
from ceedkit.heuristics.repair import Evaluator
from ceedkit.problem import Budget, Clock, Incumbent, checked, evaluate

DRAWS = [*([family] for family in FAMILIES), None]


def limit(**fields):
    return [{"name": "line", "terms": {"A": 1}, **fields}]


def up(amount, **fields):
    return [{"name": "spinning", "direction": "up", "amount": amount, **fields}]


# Left alone, the pair's cost is least where A makes 25 MW more than half the demand.
BY_HAND = [
    (pair(constraints=limit(max=61.5)), {}, [[61.5, 38.5]]),
    (pair(constraints=limit(min=[80, 0]), demand=[100, 100]), {}, [[80, 20], [75, 25]]),
    (pair(constraints=limit(min=33.3, max=33.3)), {}, [[33.3, 66.7]]),
    (pair(constraints=limit(min=140, max=140, over="total"), demand=[100, 120]), {}, [[65, 35], [75, 45]]),
    (pair(second={"reserve_max": 5}, reserve=up(27)), {}, [[68, 32]]),
    (
        pair([100, 120], {"ramp_up": 10}, {"reserve_max": 0}, reserve=up([0, 6], shares_ramp=True)),
        {},
        [[78, 22], [82, 38]],
    ),
    (pair(demand=[100, 100]), {"period_emission_cap": [160, 500]}, [[60, 40], [75, 25]]),
    (pair([80, 100], {"outages": [1], "ramp_up": 1}), {}, [[0, 80], [75, 25]]),
]


@pytest.mark.parametrize("families", DRAWS, ids=str)
def test_repair_meets_each_family_and_keeps_candidates_apart(families):
    distinct = []
    for seed in range(10):
        problem, planted = planted_problem(seed, families)
        evaluator = Evaluator(compile_form(problem), rescue=planted.copy)
        assert evaluator.repair(planted)[0] == pytest.approx(planted.ravel(), abs=1e-8)
        wild = np.random.default_rng(seed).uniform(evaluator.lower, evaluator.upper, (12, planted.size))
        repaired = evaluator.repair(wild)
        assert not evaluator.score(repaired).violation.any()
        for candidate in (*repaired[:3], *wild[:2]):
            truth, scores = evaluate(problem, candidate), evaluator.score(candidate)
            assert (scores.objective[0], not scores.violation[0]) == (
                pytest.approx(truth.objective),
                truth.feasible,
            )
        distinct.append(len(np.unique(repaired.round(3), axis=0)))
    assert np.mean(distinct) > 10


def test_repair_onto_a_limit_is_the_nearest_point():
    units = [{"p_min": 0, "p_max": 100, "cost": {"linear": 1}}] * 4
    case = {"units": units, "demand": 200, "constraints": limit(terms={"G1": 1, "G2": 1}, max=80)}
    assert ceedkit.repair(case, [70, 50, 30, 50]).dispatch[0] == pytest.approx([50, 30, 50, 70])


@pytest.mark.parametrize("families", DRAWS, ids=str)
def test_dp_search_does_as_well_as_the_planted_dispatch(families):
    for seed in range(6):
        problem, planted = planted_problem(seed, families)
        form, target = compile_form(problem), evaluate(problem, planted).objective * (1 + 1e-6)
        best = Incumbent(form.judge)
        dp_search(form, best, Budget(Clock(), 1_000_000), seed=0, target=target)
        assert checked(problem, best.dispatch).objective <= target, seed


@pytest.mark.parametrize(("case", "flags", "expected"), BY_HAND)
@pytest.mark.parametrize(
    ("method", "parameters"), [("dp-search", {}), ("de", {"crossover": 1, "population": 30})]
)
def test_optima_worked_out_by_hand_are_found(case, flags, expected, method, parameters):
    result = ceedkit.solve(case, method=method, iterations=100, parameters=parameters, **flags)
    assert result.objective == pytest.approx(
        checked(pose(case, **flags), np.array(expected)).objective, rel=1e-6
    )


@pytest.mark.parametrize("method", ALGORITHMS)
def test_every_algorithm_takes_all_families_at_once(method):
    problem, _ = planted_problem(1, ["limits", "contract", "reserve", "period cap", "costs"])
    assert ceedkit.solve(problem, method=method, evaluations=60).feasible


def test_a_penalty_prices_the_rows():
    case = pair(constraints=limit(max=61.5))
    function = ceedkit.as_function(case, constraints="penalty")
    assert function([0, 38.5]) < function([0, 38]) and function.dispatch([0, 38])[0, 0] == 62
    found = ceedkit.solve(case, method="de", iterations=100, parameters={"constraints": "penalty"})
    assert found.dispatch[0] == pytest.approx([61.5, 38.5], abs=1e-3)


def test_dp_search_reaches_the_proved_optimum_where_many_limits_bind():
    case = with_limits("sinha_40", 10, 0.02, seed=1)
    proved = ceedkit.solve(case, method="branch-and-bound", gap=1e-4)
    assert proved.status == "optimal"
    form, target = compile_form(pose(case)), proved.objective * (1 + 1e-4)
    best = Incumbent(form.judge)
    dp_search(form, best, Budget(Clock(), iterations=1000), seed=0, target=target)
    assert proved.lower_bound <= best.objective <= target


def test_a_solvers_dispatch_guides_repair_where_its_own_search_fails(monkeypatch):
    monkeypatch.setattr("ceedkit.heuristics.repair.guide._MOST_TRIALS", 0)
    case, _ = tight_case(8, zones=True)
    function, alone = ceedkit.as_function(case), Evaluator(compile_form(pose(case)))
    wild = np.random.default_rng(0).uniform(function.lower, function.upper, (5, len(function.lower)))
    assert alone.score(alone.repair(wild)).violation.any()
    assert all(checked(pose(case), each) for each in function.dispatch(wild))


@pytest.mark.parametrize(("mw", "money"), [(1e-3, 1e6), (1e6, 1e-3), (1e6, 1e6)])
def test_dp_search_works_at_any_scale(mw, money):
    units = [
        {"name": name, "p_min": 10 * mw, "p_max": 90 * mw, "ramp_up": 10.1 * mw}
        | {"cost": {"linear": linear * money / mw, "quadratic": 0.1 * money / mw**2}}
        for name, linear in (("A", 10), ("B", 20))
    ]
    case = {"units": units, "demand": [100 * mw, 120 * mw], "constraints": limit(max=[90 * mw, 71.5 * mw])}
    found = ceedkit.solve(case, method="dp-search", iterations=20)
    assert found.dispatch / mw == pytest.approx(np.array([[61.6, 38.4], [71.5, 48.5]]), abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "dp-search", "de", "nsga2"])
def test_a_front_keeps_within_a_cost_cap_and_a_periods_cap(method):
    budget = {} if method == "auto" else {"iterations": 60}
    traced = ceedkit.front(pair(), method=method, points=3, cost_cap=2000, period_emission_cap=170, **budget)
    assert (traced.emissions[0], traced.emissions[-1]) == pytest.approx((170, 150), abs=0.01)
