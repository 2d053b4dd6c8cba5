"""A dispatch blind to cost, and the words for why there is none."""

import numpy as np
import pytest
from false_bounds import _posed
from hand_cases import pair
from random_cases import random_problem
from random_families import random_family_problem

from ceedkit import Case
from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.models.feasibility import explain, find_dispatch, mending
from ceedkit.problem import Budget, Clock, Incumbent

LINE = {"name": "line", "terms": {"A": 1}}
SPIN = {"name": "spin", "direction": "up"}


def found(case, **flags):
    form = compile_form(pose(case, **flags))
    find_dispatch(form, best := Incumbent(form.judge), Budget(Clock()))
    return best.dispatch


def explained(case, **flags):
    found = explain(compile_form(pose(case, **flags)), Clock())
    return found and found.reason


def test_finds_the_only_dispatch_between_zones():
    first, second = {"prohibited_zones": [[10, 40], [40, 90]]}, {"prohibited_zones": [[12, 60], [60, 85]]}
    assert found(pair(150, first, second)) == pytest.approx(np.array([[90, 60]]))
    assert found(pair(140, first, second)) is None
    assert explained(pair(140, first, second)) is None


def test_uses_the_tolerance_where_nothing_else_is_feasible():
    assert found(pair(180 + 2e-6)) is not None
    assert found(pair(180 + 4e-6)) is None


def test_goes_back_as_far_as_a_slow_unit_needs(monkeypatch):
    monkeypatch.setattr(mending, "_OUTPUTS_IN_A_WINDOW", 1)
    monkeypatch.setattr(mending, "_OUTPUTS_WITH_ZONES", 1)
    dispatch = found(pair([100] * 60 + [175], {"ramp_up": 0.8, "ramp_down": 0.8}))
    assert dispatch[-1, 0] >= 85
    contract = [{**LINE, "min": 60 * 89, "over": "total"}]
    assert found(pair([100] * 60, {"prohibited_zones": [[60, 88]]}, constraints=contract)) is not None


@pytest.mark.parametrize(("name", "cap"), [("basu_10", 3932.3), ("basu_5_day", 17870)])
def test_meets_a_cap_close_to_the_least_emission(name, cap):
    assert found(name, emission_cap=cap) is not None


@pytest.mark.parametrize(
    ("case", "flags", "words"),
    [
        (
            pair([100, 100, 112.3], reserve=[{**SPIN, "amount": [10, 10, 80]}]),
            {},
            "Hour 3: the reserve 'spin' needs 80 MW; the units can hold at most 67.7 MW",
        ),
        (
            pair(
                second={"reserve_max": 10},
                reserve=[{**SPIN, "amount": 35}],
                constraints=[{**LINE, "min": 77.3}],
            ),
            {},
            "is missed by at least 12.3 MW by any dispatch that meets the demand and the",
        ),
        (
            pair([150, 120], constraints=[{**LINE, "max": 80, "over": "total"}]),
            {},
            "The constraint 'line' is at most 80 MWh; any dispatch that meets the demand has at least 90 MWh",
        ),
        (
            pair(),
            {"emission_cap": 100},
            "The cap on nox is at most 100; any dispatch that meets the demand has at least 110",
        ),
        (pair(), {"cost_cap": 1800}, "has at least 1,875"),
        (
            pair(
                [100, 110],
                {"ramp_up": 20},
                {"ramp_up": 5},
                reserve=[{**SPIN, "amount": 18, "shares_ramp": True}],
            ),
            {},
            "Hour 2: the reserve 'spin' needs 18 MW; within their ramps the units can hold at most 15 MW",
        ),
        (
            pair([20, 60, 140], {"ramp_up": 5}, {"available_min": [10, 50, 10]}),
            {},
            "Hour 3 needs 140 MW; within their",
        ),
    ],
)
def test_explains_by_period_constraint_and_amount(case, flags, words):
    assert words in explained(case, **flags)
    assert found(case, **flags) is None


def test_explains_a_conflict_of_ramps_that_no_simple_test_sees():
    # B cannot leave 10 MW in time unless it starts high, which the first hour's demand forbids.
    slow = {"ramp_up": 10, "ramp_down": 10}
    units = [{"p_min": 0, "p_max": 50}, {"p_min": 0, "p_max": 100, **slow}]
    words = explained(Case(units=[{"cost": {"linear": 1}, **each} for each in units], demand=[90, 25]))
    assert words.startswith("Hour 2 needs 25 MW") and "must supply at least 30 MW" in words


@pytest.mark.parametrize("seed", range(60))
def test_random_cases_with_a_planted_dispatch_are_found_and_never_explained(seed):
    problem, planted = random_problem(seed)
    if planted is not None:
        assert explained(problem) is None
        assert found(problem) is not None
    plain, planted = random_family_problem(seed)
    if planted is not None:
        assert explained(_posed(plain)) is None
        # Tangents can miss the dips of a cost with valve points or fuels.
        assert found(_posed(plain)) is not None or _posed(plain).cost_cap is not None
