"""What every algorithm in the catalogue must do. Listing one there enrols it here."""

import numpy as np
import pytest
from random_cases import random_problem
from reference_values import PROVEN

import ceedkit
from ceedkit.heuristics import ALGORITHMS
from ceedkit.heuristics.scorer import Scorer

pytestmark = pytest.mark.parametrize("method", ALGORITHMS)

KINDS = [
    ("gaing_15", {}),
    ("chiang_10_multifuel_valve", {}),
    ("kaushal_6_day_zones", {"objective": "combined"}),
    ("ded_10_day", {}),
    ("basu_5_day", {"emission_cap": 18500}),
]
SMOOTH = {"saadat_3", "guvenc_11", "ieee30_6", "su_20"}


def solve(case, method, parameters=None, **options):
    """Without local search, which is slow on days and has tests of its own."""
    quick = {"local_search": False} if method == "cmmpso" else {}
    return ceedkit.solve(case, method=method, parameters={**quick, **(parameters or {})}, **options)


def test_is_feasible_on_every_kind_of_case(method):
    for case, flags in KINDS:
        result = solve(case, method, {"population": 10}, evaluations=150, **flags)
        assert (result.status, result.evaluations, result.stopped_by) == ("feasible", 150, "evaluations")


def test_copes_with_awkward_cases(method):
    for seed in range(12):
        problem, planted = random_problem(seed)
        for constraints in ("repair", "penalty") if planted is not None else ():
            result = solve(problem, method, {"population": 5, "constraints": constraints}, iterations=8)
            assert result.feasible or constraints == "penalty"


@pytest.mark.parametrize("constraints", ["repair", "penalty"])
def test_beats_blind_sampling(method, constraints):
    def run(**budget):
        return solve("guvenc_11", method, {"constraints": constraints, **budget}, evaluations=5000).objective

    optimum = 12274.4005
    assert run(population=20) - optimum < 0.5 * (run(population=5000) - optimum)


def test_counts_every_candidate_and_keeps_to_any_budget(method, monkeypatch):
    scored, score = [], Scorer.score
    monkeypatch.setattr(
        Scorer, "score", lambda self, rows, **k: scored.append(len(rows)) or score(self, rows, **k)
    )
    for budget in (1, 2, 37, 1001):
        scored.clear()
        result = solve("walters_3", method, evaluations=budget)
        assert result.feasible
        assert result.evaluations == sum(scored) == budget


def test_a_hybrid_keeps_to_any_budget(method):
    for budget in (1, 3, 12, 260):
        result = ceedkit.solve(
            "saadat_3", method=method, evaluations=budget, start="exact", polish="improvements"
        )
        assert result.feasible
        assert result.evaluations == sum(stage.evaluations for stage in result.stages) <= budget


def test_a_seed_fixes_the_result(method):
    first, again, other = (solve("sinha_13", method, seed=seed, iterations=5) for seed in (1, 1, 2))
    assert np.array_equal(first.dispatch, again.dispatch)
    assert first.history == again.history != other.history
    assert first.stopped_by == "iterations"


def test_polished_it_reaches_the_smooth_optima(method):
    for case, flags, optimum in PROVEN:
        if case in SMOOTH and not flags:
            result = solve(case, method, evaluations=5000, polish="final")
            assert result.objective == pytest.approx(optimum, rel=1e-6)
            assert result.evaluations <= 5000
