"""The user's own Python, on a pair of units whose cost is 1875 + 0.2 (A - 75)^2."""

import numpy as np
import pytest
from hand_cases import pair

import ceedkit
from ceedkit import CeedkitError, CeedkitWarning
from ceedkit.heuristics import ALGORITHMS


def toll(dispatches):
    """4 for each MW of A, which moves its optimum to 65, where the total is 2155."""
    return 4 * dispatches[:, :, 0].sum(axis=1)


def product(dispatches):
    """A x B is at least 2400, so A is at most 60, where the cost is 1920."""
    return 2400 - dispatches.prod(axis=2).min(axis=1)


def slack(dispatches):
    return dispatches[:, 0, 0] - 80


def test_an_extra_cost_is_money_and_has_no_bound():
    result = ceedkit.solve(pair(), extra_cost=toll)
    assert (result.status, result.lower_bound, result.marginal_price) == ("feasible", None, None)
    assert result.objective == result.fuel_cost == pytest.approx(2155)
    assert result.costs["extra"] == pytest.approx(260, abs=0.01)
    with pytest.warns(CeedkitWarning, match="no bound"):
        assert ceedkit.certify(pair(), result).lower_bound is None


def test_constraints_keep_the_bound_of_the_problem_without_them():
    result = ceedkit.solve(pair(), extra_constraints=[slack, product])
    assert (result.status, result.objective) == ("feasible", pytest.approx(1920))
    assert result.lower_bound == pytest.approx(1875) and product(result.dispatch[None]) <= 0
    idle = ceedkit.solve(pair(), extra_constraints=[slack])
    assert (idle.status, idle.objective) == ("optimal", pytest.approx(1875))


def test_only_the_problem_without_them_can_be_proved_impossible():
    assert ceedkit.solve(pair(), emission_cap=109, extra_cost=toll).status == "infeasible"
    never = ceedkit.solve(pair(), extra_constraints=[lambda each: np.ones(len(each))], evaluations=500)
    assert never.status == "unknown" and "extra_constraints[0]" in never.message


def test_a_cost_cap_counts_the_extra_cost():
    def rebate(dispatches):
        return np.full(len(dispatches), -1000.0)

    result = ceedkit.solve(pair(), objective="emission", cost_cap=920, extra_cost=rebate)
    assert result.dispatch[0] == pytest.approx([60, 40])


@pytest.mark.parametrize("method", ALGORITHMS)
def test_every_algorithm_honours_both(method):
    parameters = {"population": 20}
    extras = {"extra_cost": toll, "extra_constraints": [product]}
    result = ceedkit.solve(pair(), method=method, evaluations=1500, parameters=parameters, **extras)
    assert 2160 - 1e-5 <= result.objective < 2165


@pytest.mark.parametrize("method", ["dp-search", "nlp", "minlp", "branch-and-bound", "lambda-iteration"])
def test_other_methods_refuse_them(method):
    with pytest.raises(CeedkitError, match=r"cannot model extra_cost or extra_constraints; use --method de"):
        ceedkit.solve(pair(), method=method, extra_constraints=[slack])


def test_a_model_refuses_them():
    with pytest.raises(CeedkitError, match="extra_cost"):
        ceedkit.models.build_model(pair(), extra_cost=toll)


def test_a_polish_counts_only_where_it_helps_the_whole_problem():
    assert ceedkit.polish(pair(), [65, 35], extra_cost=toll).objective == pytest.approx(2155)
    assert ceedkit.polish(pair(), [55, 45], extra_constraints=[product]).dispatch[0, 0] == 55
    assert ceedkit.polish(pair(), [55, 45], extra_constraints=[slack]).objective == pytest.approx(1875)


@pytest.mark.parametrize("constraints", ["repair", "penalty"])
def test_a_function_includes_them(constraints):
    function = ceedkit.as_function(
        pair(), constraints=constraints, extra_cost=toll, extra_constraints=[product]
    )
    assert function([60, 40]) == pytest.approx(2160)
    assert function([65, 35]) > function([61, 39]) > function([40, 60])


def test_check_includes_them_and_allows_for_rounding():
    audit = ceedkit.check(pair(), "65.00, 35.00", extra_cost=toll, claimed_cost="2155.0")
    assert (audit.verdict, audit.objective, audit.lower_bound) == ("confirmed", pytest.approx(2155), None)
    (breach,) = ceedkit.check(pair(), [65.0, 35.0], digits=6, extra_constraints=[product]).violations
    assert (breach.kind, breach.amount) == ("constraint", 125)

    def apart(dispatches):
        return dispatches[:, 0, 0] - dispatches[:, 0, 1] - 20.15

    assert ceedkit.check(pair(), "60.1, 39.9", extra_constraints=[apart]).feasible


@pytest.mark.parametrize("method", ["auto", "nsga2"])
def test_a_front_honours_them(method):
    budget = {"evaluations": 2000, "points": 3}
    traced = ceedkit.front(pair(), method=method, extra_cost=toll, extra_constraints=[product], **budget)
    assert traced.costs[0] == pytest.approx(2160, abs=0.5)
    assert traced.emissions[-1] == pytest.approx(140, abs=0.1)


def test_a_function_cannot_spoil_the_search():
    def vandal(dispatches):
        values = toll(dispatches)
        dispatches[:] = 0
        return values

    plain, spoilt = (
        ceedkit.solve(pair(), method="de", iterations=3, extra_cost=each) for each in (toll, vandal)
    )
    assert np.array_equal(plain.dispatch, spoilt.dispatch)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (
            lambda each: 1 / 0,
            r"extra_cost \(<lambda>\) failed at .*test_extras.py, line \d+: ZeroDivisionError",
        ),
        (lambda each: each.sum(), r"returned the shape \(\) for an array of \(2, 1, 2\)"),
        (lambda each: None, "returned .*one number for each"),
        (lambda each: each[:, 0, 0] > 0, "true or false"),
        (lambda each: np.full(len(each), np.nan), r"returned nan for the dispatch .*50"),
        (3, "expected a Python function"),
    ],
)
def test_faults_in_a_function_are_named(function, message):
    with pytest.raises(CeedkitError, match=message):
        ceedkit.solve(pair(), extra_cost=function)


def test_a_stored_result_says_what_it_had_and_nothing_drops_it_in_silence(tmp_path):
    extras, path = {"extra_cost": toll, "extra_constraints": [product]}, tmp_path / "result.json"
    result = ceedkit.solve(pair(), method="de", iterations=20, **extras)
    assert ceedkit.check(result).verdict == "confirmed"
    ceedkit.save_result(result, path)
    stored = ceedkit.load_result(path)
    assert stored == result and "toll" in stored.problem.describe() and "Fuel cost" in stored._repr_html_()
    for again in (ceedkit.check, ceedkit.polish, ceedkit.certify, ceedkit.repair):
        for source in (stored, path):
            with pytest.warns(CeedkitWarning, match="solved with extra_(cost|constraints)"):
                again(pair(), source)
    assert ceedkit.check(path, **extras).verdict == "confirmed"
    with pytest.raises(CeedkitError, match="give the function again"):
        ceedkit.solve(stored.problem)
