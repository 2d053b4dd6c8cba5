"""Other libraries' optimisers and plain functions as methods."""

import sys

import numpy as np
import pytest
from hand_cases import pair
from study_tools import outcomes, run_here, small_study

import ceedkit
from ceedkit import CeedkitError, Optimiser, solve
from ceedkit.heuristics.outside import find_optimiser
from ceedkit.heuristics.scorer import Scorer

SCIPY = ("differential_evolution", "dual_annealing", "basinhopping", "direct", "minimize")
METHODS = [
    *(f"scipy:{name}" for name in SCIPY),
    *("cma", "pymoo:PSO", "pymoo:DE", "pymoo:PatternSearch", "mealpy:OriginalGWO", "mealpy:OriginalWOA"),
]


def sampling(function, lower, upper, evaluations, seed, batch=7):
    """It ignores its budget and its seed."""
    while True:
        function(np.random.uniform(lower, upper, (batch, len(lower))))  # noqa: NPY002


@pytest.fixture(params=[*METHODS, "function"])
def method(request):
    if request.param == "function":
        return Optimiser(sampling)
    pytest.importorskip(request.param.partition(":")[0])
    return request.param


def test_the_budget_is_exact_and_a_seed_repeats(method, monkeypatch):
    scored, score = [], Scorer.score
    monkeypatch.setattr(
        Scorer, "score", lambda self, rows, given=False: scored.extend(rows) or score(self, rows)
    )
    first = solve("sinha_13", method=method, evaluations=333)
    assert (first.status, first.evaluations, len(scored)) == ("feasible", 333, 333)
    again, other = (solve("sinha_13", method=method, evaluations=333, seed=seed) for seed in (0, 1))
    assert again.history == first.history
    assert other.history != first.history or method == "scipy:direct"


def test_it_takes_the_hybrid_stages_and_a_fixed_unit(method):
    fixed = {"p_min": 5, "p_max": 5, "cost": {"linear": 1}}
    case = pair().replace(units=[*pair().units, fixed], demand=105)
    result = solve(case, method=method, evaluations=200, start="exact", polish="final", certify=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1880))
    assert [stage.name for stage in result.stages] == ["start", "search", "polish", "certify"]
    assert 100 <= result.evaluations <= 200


def test_a_function_is_called_once_with_what_is_promised():
    def twice(function, lower, upper, evaluations, seed):
        calls.append((lower.tolist(), upper.tolist(), evaluations, seed, function.starts.tolist()))
        calls.append((function([50, 50]), function([[75, 25], [90, 90]]).tolist()))

    calls = []
    result = solve(pair(), method=Optimiser(twice), evaluations=40, seed=3, start=[10, 90])
    assert calls == [([10, 10], [90, 90], 39, 3, [[10, 90]]), (2000, pytest.approx([1875, 2000]))]
    assert (result.method, result.evaluations, result.stopped_by) == ("twice", 4, "finished")
    assert result.objective == pytest.approx(1875)


def test_options_are_passed_on_and_iterations_are_generations():
    flags = {"method": "scipy:differential_evolution", "iterations": 3}
    result = solve("sinha_13", parameters={"popsize": "2", "mutation": "(0.4, 0.9)"}, **flags)
    assert (result.evaluations, result.stopped_by) == (3 * 2 * 13, "iterations")
    assert result.parameters["mutation"] == [0.4, 0.9] and "scipy" in result.versions
    assert solve(pair(), method=Optimiser(sampling), time_limit=0.05).stopped_by == "time_limit"


def test_the_global_generators_are_left_as_they_were():
    before, make = np.random.get_state()[1].copy(), np.random.default_rng  # noqa: NPY002
    solve(pair(), method=Optimiser(sampling), evaluations=20)
    assert (np.random.get_state()[1] == before).all() and np.random.default_rng is make  # noqa: NPY002


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("scipy:diferential_evolution", {}, "Did you mean 'differential_evolution'"),
        ("scipy:differential_evolution", {"popsiz": 3}, "Did you mean 'popsize'"),
        ("scipy:differential_evolution", {"mutation": 7}, "ValueError.*check --set mutation"),
        (Optimiser(sampling), {"size": 3}, "unknown parameter 'size'"),
        (Optimiser(sampling), {"batch": "x"}, r"test_outside.py, line \d+: the algorithm sampling failed"),
        (Optimiser(lambda *_: None), {}, "never called the function"),
        (sampling, {}, r"ceedkit.Optimiser\(function\)"),
    ],
)
def test_a_mistake_is_named(method, parameters, message):
    with pytest.raises(CeedkitError, match=message):
        solve(pair(), method=method, parameters=parameters, evaluations=50)


def test_a_missing_library_gets_its_command(monkeypatch):
    find_optimiser.cache_clear()
    monkeypatch.setitem(sys.modules, "mealpy", None)
    with pytest.raises(CeedkitError, match="pip install --no-deps mealpy"):
        solve(pair(), method="mealpy:OriginalGWO")


def test_they_work_in_a_study_and_its_workers(tmp_path):
    tuned = {"method": Optimiser(sampling), "grid": {"batch": [3, 5]}}
    fields = small_study(methods=["scipy:dual_annealing", tuned], runs=2, evaluations=60)
    study = ceedkit.run_study(fields, out=tmp_path / "workers")
    assert set(study.runs["evaluations"]) == {60}
    assert outcomes(study) == outcomes(run_here(fields, tmp_path / "here")[0])
    assert study.repeat(0).objective == study.runs["objective"][0]
    assert run_here(fields, tmp_path / "workers")[1] == 0
