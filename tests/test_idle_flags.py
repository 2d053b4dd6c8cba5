"""A flag with no effect gets one warning, and no other flag gets any."""

import warnings

import pytest
from study_tools import small_study

import ceedkit
from ceedkit._cli import main


def idle(call, *arguments, **keywords):
    """The flags that a call says have no effect."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ceedkit.CeedkitWarning)
        call(*arguments, **keywords)
    return [str(each.message).partition(" has no effect: ")[0] for each in caught]


SEARCH = {"method": "de", "evaluations": 200}
DEFAULTS = {"gap": 1e-6, "seed": 0, "certify": False, "start": "random", "penalty_factor": 1, "ignore": []}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({"penalty_factor": 50}, ["--penalty-factor"]),
        ({"penalty_factor": {"nox": "max-max"}, "weights": (2, 0)}, ["--penalty-factor"]),
        ({"penalty_factor": 50, "objective": "combined"}, []),
        ({"ignore": "losses,zones,valves,ramps"}, ["--ignore ramps", "--ignore zones", "--ignore valves"]),
        ({"polish": "none", "certify": True, "seed": 1, "iterations": 5}, ["--polish", "--certify"]),
        (
            {"method": "nlp", "seed": 1, "evaluations": 9, "iterations": 9},
            ["--iterations", "--evaluations", "--seed"],
        ),
        ({"method": "nlp", "gap": 0.1, "ipopt": "casadi", "evaluations": 99, "polish": "final"}, []),
        ({"method": "nlp", "polish": "improvements"}, ["--polish improvements"]),
        ({"method": "lambda-iteration", "ipopt": "casadi"}, ["--ipopt"]),
        ({"method": "nlp", **DEFAULTS}, []),
        ({**SEARCH, **DEFAULTS, "parameters": {"penalty": "100"}}, []),
        ({**SEARCH, "gap": 0.1, "ipopt": "casadi"}, ["--gap", "--ipopt"]),
        ({**SEARCH, "gap": 0.1, "ipopt": "casadi", "certify": True}, []),
        ({**SEARCH, "ipopt": "casadi", "start": "exact"}, []),
        ({**SEARCH, "method": "cmmpso", "ipopt": "casadi"}, []),
        ({**SEARCH, "parameters": {"penalty": 5, "caps": "rank"}}, ["--set penalty", "--set caps"]),
        ({**SEARCH, "parameters": {"penalty": 5, "constraints": "penalty"}}, []),
    ],
)
def test_solve(flags, expected):
    assert idle(ceedkit.solve, "three_unit_ceed", **flags) == expected


def test_ramps_count_only_where_they_tie_something():
    assert idle(ceedkit.as_function, "gaing_6", ignore="ramps,zones,losses") == []
    assert idle(ceedkit.as_function, "basu_5_day", ignore="ramps,valves") == []
    hour = ceedkit.load_case("basu_5_day").replace(demand=500)
    assert idle(ceedkit.as_function, hour, ignore="ramps") == ["--ignore ramps"]


@pytest.mark.parametrize("call", ["check", "polish", "certify", "repair"])
def test_a_stored_result_does_not_repeat_its_warnings(call, tmp_path):
    flags = {"penalty_factor": 50, "ignore": "zones"}
    with pytest.warns(ceedkit.CeedkitWarning):
        result = ceedkit.solve("guvenc_6", **flags)
    ceedkit.save_result(result, tmp_path / "result.json")
    assert idle(getattr(ceedkit, call), "guvenc_6", ceedkit.load_result(tmp_path / "result.json")) == []
    assert idle(getattr(ceedkit, call), "guvenc_6", result, **flags) == ["--ignore zones", "--penalty-factor"]


def test_functions_and_models():
    assert idle(ceedkit.as_function, "walters_3", penalty=5) == ["penalty"]
    assert idle(ceedkit.models.build_model, "walters_3", penalty_factor=5) == ["--penalty-factor"]


def test_audits():
    flags = {"digits": 2, "tolerance": 0.1}
    assert idle(ceedkit.check, "saadat_3", claimed_cost=1600, **flags) == ["--digits", "--tolerance"]
    assert idle(ceedkit.check, "saadat_3", [35.09, 64.13, 52.47], assumed="zones,valves", **flags) == []
    row = {"case": "saadat_3", "args": "--ignore zones", "claimed": {"fuel_cost": 1600}, "digits": 2}
    said = idle(ceedkit.reproduce, [{"table": "1", "method": "GA", **row}])
    assert [each.rpartition(": ")[2] for each in said] == ["--ignore zones", "--digits"]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({"penalty_factor": 5, "objective": "combined"}, ["--penalty-factor", "--objective"]),
        ({"penalty_factor": 5, "sweep": "weights"}, []),
        ({"method": "nlp", "seed": 4, "ignore": "zones"}, ["--ignore zones", "--seed"]),
        ({**SEARCH, "parameters": {"caps": "rank"}}, []),
        ({"method": "nsga2", "iterations": 2, "sweep": "weights", "gap": 0.1}, ["--gap", "--sweep"]),
    ],
)
def test_fronts(flags, expected):
    assert idle(ceedkit.front, "guvenc_6", points=3, **flags) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"methods": ["de", "minlp", "auto"], "iterations": 5}, []),
        ({"methods": ["minlp"]}, ["the study: seed", "the study: evaluations"]),
        ({"cases": [{"case": "walters_3", "evaluations": 9}]}, ["the study: evaluations"]),
        ({"methods": [{"method": "de", "time_limit": 1}], "time_limit": 2}, ["the study: time_limit"]),
        ({"target_gap": 0.01, "baseline": "de"}, ["the study: target_gap", "the study: baseline"]),
        (
            {"cases": [{"case": "walters_3", "ignore": "zones", "demands": [800, 900]}]},
            ["cases[0]: ignore zones"],
        ),
        ({"methods": ["de", {"method": "auto", "polish": "final"}]}, ["methods[1]: polish"]),
        ({"methods": [{"method": "de", "gap": 0.1}]}, ["methods[0]: gap"]),
        ({"methods": [{"method": "de", "gap": 0.1}], "bound_time_limit": 1}, []),
        ({"methods": [{"method": "de", "grid": {"penalty": [5, 100]}}]}, ["methods[0]: parameters.penalty"]),
        ({"methods": [{"method": "de", "grid": {"penalty": [5], "constraints": ["repair", "penalty"]}}]}, []),
    ],
)
def test_the_keys_of_a_study(changes, expected):
    assert idle(ceedkit.run_study, small_study(**changes), dry_run=True) == expected


def test_the_flags_of_a_study():
    flags = {"dry_run": True, "ipopt": "casadi"}
    assert idle(ceedkit.run_study, small_study(), jobs=2, **flags) == ["--ipopt", "--jobs"]
    assert idle(ceedkit.run_study, small_study(bound_time_limit=1), jobs=1, **flags) == []


@pytest.mark.parametrize(
    ("command", "told"),
    [
        ("cases --demand 5", "--demand has no effect"),
        ("cases walters_3 --demand 500 --demand 600", "--demand is given twice"),
        ("solve guvenc_6 --penalty-factor 50", "give --objective combined"),
    ],
)
def test_a_command_warns_and_goes_on(command, told, capsys):
    assert main(command.split()) == 0
    assert capsys.readouterr().err.count(told) == 1


def test_reproduce_takes_ipopt(capsys):
    assert main(["reproduce", "guvenc", "--ipopt", "nowhere/ipopt"]) == 2
    assert "is not an executable file" in capsys.readouterr().err
