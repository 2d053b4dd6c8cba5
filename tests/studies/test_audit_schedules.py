"""Reading, auditing, showing and storing schedules with heat, flows, stores and states."""

import json

import numpy as np
import pytest
from schedules import HEATED, STORED, committed, tie, triangle

import ceedkit
from ceedkit import CeedkitError, CeedkitWarning
from ceedkit.cases import pose, read_dispatch
from ceedkit.cases.dispatches import Stated
from ceedkit.display.result import result_blocks
from ceedkit.hybrid.starts import read_start
from ceedkit.problem import Outcome, checked, make_result
from ceedkit.studies.audit.assumptions import assumed_parts, without_assumptions
from ceedkit.studies.audit.goals import goal_of

SOLVED = {
    "areas": (triangle(), [[60, 30, 10, 50, 40]]),
    "storage": (STORED, [[50, -20], [41, 9]]),
    "heat": (HEATED, [[80, 20, 0, 40, 10]]),
    "commitment": (committed(), [[30, 20, 1], [30, 20, 1], [50, 0, 0], [30, 20, 1]]),
}


def check(case, dispatch=None, **flags):
    return ceedkit.check(case, dispatch, time_limit=0.2, **flags)


def columns_in(case, source):
    case = ceedkit.load_case(case)
    return case.layout.join(read_dispatch(case, source).schedule(case)).tolist()


@pytest.mark.parametrize(
    "source",
    [
        "P1 80\nP2 20\nH2 40\nH3 10",
        "P1 80\nP2 20\nHeat 2 40\nHeat 3 10\nTotal heat 50 MWth\nHeat demand 50",
        "P1 = 80 MW, P2 = 20 MW, H1 = 40 MWth, H2 = 10 MWth",
        "P1 (MW),P2 (MW),H2 (MWth),H3 (MWth)\n80,20,40,10",
        "G1,80\nCHP,20\nHeat CHP,40\nBoiler,10",
        "Unit,Power (MW),Heat (MWth)\nG1,80,-\nCHP,20,40\nBoiler,-,10\nTotal,100,50",
        "Unit,G1,CHP,Boiler\nP,80,20,0\nH,0,40,10",
        "80 20 0 40 10",
        [80, 20, 0, 40, 10],
        {"dispatch": [80, 20, 0], "heat": {"CHP": 40, "Boiler": 10}},
        '{"dispatch": [[80, 20, 0]], "heat": [[0, 40, 10]], "flows": [[]], "on": null}',
    ],
)
@pytest.mark.filterwarnings("ignore:.*not checked, as neither")
def test_heats_are_read(source):
    assert columns_in(HEATED, source) == SOLVED["heat"][1]


def test_in_a_day_h2_is_a_heat_only_beside_the_units():
    day, expected = HEATED | {"demand": [100, 90]}, [[80, 20, 0, 40, 10], [70, 20, 0, 41, 9]]
    assert columns_in(day, "Hour,P1,P2,H2,H3\nH1,80,20,40,10\nH2,70,20,41,9") == expected
    assert columns_in(day, "Unit,H1,H2\nP1,80,70\nP2,20,20\nH2,40,41\nH3,10,9") == expected


@pytest.mark.parametrize(
    "labels",
    [
        ("T12", "T13", "T23"),
        ("Tie 1-2", "Tie 1-3", "Tie 2-3"),
        ("T1_2 (MW)", "A1-A3", "Flow T23"),
        ("T21", "Line 1 to 3", "Tie 3-2"),
    ],
)
@pytest.mark.parametrize("gap", [",", " "])
def test_flows_are_read_in_the_direction_printed(labels, gap):
    flows = (-10, 50, -40) if labels[0] == "T21" else (10, 50, 40)
    lines = zip(("P1", "P2", *labels), (60, 30, *flows), strict=True)
    assert (
        columns_in(triangle(), "\n".join(f"{label}{gap}{value}" for label, value in lines))
        == SOLVED["areas"][1]
    )


@pytest.mark.parametrize(
    ("case", "source", "message"),
    [
        (HEATED, "80 20 0", "gives no heat; add each unit's, labelled like H2 or heat.CHP"),
        (HEATED, "P1 80\nP2 20\nH2 50", "not that of 'Boiler'"),
        (triangle(), "P1 60\nP2 30\nT12 10", "not that of 'T13'"),
        (
            triangle(),
            {"dispatch": [60, 30], "flows": [1, 2]},
            "flows: has 2 values, but the case needs 1 x 3",
        ),
        (committed([50]), {"dispatch": [50, 0], "on": [1, 0.5]}, "on: expected true or false"),
    ],
)
def test_a_part_that_is_incomplete_is_refused(case, source, message):
    with pytest.raises(CeedkitError, match=message):
        check(case, source)


def test_stores_that_are_not_given_are_idle():
    with pytest.warns(CeedkitWarning, match="taken as idle"):
        assert check(STORED, [[30], [50]]).feasible
    assert columns_in(STORED, "Hour,G1,Battery\n1,50,-20\n2,41,9") == SOLVED["storage"][1]


def test_missing_flows_are_the_cheapest_that_fit_or_the_least_violating():
    case = triangle(tie("13", cost=3), tie("12", cost=1, limit=20), tie("23", cost=1))
    audit = check(case, "60.000 30.000")
    assert (audit.flows.round(6).tolist(), audit.costs["ties"]) == ([[40, 20, 50]], pytest.approx(190))
    assert audit.message.endswith("No flows were given, so these are the cheapest that fit")
    assert read_start(pose(case), [60, 30])[0, 0] == pytest.approx([60, 30, 40, 20, 50])
    audit = check(triangle(), "90.000 0.000")
    assert [(each.tie, round(each.amount, 1)) for each in audit.violations] == [("T13", 10)]
    assert audit.message.endswith("the least violating")


@pytest.mark.parametrize(
    ("case", "rounded", "too_far"),
    [
        (triangle(), "P1 60.1\nP2 30.0", "P1 60.6\nP2 30.0"),
        (
            triangle(),
            "P1 60.1\nP2 30\nT12 10.1\nT13 50\nT23 40",
            "P1 60.2\nP2 29.8\nT12 10.2\nT13 50\nT23 40",
        ),
        (HEATED, "P1 69.9\nP2 30.1\nH2 20.0\nH3 30.1", "P1 69.9\nP2 30.1\nH2 20.2\nH3 29.8"),
        (STORED, "Hour,G1,Dam\n1,50,-20\n2,40.9,9.1", "Hour,G1,Dam\n1,50,-20\n2,40.8,9.2"),
    ],
)
def test_rounding_is_no_fault(case, rounded, too_far):
    assert (check(case, rounded).feasible, check(case, too_far).feasible) == (True, False)
    assert not check(case, rounded, tolerance=1e-6).feasible


def test_a_point_outside_its_region_is_shown():
    audit = check(HEATED, "P1 60.0\nP2 40.0\nH2 45.0\nH3 5.0")
    assert audit.message == (
        "CHP, at 40 MW and 45 MWth, is 10 outside its region, whose nearest point is 30 MW and 45 MWth"
    )
    assert "outside region" in audit._repr_html_()


def test_a_schedule_is_audited_with_its_start_costs():
    table = (
        "Hour,G1,G2,Fuel cost,Start-up cost,Total cost\n1,30.00,20,420,7,427\n2,30,20,420,0,420\n"
        "3,50,0,500,0,500\n4,30,20,420,30,427\nTotal,,,1760,14,1774"
    )
    audit = check(committed(), table)
    assert (audit.start_cost, audit.on[:, 1].tolist()) == (14, [True, True, False, True])
    assert [each.label for each in audit.claims if each.verdict != "confirmed"] == ["start cost in hour 4"]
    assert ("running_cost", None, 1760) in [
        (each.figure, each.period, each.recomputed) for each in audit.claims
    ]
    early = check(committed(), [[30, 20], [50, 0], [50, 0], [50, 0]])
    assert early.message == "Hour 2: G2 stops 1 h before its min_up of 2 h allows"


def test_only_the_reconstructed_parts_are_assumed():
    case = triangle() | {"reconstructed": ["areas", "ties"]}
    assert assumed_parts(pose(case), None) == ("ties", "areas")
    assert assumed_parts(pose(case | {"reconstructed": ["ties"]}), None) == ("ties",)
    assert assumed_parts(pose("chp_4", demand=210), None) == ("limits", "demand")
    assert check(case, "90.00 0.00").verdict == "undecidable"
    assert check(case, "60.00 20.00").verdict == "infeasible"
    assert check(case, "60.00 30.00", claimed_cost="1210.1").verdict == "miscalculated"
    assert (
        check(HEATED | {"reconstructed": ["limits"]}, "P1 60.0\nP2 40\nH2 45\nH3 5").verdict == "infeasible"
    )
    assert ceedkit.solve(without_assumptions(pose(case), ("ties",))).objective == pytest.approx(900)


@pytest.mark.parametrize("name", SOLVED)
@pytest.mark.parametrize("parts", [("limits",), ("losses",)])
def test_giving_up_an_assumption_keeps_every_schedule(name, parts):
    case, columns = SOLVED[name]
    problem = pose(case)
    relaxed, schedule = (
        without_assumptions(problem, parts),
        problem.case.layout.part(np.array(columns, float)),
    )
    sinks = [(0, 0), (0, len(relaxed.case.units) - len(problem.case.units))]
    wider = {
        key: np.pad(getattr(schedule, key), sinks, constant_values=key == "on")
        for key in ("dispatch", "heat", "on")
        if getattr(schedule, key) is not None
    }
    assert checked(relaxed, schedule._replace(**wider)).objective == checked(problem, schedule).objective


def test_generation_is_bounded_without_other_costs_and_a_loss_not_beside_stores():
    case, columns = SOLVED["commitment"]
    assert (
        checked(goal_of(pose(case), Stated("total_generation", "1")).problem, np.array(columns)).objective
        == 200
    )
    assert goal_of(pose(STORED), Stated("loss", "1")) is None


@pytest.mark.parametrize("name", SOLVED)
def test_a_result_keeps_every_part_in_every_file(name, tmp_path):
    case, columns = SOLVED[name]
    result = make_result(pose(case), Outcome(dispatch=np.array(columns, float)), method="hand", seconds=0)
    for suffix in ("json", "csv", "xlsx"):
        ceedkit.save_result(result, path := tmp_path / f"result.{suffix}")
        assert read_start(result.problem, path).tolist() == [columns]
    assert ceedkit.load_result(tmp_path / "result.json") == result
    assert ceedkit.repair(case, result).joined.tolist() == columns
    audit = check(result)
    assert (audit.verdict, json.loads(json.dumps(audit.to_dict()))["dispatch"]) == (
        "confirmed",
        result.dispatch.tolist(),
    )
    titles = {"areas": "Ties", "storage": "Storage", "heat": "Heat (MWth)", "commitment": "##.#"}
    assert titles[name] in str(result_blocks(result))
    for suffix in ("csv", "xlsx"):
        ceedkit.save_case(case, path := tmp_path / f"case.{suffix}")
        assert ceedkit.load_case(path).replace(name="") == result.problem.case


def test_frames_of_areas_and_stores():
    areas, stored = (check(*SOLVED[name]) for name in ("areas", "storage"))
    assert areas.to_frame("areas")["exports"].tolist() == [60, 30, -90]
    assert stored.to_frame("storage")["energy"].tolist() == [28, 10]


def test_published_rows_hold_heat():
    row = {"case": HEATED, "dispatch": [80, 20, 0], "heat": [0, 40, 20], "args": "--heat-demand 60"}
    assert ceedkit.reproduce([row], time_limit=0.2)[0].verdict == "feasible"


def test_a_cost_below_that_of_one_area_is_impossible_whatever_the_ties():
    case = triangle() | {"reconstructed": ["areas", "ties"]}
    verdicts = [ceedkit.check(case, claimed_cost=cost).verdict for cost in ("890.1", "1000.1", "1200.1")]
    assert verdicts == ["impossible", "undecidable", "not refuted"]
