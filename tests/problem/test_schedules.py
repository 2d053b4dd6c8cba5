"""The fields and checks of areas, storage, heat and commitment, against hand calculations."""

import json
import math

import numpy as np
import pytest
from schedules import HEATED, NOTCHED, STORE, STORED, committed, tie, triangle, unit

from ceedkit.problem import Case, CeedkitError, evaluate, make_problem
from ceedkit.problem.flags import problem_from_dict
from ceedkit.problem.layout import as_schedule


def judged(case, dispatch, flags=None, **parts):
    problem = make_problem(Case.from_dict(case), **flags or {})
    return evaluate(problem, as_schedule(problem.case, {"dispatch": dispatch, **parts}))


def broken(*args, **parts):
    found = judged(*args, **parts).violations
    return [(each.kind, each.period, each.owner, round(each.amount, 9)) for each in found]


def test_flows_obey_the_dc_law_and_their_limits():
    assert broken(triangle(), [60, 30], flows=[10, 50, 40]) == []
    assert broken(triangle(), [90, 0], flows=[30, 60, 30]) == [("tie", 1, "T13", 10)]
    assert broken(triangle(), [90, 0], flows=[40, 50, 40]) == [("tie", 1, "T23", 30)]
    assert broken(triangle(), [90, 0], {"ignore": "ties"}, flows=[0, 90, 0]) == []


def test_each_area_balances_with_its_own_losses_and_ties_cost_either_way():
    case = triangle(tie("31", cost=2), tie("23")) | {"period_hours": 0.5}
    case["areas"][0]["losses"] = {"B": [[0.001]], "B0": [0.1], "B00": 1.5}
    found = judged(case, [50, 49], flows=[-41, 49])
    assert (found.feasible, found.loss) == (True, 4.5)
    assert found.costs == {"running": 740, "ties": 41}
    assert found.by_period[0]["fuel_cost"] == 781
    assert broken(case, [50, 49], flows=[-43, 49]) == [("balance", 1, "A1", 2), ("balance", 1, "A3", 2)]
    assert broken(case, [50, 49], {"cost_cap": 780}, flows=[-41, 49]) == [("cap", None, "cost", 1)]


def test_a_store_loses_energy_both_ways():
    assert broken(STORED, [[50], [41]], storage=[[-20], [9]]) == []
    assert broken(STORED, [[50], [38]], storage=[[-20], [12]]) == [
        ("storage", 2, "Dam", 2),
        ("storage", 2, "Dam", 6),
    ]
    drained = STORED | {"storage": [STORE | {"drain": [0, 4], "energy_final": 0}], "period_hours": 2}
    assert broken(drained, [[50], [40]], storage=[[-20], [10]])[:2] == [
        ("storage", 1, "Dam", 6),
        ("storage", 2, "Dam", 2),
    ]


def test_heat_costs_emits_and_keeps_to_its_region():
    found = judged(HEATED, [80, 20, 0], heat=[0, 40, 10])
    assert found.feasible
    assert (found.fuel_cost, found.emissions) == (800 + 40 + 120 + 160 + 8 + 50, {"nox": 100})
    assert broken(HEATED, [60, 40, 0], heat=[0, 45, 5]) == [("region", 1, "CHP", 10)]
    assert ("region", 1, "CHP", 5) in broken(HEATED, [7, 93, 0], heat=[0, 64, -14])
    assert broken(HEATED, [80, 20, 0], heat=[1, 5, 41]) == [
        ("heat_balance", 1, None, 3),
        ("limit", 1, "G1", 1),
        ("limit", 1, "Boiler", 1),
    ]


def test_a_penalty_factor_takes_the_corner_of_most_power_then_heat():
    factors = make_problem(Case.from_dict(HEATED), objective="combined").factors["nox"]
    assert factors[0, 1] == pytest.approx((180 + 180 + 360 + 54) / (90 + 120))


def peaking(*outputs):
    return [[50 - each, each] for each in outputs]


@pytest.mark.parametrize(
    ("outputs", "starts"),
    [((20, 20, 0, 20), [7, 0, 0, 7]), ((0, 20, 20, 0), [0, 30, 0, 0]), ((0,) * 4, [0] * 4)],
)
def test_a_start_costs_by_the_time_off(outputs, starts):
    found = judged(committed(), peaking(*outputs))
    assert found.feasible
    assert [each["start_cost"] for each in found.by_period] == starts
    assert found.fuel_cost == sum(starts) + sum(420 if each else 500 for each in outputs)


@pytest.mark.parametrize(
    ("case", "outputs", "period", "amount"),
    [
        (committed(), (20, 0, 0, 0), 2, 1),
        (committed() | {"period_hours": 0.5}, (20, 20, 20, 0), 4, 0.5),
        (committed(min_down=3.5), (0, 20, 20, 20), 2, 0.5),
        (committed(start_max=15), (0, 0, 20, 40), 3, 5),
        (committed(stop_max=15), (40, 20, 0, 40), 3, 5),
        (committed(fields={"p_initial": 18}, initial_hours=9, stop_max=15), (0, 0, 0, 0), 1, 3),
        (committed(fields={"outages": [2]}), (20, 0, 0, 0), 2, 1),
        (committed(fields={"must_run": True}), (20, 20, 20, 0), 4, 1),
    ],
)
def test_runs_and_rests(case, outputs, period, amount):
    assert broken(case, peaking(*outputs)) == [("commitment", period, "G2", amount)]


def test_ramps_and_reserve_count_only_while_it_runs():
    case = committed(fields={"ramp_up": 5, "ramp_down": 5, "p_initial": 99}, start_max=42, stop_max=43)
    assert broken(case, peaking(40, 41, 0, 30)) == []
    assert broken(case, peaking(40, 47, 44, 44)) == [("ramp", 2, "G2", 2)]
    case |= {"reserve": [{"amount": 200, "shares_ramp": True}]}
    assert [200 - each[3] for each in broken(case, peaking(40, 41, 0, 30))] == [90 + 2, 91 + 2, 50, 80 + 12]
    assert broken(case, peaking(40, 41, 0, 30), {"ignore": "commitment,reserve,ramps"}) == [
        ("limit", 3, "G2", 10)
    ]


def test_on_says_more_than_the_outputs():
    case, on = committed(fields={"p_min": 0}), [[True, True]] * 4
    assert judged(case, peaking(0, 0, 0, 0), on=on).fuel_cost == 4 * 600 + 7
    assert broken(case, peaking(0, 0, 0, 50), on=[[1, 0], [1, 0], [1, 0], [0, 1]]) == [
        ("commitment", 4, "G1", 1)
    ]


def test_the_layout_joins_what_it_parts():
    case = Case.from_dict(
        HEATED
        | {"units": [*HEATED["units"], unit("G4", commitment={})], "demand": [1, 2], "storage": [STORE]}
    )
    columns = np.array([[1, 2, 0, 4, 5, 6, 7, 1], [8, 9, 0, 0, 10, 11, 12, 0]], float)
    schedule = case.layout.part(columns)
    assert (schedule.heat.tolist(), schedule.storage.tolist()) == (
        [[0, 5, 6, 0], [0, 10, 11, 0]],
        [[7], [12]],
    )
    assert (schedule.flows, schedule.on[:, 3].tolist()) == (None, [True, False])
    assert (case.layout.join(schedule._replace(on=None)) == columns).all()


def test_areas_share_a_new_demand_and_files_hold_only_theirs():
    data = triangle() | {"areas": [{"demand": 10, "losses": {"B0": [0.1]}}, {"demand": 0}, {"demand": 30}]}
    case = Case.from_dict(data)
    assert (case.demand, case.losses.B0) == ((40,), (0.1, 0))
    assert not case.to_dict().keys() & {"demand", "losses"}
    assert [area.demand for area in case.replace(demand=[80, 4]).areas] == [(20, 1), (0, 0), (60, 3)]
    for demand in (math.pi * 17, {"A2": 5}):
        problem = make_problem(case, demand=demand, ignore="losses")
        assert problem_from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    assert (problem.case.demand, problem.case.losses) == ((45,), None)
    with pytest.raises(CeedkitError, match="shares are known for 2"):
        case.replace(demand=[80, 4]).replace(demand=[1, 2, 3])


def test_the_heat_demand_is_a_flag():
    problem = make_problem(Case.from_dict(HEATED), heat_demand=70)
    assert problem_from_dict(problem.to_dict()).case.heat_demand == 70
    with pytest.raises(CeedkitError, match="heat_demand: has 2 values"):
        make_problem(problem.original, heat_demand=[1, 2])


def test_a_label_changes_the_version_but_not_the_problem():
    case = Case(units=[unit("G1", fuel_type="coal")], demand=5)
    assert (case.families, case.to_dict()["format_version"]) == ((), 2)


def cogenerating(**fields):
    return HEATED | {"units": [{"cost": {}, "region": NOTCHED} | fields]}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (triangle(tie("12")), "the island of A3 needs 90 MW in period 1, but has no unit or store"),
        (triangle(tie("14")), "(T14).to: unknown area 'A4'"),
        (triangle(tie("11")), "to itself"),
        (triangle(tie("13", reactance=0)), "reactance: is 0"),
        (triangle(tie("13", cost=-1)), "cost: must be at least 0"),
        (triangle(tie("13", reactance=1), tie("23")), "(T23): beside ties with a reactance"),
        (triangle() | {"units": [unit("G1")]}, "(G1).area: is missing"),
        (triangle() | {"demand": 5}, "give each area its demand"),
        (triangle() | {"losses": {"B00": 1}}, "give each area its losses"),
        (
            triangle() | {"areas": [{"demand": 0, "losses": {"B0": [1, 2]}}, *[{"demand": 0}] * 2]},
            "(A1).losses.B0: has 2",
        ),
        ({"demand": 5, "units": [unit("G1", area="North")]}, "the case has no 'areas'"),
        (STORED | {"storage": [STORE | {"drain": [0, 47]}]}, "(Dam): cannot meet its drain"),
        (
            STORED | {"storage": [STORE | {"charge_max": 1, "energy_final": 12}]},
            "ends period 2 with 11.8 MWh",
        ),
        (STORED | {"storage": [STORE | {"charge_efficiency": 93}]}, "must be at most 1"),
        (STORED | {"storage": [STORE | {"energy_initial": 41}]}, "energy_initial (41) is above"),
        (
            cogenerating(region=[[0, 0], [9, 9], [9, 0], [0, 9]]),
            "edge from [0, 0] to [9, 9] meets that from [9, 0]",
        ),
        (cogenerating(region=[[0, 0], [4, 4], [9, 9]]), "crosses itself"),
        (cogenerating(region=[[0, 0], [9, 0], [9, 9], [5, 0], [0, 9]]), "crosses itself"),
        (cogenerating(region=[[0, 0], [9, 9]]), "from 3 to 100 different corners"),
        (cogenerating(cost={"valve_amplitude": 1, "valve_frequency": 1}), "no fuels or valve points"),
        (cogenerating(h_max=5), "leave out h_min and h_max"),
        (cogenerating(p_min=91, p_max=99), "leave nothing of its region"),
        (HEATED | {"units": [unit("G1", h_max=5)]}, "h_max is for a boiler"),
        (HEATED | {"units": [unit("G1", cost={"heat_linear": 1})]}, "makes no heat"),
        (HEATED | {"units": [unit("G1")]}, "heat_demand: no unit makes heat"),
        (committed(initial_hours=0), "neither on nor off"),
        (
            committed(start_costs=[{"after_hours": 5, "cost": 1}, {"after_hours": 2, "cost": 3}]),
            "may not fall",
        ),
    ],
)
def test_bad_fields_are_refused(case, message):
    with pytest.raises(CeedkitError) as caught:
        Case.from_dict(case)
    assert message in str(caught.value)


def test_a_region_may_repeat_its_first_corner():
    (read,) = Case.from_dict(cogenerating(region=[*NOTCHED, NOTCHED[0]])).units
    assert (read.p_min, read.p_max) == (0, 90)
