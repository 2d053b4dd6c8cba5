import pickle
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
import pytest

import ceedkit
from ceedkit.heuristics import ALGORITHMS, Algorithm, describe_algorithm
from ceedkit.heuristics.parameters import resolve_parameters
from ceedkit.hybrid.user_algorithms import load_algorithm
from ceedkit.problem import CeedkitError

SOURCE = """\
from __future__ import annotations
import ceedkit

class Mine(ceedkit.Algorithm):
    step: float = 1

    def ask(self, search):
        return {ask}

    def tell(self, search, scored):
        self.members.improve(scored)
"""
WORKING = SOURCE.format(ask="self.members.candidates + self.step * search.random.normal(size=(50, 3))")


class Varied(Algorithm):
    """A first line.

    And more.
    """

    rate = 0.5
    count = 3
    eager = False
    style: Literal["near", "far"] = "near"
    label = "text"
    TABLE: ClassVar[int] = 1
    _hidden = 2


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")  # so that sys.path is put back afterwards
    return lambda text, name="my.py": (tmp_path / name).write_text(text)


def test_parameters_are_read_off_the_class_and_parsed_from_text():
    described = describe_algorithm(Varied)
    assert (described["name"], described["description"]) == ("Varied", "A first line.")
    given = {"rate": "2", "count": "1e3", "eager": "True", "style": "far", "label": "x", "population": 7}
    own = {"rate": 2.0, "count": 1000, "eager": True, "style": "far", "label": "x", "population": 7}
    assert resolve_parameters(Varied, given) == {
        "constraints": "repair",
        "penalty": 100,
        "caps": "repair",
        **own,
    }


@pytest.mark.parametrize(
    ("method", "given", "message"),
    [
        ("de", {"scal": 1}, "unknown parameter 'scal'. Did you mean 'scale'.*Known: population, .*crossover"),
        ("de", {"iterations": 5}, "Use --iterations"),
        ("de", {"population": 3}, "population: must be at least 4"),
        ("de", {"population": "4.5"}, "expected a whole number"),
        ("de", {"population": 10**9}, "would not fit in memory"),
        ("de", {"crossover": "1.5"}, "crossover: must be at most 1"),
        ("de", {"scale": "nan"}, "finite"),
        ("de", {"scale": "big"}, "expected a number"),
        ("de", {"caps": "weights"}, "Known: repair, rank"),
        ("cmmpso", {"population": 0}, "at least 1"),
        ("cmmpso", {"local_search": "maybe"}, "true or false"),
    ],
)
def test_bad_parameters_are_refused(method, given, message):
    with pytest.raises(CeedkitError, match=message):
        ceedkit.solve("saadat_3", method=method, parameters=given)


def test_a_subclass_of_a_built_in_method_does_not_take_its_name():
    @dataclass
    class Bolder(ALGORITHMS["de"]):
        scale: float = 0.9

        def begin(self, search):
            assert self.scale == 0.7

    assert (
        ceedkit.solve("saadat_3", method=Bolder, parameters={"scale": 0.7}, iterations=1).method == "Bolder"
    )


def test_an_algorithm_in_a_file_gets_seeding_polishing_and_certifying(written):
    written("STEP = 0.5", "beside_my_file.py")
    written(WORKING + "import beside_my_file\n")
    result = ceedkit.solve(
        "walters_3",
        method="my.py:Mine",
        parameters={"step": "2.5"},
        start="exact",
        polish="final",
        certify=True,
    )
    assert [stage.name for stage in result.stages] == ["start", "search", "polish", "certify"]
    assert (result.status, result.parameters["step"]) == ("optimal", 2.5)


def test_a_file_is_run_again_only_when_it_has_changed(written):
    written(WORKING)
    first = load_algorithm("my.py:Mine")
    assert load_algorithm("my.py") is first
    written(WORKING.replace("= 1\n", "= 2\n"))
    assert load_algorithm("my.py:Mine").step == 2


@pytest.mark.parametrize(
    ("text", "reference", "message"),
    [
        (WORKING, "other.py:Mine", "other.py: cannot be read"),
        (WORKING, "my.py:Mien", "my.py: unknown algorithm 'Mien'. Did you mean 'Mine'"),
        (WORKING + "class Other(Mine): pass", "my.py", "defines Mine, Other; name one"),
        ("class Mine: pass", "my.py:Mine", "not a subclass of ceedkit.Algorithm"),
        ("x = 1", "my.py:Mine", "defines no subclass"),
        ("\ndef (", "my.py:Mine", "my.py, line 2: SyntaxError"),
        ("\n\nimport no_such_module", "my.py:Mine", "my.py, line 3: ModuleNotFoundError"),
        ("raise SystemExit", "my.py:Mine", "my.py, line 1: SystemExit"),
        (SOURCE.format(ask="1 / 0"), "my.py", r"my.py, line 8: the algorithm Mine failed: ZeroDivisionError"),
        (SOURCE.format(ask="self.members[99]"), "my.py", r"my.py, line 8: .*IndexError"),
        (SOURCE.format(ask="None"), "my.py", r"my.py, line 7: .*expected an array with 3 outputs"),
        (SOURCE.format(ask="[[1, 2]]"), "my.py", r"my.py, line 7: .*shape \(1, 2\)"),
        (SOURCE.format(ask="search.sample(50) * float('nan')"), "my.py", "an output is NaN"),
        (WORKING.replace("def tell", "def told"), "my.py", "must define tell"),
        (WORKING + "    def __init__(self, size): pass", "my.py", "my.py.*TypeError.*size"),
        (WORKING + "    def iterate(self, search): pass", "my.py", "evaluated no candidate"),
        (WORKING + "    population = 0", "my.py", "population: must be at least 1"),
    ],
)
def test_a_users_faults_are_reported_as_theirs(written, text, reference, message):
    written(text)
    with pytest.raises(CeedkitError, match=message):
        ceedkit.solve("saadat_3", method=reference, evaluations=200)


def test_our_own_faults_are_not_blamed_on_the_user(written, monkeypatch):
    written(WORKING)
    monkeypatch.setattr("ceedkit.heuristics.repair.evaluator.violations", None)
    with pytest.raises(TypeError):
        ceedkit.solve("saadat_3", method="my.py")


def test_a_function_takes_one_vector_or_a_batch():
    function = ceedkit.as_function("basu_5_day", emission_cap=20000)
    batch = np.random.default_rng(0).uniform(function.lower, function.upper, (3, 120))
    values = function(batch)
    assert values.tolist() == pytest.approx([function(vector) for vector in batch], rel=1e-14)
    assert (function.evaluations, len(function.bounds), function.dispatch(batch).shape) == (
        6,
        120,
        (3, 24, 5),
    )
    checked = ceedkit.repair("basu_5_day", function.dispatch(batch[0]), emission_cap=20000)
    assert checked.objective == pytest.approx(values[0], rel=1e-12)
    assert function(checked.dispatch) == pickle.loads(pickle.dumps(function))(batch[0])


def test_a_function_refuses_what_it_cannot_mean():
    assert ceedkit.as_function("saadat_3")([[30, 60, 60]]).shape == (1,)
    with pytest.raises(CeedkitError, match="one candidate a row"):
        ceedkit.as_function("saadat_3")(np.zeros((3, 5)))
    with pytest.raises(CeedkitError, match="no solution: Hour 1 needs 9,000 MW"):
        ceedkit.as_function("saadat_3", demand=9000)


def test_repair_moves_only_what_it_must():
    assert ceedkit.repair("walters_3", [310, 400, 170]).dispatch[0] == pytest.approx([300, 390, 160])
    nearly = [[300, 400, 150 + 5e-7]]
    assert ceedkit.repair("walters_3", nearly).dispatch.tolist() == nearly
    assert ceedkit.repair("walters_3", nearly, demand=9000).status == "infeasible"
    assert ceedkit.repair("ieee30_6", [50] * 6, emission_cap=0.1).status == "unknown"
