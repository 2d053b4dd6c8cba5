"""A malformed case is refused, and the message names the field."""

import math
import pickle

import numpy as np
import pytest

from ceedkit import Case, CeedkitError
from ceedkit.problem import size_limits

UNIT = {"p_min": 10, "p_max": 100, "cost": {"linear": 2}}
BARE = {"p_min": 10, "p_max": 100}


def case_with(**fields):
    return Case.from_dict({"demand": [50, 60], "units": [UNIT, UNIT], **fields})


def fuels(*ranges):
    return BARE | {"fuels": [{"p_min": low, "p_max": high} for low, high in ranges]}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"demnad": 1}, "the case: unknown field 'demnad'. Did you mean 'demand'?"),
        ({"format_version": 3}, "format_version: 3 is newer"),
        ({"format_version": "1"}, "format_version: expected a whole number"),
        ({"name": 7}, "name: expected text"),
        ({"name": "\ud800"}, "name: '\\ud800' is not valid Unicode"),
        ({"notes": "one"}, "notes: expected a list"),
        ({"period_hours": 0}, "period_hours: must be above 0"),
        ({"demand": "50"}, "demand: expected a number"),
        ({"demand": True}, "demand: expected a number"),
        ({"demand": []}, "demand: has 0 periods"),
        ({"demand": [1, math.nan]}, "demand[1]: expected a finite number"),
        ({"demand": 10**400}, "demand: expected a finite number"),
        ({"demand": range(10**12)}, "demand: has 1,000,000,000,000 periods"),
        ({"units": []}, "units: has 0 entries"),
        ({"units": UNIT}, "units: expected a list"),
        ({"units": [UNIT] * (size_limits.MAX_UNITS + 1)}, "units: has 100,001 entries"),
        ({"units": [UNIT] * 2001, "demand": [1] * 1000}, "units: 2,001 units over 1,000 periods"),
        ({"units": [UNIT | {"name": "G2"}, UNIT]}, "units: the name 'G2' is used 2 times"),
        (
            {"units": [UNIT | {"emissions": {f"p{index}": {} for index in range(101)}}]},
            "units: they emit 101",
        ),
        ({"emission_unit": {"nox": "kg"}}, "emission_unit: unknown field 'nox'"),
        ({"losses": [[0, 0], [0, 0]]}, "losses: expected an object"),
        ({"losses": {"b": 1}}, "losses: unknown field 'b'"),
        ({"losses": {"B": [[0, 0]]}}, "losses.B: has 1 entries, but needs one for each of 2 units"),
        ({"losses": {"B": [[0, 0], [0]]}}, "losses.B[1]: has 1 entries"),
        ({"losses": {"B0": [0, None]}}, "losses.B0[1]: expected a number"),
        ({"losses": {"B00": [0]}}, "losses.B00: expected a number"),
    ],
)
def test_a_bad_field_of_the_case(fields, message):
    with pytest.raises(CeedkitError) as caught:
        case_with(**fields)
    assert str(caught.value).startswith(message)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        (5, ": expected an object"),
        (UNIT | {"name": " "}, ".name: is blank"),
        (UNIT | {"pmax": 1}, " (G2): unknown field 'pmax'. Did you mean 'p_max'?"),
        ({"p_min": 1, "cost": {}}, " (G2): the field 'p_max' is missing"),
        (UNIT | {"p_min": 101}, " (G2): p_min (101) is above p_max (100)"),
        (UNIT | {"p_max": math.inf}, " (G2).p_max: expected a finite number"),
        (BARE, " (G2): give exactly one of 'cost' and 'fuels'"),
        (UNIT | fuels((10, 100)), " (G2): give exactly one"),
        (BARE | {"cost": {"a": 1}}, " (G2).cost: unknown field 'a'"),
        (BARE | {"cost": [1, 2, 3]}, " (G2).cost: expected an object"),
        (
            BARE | {"cost": {"valve_amplitude": 1, "valve_frequency": 1e4}},
            " (G2): valve_frequency gives 286,479",
        ),
        (fuels(), " (G2).fuels: is empty"),
        (fuels((10, 90)), " (G2).fuels: they cover 10 to 90 MW"),
        (fuels((10, 50), (51, 100)), " (G2).fuels: a gap"),
        (fuels((10, 50), (49, 100)), " (G2).fuels: an overlap"),
        (fuels((100, 10)), " (G2).fuels[0]: p_min (100) is above"),
        (UNIT | {"emissions": {"linear": 1}}, " (G2).emissions.linear: expected an object"),
        (UNIT | {"emissions": {"": {}}}, " (G2).emissions: a pollutant's name is blank"),
        (UNIT | {"emissions": {"nox": {"exp_rate": 2.857}}}, " (G2).emissions.nox.exp_rate: 2.857 times"),
        (UNIT | {"ramp_down": -1}, " (G2).ramp_down: must be at least 0"),
        (UNIT | {"prohibited_zones": [20, 30]}, " (G2).prohibited_zones[0]: expected a list"),
        (UNIT | {"prohibited_zones": [[30, 20]]}, " (G2).prohibited_zones[0]: a zone is [low, high]"),
        (UNIT | {"available_max": [90]}, " (G2).available_max: has 1 values, but the demand has 2"),
        (UNIT | {"available_max": [90, 5]}, " (G2): p_min (10) is above available_max (5) in period 2"),
    ],
)
def test_a_bad_field_of_a_unit(unit, message):
    with pytest.raises(CeedkitError) as caught:
        case_with(units=[UNIT, unit])
    assert str(caught.value).startswith("units[1]" + message)


def test_defaults_and_arrays():
    case = case_with(demand=np.array([50, 60]), losses={"B": np.eye(2) * 1e-4}, emission_unit={})
    assert (case.unit_names, case.demand, case.period_hours, case.emission_unit) == (
        ("G1", "G2"),
        (50, 60),
        1,
        "",
    )
    assert case.losses.B == ((1e-4, 0), (0, 1e-4))
    assert case.units[0].ramp_up is None


def test_fuels_are_put_in_order_of_output():
    assert [fuel.p_min for fuel in case_with(units=[fuels((50, 100), (10, 50))]).units[0].fuels] == [10, 50]


def test_a_case_cannot_change_and_replace_validates():
    case = case_with(units=[UNIT | {"emissions": {"nox": {"linear": 1}}}])
    with pytest.raises(TypeError):
        case.units[0].emissions["so2"] = None
    with pytest.raises(CeedkitError, match="period_hours"):
        case.replace(period_hours=-1)
    assert case.replace(demand=70).demand == (70,)
    assert hash(pickle.loads(pickle.dumps(case))) == hash(case)
