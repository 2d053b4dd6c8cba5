"""Results in words, tables and frames."""

import math
from dataclasses import replace

import pytest
from shown_results import day_result, fleet_result, hour_result, result_of, two_units

from ceedkit import Case, CeedkitError
from ceedkit.display.binding import what_binds
from ceedkit.display.blocks import amount, percent, printable
from ceedkit.display.dispatch import dispatch_blocks
from ceedkit.display.result import result_facts
from ceedkit.display.unit_labels import objective_unit, price_unit
from ceedkit.problem import evaluate, make_problem


@pytest.mark.parametrize(
    ("value", "text"),
    [(121412.5355, "121,412.54"), (0.19417851, "0.1941785"), (-1e-20, "0.000000000000"), (None, "-")],
)
def test_amounts(value, text):
    assert amount(value) == text


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (1e-8, "0.000001%"), (0.012345, "1.23%"), (25, "2,500%")]
)
def test_percentages(share, text):
    assert percent(share) == text


def test_control_characters_are_spelt_out():
    assert printable("a\x1b[2J\n\u202eé") == "a\\x1b[2J\\n\\u202eé"


def test_what_binds():
    unit = {
        "p_min": 10,
        "p_max": 100,
        "p_initial": 20,
        "ramp_up": 80,
        "ramp_down": 60,
        "prohibited_zones": [[45, 55]],
        "available_max": [100, 100, 100, 100, 100, 100, 75, 100, 100],
        "fuels": [
            {"p_min": 10, "p_max": 60, "linear": 1},
            {"p_min": 60, "p_max": 100, "valve_amplitude": 5, "valve_frequency": math.pi / 25},
        ],
    }
    problem = make_problem(Case(demand=[0] * 9, units=[unit | {"outages": [9]}], period_hours=0.5))
    binds = what_binds(evaluate(problem, [10, 45, 85, 100, 70, 60, 75, 74, 0]).books)
    assert [[word for word in binds if binds[word][period, 0]] for period in range(9)] == [
        ["min"],
        ["zone edge"],
        ["ramp up", "valve point"],
        ["max"],
        ["ramp down"],
        ["fuel change"],
        ["available max"],
        [],
        ["off"],
    ]


@pytest.mark.parametrize(
    ("flags", "units"),
    [
        ({}, ("$/h", "$/MWh")),
        ({"objective": "emission"}, ("kg/h", "kg/MWh")),
        ({"objective": "combined"}, ("$/h", "$/MWh")),
        ({"weights": (0.5, 0.5)}, ("", "per MWh")),
    ],
)
def test_an_objective_that_adds_money_to_mass_has_no_unit(flags, units):
    problem = make_problem(two_units(), **flags)
    assert (objective_unit(problem), price_unit(problem)) == units


def test_the_facts_spell_out_the_objective_the_factors_and_the_prices():
    flags = {"objective": "combined", "emission_cap": 125}
    result = result_of(two_units(), [[100, 50]], flags=flags, prices={"cap_prices": {"nox": 2.5}})
    facts = dict(result_facts(result).rows)
    assert facts["Problem"] == "minimise fuel cost + h x nox (h by max-max); nox at most 125 kg"
    assert facts["Factor h for nox"] == "4 to 16 $/kg"  # 400 / 100 and 1,600 / 100
    assert facts["Objective"] == "1,450.000 $/h"
    assert (facts["Price of the nox cap"], facts["Lower bound"]) == ("2.5 $/kg", "none")


def test_a_day_has_tables_by_period_and_by_unit():
    outputs, periods, units = dispatch_blocks(day_result())
    assert outputs.rows == [("1", "100.00", "50.00"), ("2", "50.00", "10.00")]
    assert periods.footer == [("Total", "", "433.5000", "90.00000")]
    assert units.rows[0] == ("A", "75.0000", "287.5000", "75.00000", "max 0.5 h")


def test_a_large_day_leaves_out_the_columns_of_units_and_says_where_they_are():
    periods, units = dispatch_blocks(fleet_result(140, periods=2))
    assert "--out" in periods.note and len(units.rows) == 140


def test_frames():
    day = day_result()
    assert day.to_frame().to_dict("index") == {1: {"A": 100, "B": 50}, 2: {"A": 50, "B": 10}}
    assert day.to_frame("units").loc["B"].to_dict() == {"energy": 30, "fuel_cost": 146, "emissions.nox": 15}
    assert list(day.to_frame("periods")["fuel_cost"]) == [325, 108.5]
    hour = hour_result()
    assert hour.to_frame("periods").loc[1, "marginal_price"] == 6
    assert hour.to_frame("summary").loc["lower_bound", "value"] == 637
    assert list(hour.to_frame("history")["objective"].items()) == [(10, 700), (30, 650)]
    assert result_of(two_units(), None).to_frame().shape == (0, 2)
    with pytest.raises(CeedkitError, match="Did you mean 'units'"):
        hour.to_frame("unit")


def test_each_constraint_has_its_limit_value_slack_and_price():
    case = two_units(
        demand=[150, 60],
        constraints=[{"name": "line", "terms": {"A": 1}, "min": 0, "max": 100}],
        reserve=[{"name": "spin", "amount": [100, 200]}],
    )
    result = result_of(case, [[100, 50], [50, 10]], flags={"cost_cap": 900})
    result = replace(result, constraint_prices={"line": [1.0, 0.0]}, cost_cap_price=0.0)
    summary, line, _ = dispatch_blocks(result, in_page=True)[3:]
    assert summary.rows == [
        ["Fuel cost ($)", "total", "", "at most 900", "867.000", "33.000", "0"],
        ["Constraint 'line' (MW)", "1", "1 h", "0 to 100", "100.000", "0.000", "1"],
        ["Reserve 'spin' (MW)", "2", "", "at least 200", "240.000", "40.000", "-"],
    ]
    assert line.rows[1] == ["2", "0 to 100", "50.000", "50.000", "0"]
    assert list(result.to_frame("constraints").loc["reserve", "slack"]) == [50, 40]
