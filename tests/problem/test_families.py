"""The fields, flags and checks of each family, against hand calculations."""

import json
import math
import pickle
from dataclasses import replace

import pytest
from case_files import SAMPLES
from scipy.integrate import quad

from ceedkit.problem import (
    Case,
    CeedkitError,
    CeedkitWarning,
    InternalError,
    evaluate,
    families,
    make_problem,
)
from ceedkit.problem.flags import problem_from_dict

A = {
    "name": "A",
    "p_min": 10,
    "p_max": 100,
    "cost": {"constant": 5, "linear": 2},
    "emissions": {"nox": {"constant": 1, "linear": 1}},
}
B = {"name": "B", "p_min": 0, "p_max": 80, "cost": {"linear": 3}}
WIND = {
    "shape": 2,
    "scale": 9,
    "cut_in": 3,
    "rated_speed": 13,
    "cut_out": 25,
    "shortfall_cost": 7,
    "surplus_cost": 2,
}
LINE = {"name": "line", "terms": {"A": 1, "B": -0.5}, "max": 40}
EVERY = Case.from_dict(json.loads((SAMPLES / "every_family.json").read_bytes()))


def judged(dispatch, a=None, b=None, flags=None, **fields):
    case = Case(units=[A | (a or {}), B | (b or {})], demand=list(map(sum, dispatch)), **fields)
    return evaluate(make_problem(case, **flags or {}), dispatch)


def broken(*args, **fields):
    found = judged(*args, **fields).violations
    return [(v.kind, v.period, v.unit or v.name or v.pollutant, round(v.amount, 9)) for v in found]


def test_a_constraint_holds_in_each_period_on_both_sides():
    line = LINE | {"min": [0, 0, 5]}
    found = broken([[60, 20], [50 + 9e-7, 20], [20, 36]], constraints=[line], period_hours=2)
    assert found == [("constraint", 1, "line", 10), ("constraint", 3, "line", 3)]


def test_a_total_counts_energy():
    found = broken([[60, 20], [50, 20]], constraints=[LINE | {"over": "total"}], period_hours=0.5)
    assert found == [("constraint", None, "line", 0.5 * (50 + 40) - 40)]


@pytest.mark.parametrize(
    ("reserve", "a", "held"),
    [
        ({}, {}, [40 + 60, 25 + 80]),
        ({}, {"available_max": [70, 100], "reserve_max": 20}, [10 + 60, 20 + 80]),
        ({}, {"reserve_max": 0}, [60, 80]),
        ({}, {"ramp_up": 60}, [40 + 60, 25 + 80]),
        ({"minutes": 10}, {"ramp_up": 60}, [10 + 60, 10 + 80]),
        ({"direction": "down"}, {"available_min": 30}, [30 + 20, 45]),
        ({"direction": "down", "minutes": 30}, {"ramp_up": 60, "ramp_down": 8}, [4 + 20, 4]),
        ({"shares_ramp": True}, {"ramp_up": 40}, [40 + 60, 5 + 80]),
        ({"shares_ramp": True}, {"ramp_up": 40, "p_initial": 30}, [0 + 60, 5 + 80]),
        ({"shares_ramp": True}, {"ramp_up": 40, "outages": [1]}, [60, 25 + 80]),
    ],
)
def test_the_reserve_that_is_held(reserve, a, held):
    found = broken([[60, 20], [75, 0]], a, reserve=[reserve | {"amount": 200}], period_hours=0.5)
    assert [each[1:] for each in found if each[0] == "reserve"] == [
        (1, "R1", 200 - held[0]),
        (2, "R1", 200 - held[1]),
    ]


def test_caps_on_cost_and_on_each_period():
    dispatch, flags = [[60, 20], [40, 0]], {"cost_cap": 130, "period_emission_cap": [30, 20.5]}
    assert broken(dispatch, flags=flags, period_hours=0.5) == [
        ("cap", 1, "nox", 0.5),
        ("cap", None, "cost", 5),
    ]
    close = {"cost_cap": 135 * (1 - 5e-10), "period_emission_cap": 30.5 * (1 - 5e-10)}
    assert broken(dispatch, flags=close, period_hours=0.5) == []


def test_a_scale_multiplies_the_running_cost_but_not_a_penalty_factor():
    found = judged(
        [[60, 20], [40, 10]], {"cost_scale": [2, 0]}, {"cost_scale": -1}, {"objective": "combined"}
    )
    assert found.fuel_cost == 2 * 125 - 90
    assert found.objective == pytest.approx(160 + 205 / 101 * (61 + 41))


@pytest.mark.parametrize(
    "changes", [{}, {"shape": 1, "cut_in": 0}, {"shape": 1.3, "cut_out": 13}, {"scale": 60, "shape": 8}]
)
@pytest.mark.parametrize("output", [0, 31, 80])
def test_wind_costs_what_its_density_says(changes, output):
    wind = WIND | changes
    shape, scale, cut_in, rated, cut_out = list(wind.values())[:5]

    def weighted_cost(speed):
        power = 80 * min(max(speed - cut_in, 0) / (rated - cut_in), 1) * (speed <= cut_out)
        density = shape / scale * (speed / scale) ** (shape - 1) * math.exp(-((speed / scale) ** shape))
        return density * (7 * max(output - power, 0) + 2 * max(power - output, 0))

    kinks = [cut_in, cut_in + (rated - cut_in) * output / 80, rated, cut_out, 100]
    expected = quad(weighted_cost, 0, 500, points=kinks, limit=200)[0]
    found = judged([[10, output]], b={"wind": wind, "cost_scale": 2}, period_hours=0.5)
    assert found.costs == pytest.approx({"running": 12.5 + 3 * output, "wind": expected / 2}, abs=1e-7)
    assert found.by_unit[1]["fuel_cost"] == pytest.approx(3 * output + expected / 2)


def test_a_wind_of_one_speed_gives_one_power():
    found = judged([[10, 50]], b={"wind": WIND | {"shape": 1e9, "scale": 8}})
    assert found.costs["wind"] == pytest.approx(7 * (50 - 40))


def test_a_unit_that_is_off_costs_and_emits_nothing_and_its_ramps_break():
    a = {"outages": [2], "ramp_up": 1, "ramp_down": 1, "prohibited_zones": [[-5, 5]], "wind": WIND}
    found = judged([[60, 0], [0, 0], [90, 0]], a)
    assert found.feasible
    assert found.by_period[1]["fuel_cost"] == 0
    assert (found.costs["running"], found.emissions) == (125 + 185, {"nox": 61 + 91})
    assert broken([[60, 0], [2, 0], [90, 0]], a) == [("limit", 2, "A", 2)]
    assert broken([[0, 0], [90, 0]], a | {"outages": [1], "p_initial": 50}) == []


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"constraints": [LINE | {"terms": {"AA": 1}}]},
            "(line).terms: unknown unit 'AA'. Did you mean 'A'?",
        ),
        ({"constraints": [LINE | {"terms": {}}]}, "(line).terms: is empty"),
        ({"constraints": [LINE | {"max": None}]}, "limits nothing"),
        ({"constraints": [LINE | {"min": [0, 41]}]}, "min (41) is above max (40) in period 2"),
        ({"constraints": [LINE | {"max": [1, 2], "over": "total"}]}, "a total has one"),
        ({"constraints": [LINE | {"over": "day"}]}, "(line).over: unknown value 'day'"),
        ({"constraints": [LINE, LINE]}, "the name 'line' is used 2 times"),
        ({"reserve": [{"amount": [1, -1]}]}, "reserve[0] (R1).amount[1]: must be at least 0"),
        ({"reserve": [{"amount": [1]}]}, "has 1 values, but the demand has 2"),
        ({"reserve": [{"amount": 1, "direction": "down", "shares_ramp": True}]}, "'up' only"),
        ({"reserve": [{"amount": 1, "shares_ramp": "no"}]}, "expected true or false"),
        ({"units": [A | {"outages": [0]}]}, "outages[0]: expected a whole number of at least 1"),
        ({"units": [A | {"outages": [3]}]}, "names period 3, but the demand has 2"),
        ({"units": [A | {"cost": {"quadratic": 1}, "cost_scale": [1, -1]}]}, "cost_scale: -1 is negative"),
        ({"units": [A | {"wind": WIND | {"shape": 0.9}}]}, "wind.shape: must be at least 1"),
        ({"units": [A | {"wind": WIND | {"scale": [1, 0]}}]}, "wind.scale[1]: must be above 0"),
        ({"units": [A | {"wind": WIND | {"rated_speed": 3}}]}, "the speeds must rise"),
        ({"units": [A | {"wind": WIND, "p_min": -1}]}, "draws no power"),
    ],
)
def test_bad_fields_are_refused(fields, message):
    with pytest.raises(CeedkitError) as caught:
        Case.from_dict({"units": [A, B], "demand": [50, 60]} | fields)
    assert message in str(caught.value)


def test_a_case_is_written_in_the_lowest_version_that_holds_it():
    plain = Case(units=[A | {"cost_scale": 1, "outages": []}], demand=50, reserve=[])
    assert plain.to_dict() == {"format_version": 1, "demand": 50, "units": [A]}
    changed = plain.replace(units=[replace(plain.units[0], outages=[1, 1])])
    assert (changed.units[0].outages, changed.to_dict()["format_version"]) == ((1,), 2)
    assert Case.from_dict(json.loads(json.dumps(EVERY.to_dict()))) == EVERY
    assert hash(pickle.loads(pickle.dumps(EVERY))) == hash(EVERY) != hash(EVERY.replace(reserve=()))


@pytest.mark.parametrize("family", EVERY.families)
def test_ignoring_a_family_removes_it_alone(family):
    whole = families.present(make_problem(EVERY, cost_cap=0))
    assert set(whole) - set(families.present(make_problem(EVERY, cost_cap=0, ignore=family))) == {family}


def test_a_family_without_a_check_is_our_bug(monkeypatch):
    monkeypatch.setattr(families, "_CHECKED", families._CHECKED - {"wind"})
    with pytest.raises(InternalError, match="wind has no check"):
        families.present(make_problem(EVERY))


def test_flags_are_stored_only_when_they_are_given():
    assert list(make_problem(EVERY).flags()) == [
        "demand",
        "weights",
        "penalty_factor",
        "emission_cap",
        "ignore",
    ]
    problem = make_problem(EVERY, cost_cap=9000, period_emission_cap=[80, 90, 80])
    assert problem_from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    assert problem.describe().endswith("nox at most 80 to 90 kg in each period; fuel cost at most 9,000 $")


def test_another_number_of_periods_is_refused_or_explained():
    case = Case(units=[A | {"outages": [2]}, B], demand=[50, 60])
    with pytest.raises(CeedkitError, match=r"--demand: the case has data for 2 period.*\(A\).outages"):
        make_problem(case, demand=50)
    with pytest.warns(CeedkitWarning, match="outages and the limits on totals stay"):
        make_problem(case, demand=[50, 60, 70])
    with pytest.warns(CeedkitWarning, match="with 1$"):
        make_problem(case, demand=50, ignore="outages")
