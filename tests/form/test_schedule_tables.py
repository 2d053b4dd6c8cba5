"""The form's tables for areas, storage, heat and commitment, held against the plain checker."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from schedules import HEATED, NOTCHED, STORE, STORED, committed, tie, triangle, unit

from ceedkit.form import compile_form, explain_infeasibility, traits
from ceedkit.form.reductions import balances_as_rows, twin_groups, window
from ceedkit.form.regions import Regions, convex_cells
from ceedkit.problem import Case, UnsupportedError, checked, make_problem
from ceedkit.problem.checker.heat import distances
from ceedkit.problem.layout import as_schedule

WORKED = json.loads(Path(__file__).with_name("worked_schedules.json").read_bytes())


def posed(case, **flags):
    problem = make_problem(Case.from_dict(case), **flags)
    return problem, replace(compile_form(problem), checker=None)


def assert_same_verdict(problem, form, columns):
    """Returns whether it is feasible."""
    found, objective = checked(problem, columns), form.judge(columns)
    assert objective == (found and pytest.approx(found.objective, rel=1e-12))
    if found:
        assert explain_infeasibility(form) is None
        assert ((form.loose.lower <= columns) & (columns <= form.loose.upper)).all()
        parts = [window(form, period, period + 1).judge(line[None]) for period, line in enumerate(columns)]
        assert sum(parts) <= objective * (1 + 1e-12)
    return bool(found)


@pytest.mark.parametrize("example", WORKED, ids=lambda each: each["name"])
def test_the_optimum_of_another_solver_checks_at_its_value(example):
    problem, form = posed(example["case"])
    columns = form.layout.join(as_schedule(problem.case, example["solution"]))
    assert assert_same_verdict(problem, form, columns)
    assert form.judge(columns) == pytest.approx(example["optimum"], rel=1e-7)


def lossy():
    case = triangle(tie("31", cost=2, limit=41), tie("23"))
    case["areas"][0]["losses"] = {"B": [[0.001]], "B0": [0.1], "B00": 1.5}
    return case


@pytest.mark.parametrize(
    ("case", "flags", "columns"),
    [
        (triangle(), {}, [[60, 30, 10, 50, 40]]),
        (lossy(), {"cost_cap": 1563}, [[50, 49, -41, 49]]),
        (STORED, {}, [[50, -20], [41, 9]]),
        (HEATED, {"objective": "combined"}, [[70, 30, 0, 50, 0]]),
        (committed([50, 50], start_max=20), {}, [[50, 0, 0], [30, 20, 1]]),
    ],
)
def test_the_loose_side_holds_what_the_checker_accepts_and_no_more(case, flags, columns):
    (problem, form), generator = posed(case, **flags), np.random.default_rng(0)
    moves = generator.choice([0, 0, 0, 3.1e-7, -3.1e-7, 9.7e-7, -9.7e-7, 1.3e-6], (300, *form.shape))
    moves[:, :, form.layout.switches] = 0
    assert {assert_same_verdict(problem, form, columns + move) for move in moves} == {True, False}


@pytest.mark.parametrize("seed", range(25))
def test_every_commitment_is_judged_as_the_checker_does(seed):
    generator = np.random.default_rng(seed)
    rules = {
        "initial_hours": [-3, -0.5, 1, 4],
        "min_up": [0, 1.5, 3],
        "min_down": [0, 2],
        "start_max": [25, 60],
        "stop_max": [25, 60],
    }
    fields = {"ramp_up": [8, 50], "ramp_down": [8, 50], "p_initial": [20, 30, 300], "outages": [[], [], [3]]}
    rules, fields = (
        {key: own[generator.integers(len(own))] for key, own in each.items()} for each in (rules, fields)
    )
    case = committed(fields=fields, **rules) | {"period_hours": generator.choice([0.5, 1, 2])}
    problem, form = posed(case | {"reserve": [{"amount": generator.choice([50, 85]), "shares_ramp": True}]})
    for outputs in np.array(list(product([0, 20, 30], repeat=4))):
        assert_same_verdict(problem, form, np.column_stack([50.0 - outputs, outputs, outputs > 0]))


@pytest.mark.parametrize("seed", range(20))
def test_cells_cover_their_region_and_nothing_else(seed):
    generator = np.random.default_rng(seed)
    angles, radii = (np.arange(9) + generator.uniform(0, 0.9, 9)) * np.pi / 4.5, generator.uniform(10, 50, 9)
    star = np.round(45 + radii * [np.cos(angles), np.sin(angles)]).T.tolist()
    corners = tuple(map(tuple, (star if seed > 1 else NOTCHED)[:: (-1) ** seed]))
    regions = Regions(np.array([0]), np.array([1]), (convex_cells(corners),))
    points = generator.uniform(-5, 95, (2000, 2))
    assert ((regions.outside(points) < 0) == (distances([corners], points[:, :1], points[:, 1:]) < 0)).all()


def test_a_convex_region_is_one_cell():
    assert [cell.tolist() for cell in convex_cells(((0, 0), (0, 5), (7, 9), (8, 1)))] == [
        [[0, 0], [8, 1], [7, 9], [0, 5]]
    ]


@pytest.mark.parametrize("reactance", [1, -0.9, -1.9, -2.3])
def test_the_box_of_a_tie_without_a_limit_holds_its_dc_flow(reactance):
    problem, form = posed(
        triangle(tie("12", reactance=1), tie("23", reactance=1), tie("13", reactance=reactance))
    )
    direct = 90 * 2 / (2 + reactance)
    columns = np.array([[90, 0, 90 - direct, 90 - direct, direct]])
    assert assert_same_verdict(problem, form, columns)
    assert balances_as_rows(form).judge(columns) == 900
    assert balances_as_rows(form).judge(columns + np.array([0, 0, 1, 1, -1])) is None


def test_reactances_that_cancel_are_refused():
    with pytest.raises(UnsupportedError, match="'T13' cancels"):
        posed(triangle(tie("12", reactance=1), tie("23", reactance=1), tie("13", reactance=-2)))


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (triangle(), {"balances"}),
        (lossy(), {"balances", "area losses", "losses", "hinge"}),
        (STORED, {"stores"}),
        (HEATED, {"balances", "regions", "notches", "cross terms", "concave"}),
        (committed(), {"switches", "starts"}),
        (committed(min_up=1, start_costs=[]), {"switches"}),
    ],
)
def test_each_table_has_its_trait(case, expected):
    assert traits(posed(case)[1]).keys() == {"other columns", *expected}


def test_twins_are_equal_in_their_other_columns_too():
    chp, peaker = HEATED["units"][1], committed()["units"][1]
    units = [
        chp,
        chp,
        chp | {"region": NOTCHED[:3] + NOTCHED[-1:]},
        chp | {"cost": chp["cost"] | {"power_heat": 0}},
    ]
    units += [peaker, peaker, committed(min_up=3)["units"][1]]
    units = [each | {"name": f"U{at}", "area": "A1"} for at, each in enumerate(units)]
    _, form = posed(triangle(demand=[9] * 4) | {"units": [*units, units[0] | {"name": "Far", "area": "A2"}]})
    assert twin_groups(form).tolist() == [0, 0, 2, 3, 4, 4, *range(6, form.shape[1])]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (
            HEATED | {"heat_demand": 101},
            "Hour 1 needs 101 MWth of heat; the units can supply at most 100 MWth",
        ),
        (
            triangle(tie("13", limit=50), tie("23", limit=30)),
            "the area A3 needs 90 MW; its units and ties can supply at most 80 MW",
        ),
        (
            triangle(tie("13"), demand=120),
            "the island of A1, A3 needs 120 MW; its units can supply at most 100 MW",
        ),
        (
            STORED | {"demand": [30, 111]},
            "Hour 2 needs 111 MW; within their limits the units and the stores can supply at most 110",
        ),
        (
            STORED | {"demand": [90, 110], "storage": [STORE | {"energy_final": 0}]},
            "Hour 2: the storage (Dam) must end it with 0 MWh, but can hold at most -1 MWh; "
            "in hour 2 the units fall 10.00 MW short",
        ),
        (
            committed([50, 120, 50, 50], min_down=4),
            "Hour 2 needs 120 MW; within their limits the units that may run can supply at most 100",
        ),
        (committed([50, 5], initial_hours=1, min_up=3), "the units that must run must supply at least 10 MW"),
        (committed(fields={"must_run": True}, min_down=3), "Hour 1: G2 must run, at 10 to 100 MW"),
        (
            {"demand": 5, "units": [unit("G1", p_min=10)]},
            "at least 10 MW. Every unit is on; to let units stop, add --commit",
        ),
    ],
)
def test_quick_proofs_name_the_period_the_place_and_the_amount(case, words):
    assert words in explain_infeasibility(posed(case)[1])
