import pytest

from ceedkit.cases import pose
from ceedkit.form import compile_form, traits
from ceedkit.problem import Case, CeedkitError, CeedkitWarning, make_problem
from ceedkit.problem.flags import problem_from_dict


def unit(price, **emissions):
    curves = {name: {"constant": 10, "linear": rate} for name, rate in emissions.items()}
    return {"p_min": 10, "p_max": 90, "cost": {"linear": price}, "emissions": curves}


CASE = Case(units=[unit(20, nox=1), unit(10, nox=1), unit(5)], demand=[90, 91, 250])
MIXED = Case(units=[unit(20, nox=1, co2=2)], demand=50, emission_unit={"nox": "kg", "co2": "t"})


@pytest.mark.parametrize(
    ("rule", "first"), [("max-max", 18), ("min-min", 10), ("min-max", 2), ("max-min", 90)]
)
def test_rules_name_the_output_of_the_cost_first(rule, first):
    factors = make_problem(CASE, objective="combined", penalty_factor=rule).factors["nox"]
    assert factors[0].tolist() == pytest.approx([first, first / 2, 0])


def test_sorted_takes_the_unit_that_reaches_each_demand():
    factors = make_problem(CASE, objective="combined", penalty_factor="sorted").factors["nox"]
    assert factors[:, 0].tolist() == [9, 18, 18]


def test_the_default_factor_depends_on_the_objective():
    assert make_problem(CASE, objective="combined").penalty_factor == {"nox": "max-max"}
    assert make_problem(CASE, weights=(1, 1)).penalty_factor == {"nox": 1}


@pytest.mark.parametrize(
    ("case", "flags", "cause"),
    [
        ("sinha_40", {"objective": "combined"}, "of unit G"),
        ("sinha_13", {"objective": "emission"}, "no emission curves"),
        (CASE, {"objective": "cost", "weights": (1, 0)}, "not both"),
        (CASE, {"weights": (0, 0)}, "not both 0"),
        (CASE, {"weights": (1, -1)}, "negative"),
        (CASE, {"ignore": "ramp"}, "Did you mean 'ramps'"),
        (CASE, {"emission_cap": {"so2": 1}}, "unknown pollutant"),
        (CASE, {"emision_cap": 1}, "Did you mean 'emission_cap'"),
        (MIXED, {"emission_cap": 5}, "name one"),
        (MIXED, {"objective": "emission"}, "different units"),
        (MIXED, {"objective": "emission", "penalty_factor": {"nox": 2}}, "co2=NUMBER"),
    ],
)
def test_bad_flags_name_their_cause(case, flags, cause):
    with pytest.raises(CeedkitError, match=cause):
        pose(case, **flags)


def test_a_demand_of_another_length_warns():
    with pytest.warns(CeedkitWarning, match="3 period"):
        assert make_problem(CASE, demand=100).shape == (1, 3)


def test_ignoring_removes_a_feature_before_the_factors_are_taken():
    whole, bare = (
        pose("basu_5_day", objective="combined", ignore=part) for part in ("", "valves,losses,ramps")
    )
    assert traits(compile_form(whole)).keys() == {"valves", "losses", "ramps", "exponential"}
    assert traits(compile_form(bare)).keys() == {"exponential"}
    assert (bare.factors["nox"] < whole.factors["nox"]).all()


def test_a_problem_reads_back_whole():
    problem = pose("gaing_6", demand=1200, weights=(1, 2), emission_cap=2000, ignore=["zones"])
    assert problem_from_dict(problem.to_dict()) == problem
    assert problem.describe() == "minimise fuel cost + 2 x nox; nox at most 2,000 lb; ignoring zones"
