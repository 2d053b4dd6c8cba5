"""A bound that a dispatch refutes is never kept, and never dropped in silence."""

import math

import numpy as np
import pytest

import ceedkit
from ceedkit.models.exact_methods import ExactMethod
from ceedkit.problem import Incumbent, InternalError

OPTIMUM = 8234.0717


def lying(monkeypatch, lie):
    monkeypatch.setattr(ExactMethod, "run", lambda self, form, best, budget, ipopt: lie(best))


def false_optimum(best):
    best.offer(np.array([[400.0, 300, 150]]))
    best.add_bound(best.objective, "scip")


@pytest.mark.parametrize("lie", [false_optimum, lambda best: best.add_disproof("SCIP says so", "scip")])
def test_our_search_refutes_a_solvers_false_claim(monkeypatch, lie):
    lying(monkeypatch, lie)
    with pytest.warns(ceedkit.CeedkitWarning, match="SCIP claimed .* but a checked dispatch"):
        result = ceedkit.solve("walters_3", method="minlp")
    assert (result.objective, result.bound_source) == (pytest.approx(OPTIMUM), "own")
    assert result.lower_bound <= OPTIMUM + 1e-4


def test_our_search_refutes_a_false_claim_about_commitment(monkeypatch):
    def lie(form, best, budget, dispatch):
        best.add_disproof("HiGHS says so", "highs")

    monkeypatch.setattr("ceedkit.models.commitment.solving.commit", lie)
    unit = {"p_min": 10, "p_max": 100, "cost": {"linear": 10}, "commitment": {}}
    with pytest.warns(ceedkit.CeedkitWarning, match="HiGHS claimed .* but a checked dispatch"):
        result = ceedkit.solve({"units": [unit, unit], "demand": [15]})
    assert (result.objective, result.lower_bound) == (pytest.approx(150), None)


@pytest.mark.parametrize(
    ("method", "source"), [("auto", "own"), ("minlp", "scip"), ("piecewise-milp", "highs"), ("de", None)]
)
def test_a_result_names_the_source_of_its_bound(method, source):
    assert ceedkit.solve("walters_3", method=method).to_dict()["bound_source"] == source


def test_a_refuted_bound_of_our_own_is_a_bug():
    best = Incumbent(lambda dispatch: float(dispatch.sum()))
    best.add_bound(100)
    with pytest.raises(InternalError):
        best.offer(np.array([[100 - 1e-8]]))


@pytest.mark.parametrize("value", [math.nan, math.inf, None])
def test_what_is_no_number_proves_nothing(value):
    best = Incumbent(lambda dispatch: None)
    best.add_bound(value)
    assert (best.lower_bound, best.is_settled) == (-math.inf, False)
