import pytest
from random_cases import random_problem

from ceedkit.form import compile_form, explain_infeasibility
from ceedkit.form.pieces import cut_at_valves
from ceedkit.problem import Case, make_problem

UNIT = {"p_min": 100, "p_max": 1500, "cost": {"linear": 1}}
RAMPED = UNIT | {"ramp_up": 79, "ramp_down": 50}


def form_of(**fields):
    return compile_form(make_problem(Case(**fields)))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"units": [RAMPED] * 2, "demand": [2200] * 11 + [2400]},
            "Hour 12 needs 2,400 MW; within their ramps the units can supply at most 2,358 MW",
        ),
        (
            {"units": [RAMPED], "demand": [500, 480], "period_hours": 0.25},
            "Period 2 needs 480 MW; within their ramps the units must supply at least 487.5 MW",
        ),
        (
            {"units": [UNIT], "demand": 1500.001},
            "Hour 1 needs 1,500.001 MW; within their limits the units can supply at most 1,500 MW",
        ),
        (
            {"units": [UNIT], "demand": 1490, "losses": {"B": [[1e-5]]}},
            "Hour 1 needs 1,490 MW; within their limits the units can supply at most 1,477.5 MW after losses",
        ),
        (
            {"units": [RAMPED | {"p_initial": 0}], "demand": 100},
            "Hour 1: G1 must run between 100 and 1,500 MW; within its ramps it can reach at most 79 MW",
        ),
        (
            {"units": [UNIT | {"prohibited_zones": [[0, 2000]]}], "demand": 100},
            "Hour 1: G1 must run between 100 and 1,500 MW, inside a prohibited zone",
        ),
    ],
)
def test_an_impossible_demand_is_explained(fields, message):
    assert explain_infeasibility(form_of(**fields)) == message


def test_supply_that_peaks_below_the_maximum_is_not_ruled_out():
    # 1,000 MW delivers 500 MW, but 1,500 MW only 375 MW.
    assert explain_infeasibility(form_of(units=[UNIT], demand=500, losses={"B": [[5e-4]]})) is None


def test_planted_dispatches_are_within_reach_and_never_ruled_out():
    for problem, planted in map(random_problem, range(300)):
        if planted is not None:
            form = compile_form(problem)
            assert explain_infeasibility(form) is None
            assert (form.lower <= planted).all()
            assert (planted <= form.upper).all()


def test_touching_zones_leave_a_point_and_overlapping_ones_do_not():
    zones = [[200, 300], [300, 400], [390, 500], [0, 100]]
    pieces = form_of(units=[UNIT | {"prohibited_zones": zones}], demand=100).pieces
    assert (pieces.lower.tolist(), pieces.upper.tolist()) == ([100, 300, 500], [200, 300, 1500])


def test_smooth_pieces_end_at_valve_points_and_zones():
    valves = {"valve_amplitude": 1, "valve_frequency": 0.031415926535897934}
    form = form_of(units=[UNIT | {"cost": valves, "prohibited_zones": [[280, 290]]}], demand=100)
    pieces = cut_at_valves(form.pieces, form.objective)
    assert pieces.lower[:4] == pytest.approx([100, 200, 290, 300])
    assert pieces.upper[:4] == pytest.approx([200, 280, 300, 400])
