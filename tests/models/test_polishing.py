"""The polisher, and the smooth optimum that starts a search."""

import math

import numpy as np
import pytest
from hand_cases import pair

from ceedkit.cases import pose
from ceedkit.models.polishing import Polisher, smooth_optimum
from ceedkit.models.smooth import local_solver
from ceedkit.problem import Clock, checked


def polish(case, start):
    return Polisher(pose(case)).polish(np.array(start, dtype=float), Clock())


def test_reaches_a_smooth_day_from_an_infeasible_start():
    problem = pose("kaushal_6_day")
    outcome = Polisher(problem).polish(problem.reach.upper + 5, Clock())
    assert checked(problem, outcome.dispatch).objective == pytest.approx(271811.322, rel=1e-8)


def test_ends_on_the_valve_points_of_the_optimum():
    # On the raw |sin|, Ipopt would run to its iteration limit.
    outcome = polish("walters_3", [[302, 398, 150]])
    assert checked(pose("walters_3"), outcome.dispatch).objective == pytest.approx(8234.07173, rel=1e-8)
    assert outcome.evaluations < 60


def test_crosses_valve_points_while_that_pays():
    # The ripple's slope, 0.1 pi, holds A only within 0.8 MW of 75, and 75 is itself a valve point.
    cost = {"linear": 10, "quadratic": 0.1, "valve_amplitude": 0.5, "valve_frequency": math.pi / 5}
    assert polish(pair(first={"cost": cost}), [[52, 48]]).dispatch == pytest.approx(np.array([[75, 25]]))


@pytest.mark.parametrize(("step_up", "output"), [(0, 75), (100, 75), (130, 50)])
def test_crosses_a_fuel_edge_only_if_the_step_pays(step_up, output):
    # From 50 to 75 MW the cost falls by 125.
    curve = {"linear": 10, "quadratic": 0.1}
    fuels = [{"p_min": 10, "p_max": 50, **curve}, {"p_min": 50, "p_max": 90, "constant": step_up, **curve}]
    assert polish(pair(first={"cost": None, "fuels": fuels}), [[30, 70]]).dispatch[0, 0] == pytest.approx(
        output
    )


def test_leaves_a_zone_by_its_nearer_edge():
    assert polish(pair(first={"prohibited_zones": [[60, 80]]}), [[61, 39]]).dispatch[0, 0] == 60


def test_gives_no_dispatch_where_the_pieces_hold_none():
    zones = {"prohibited_zones": [[15, 85]]}
    assert polish(pair(100, zones, zones), [[12, 12]]).dispatch is None
    assert polish(pair(), [[math.nan, 1]]).dispatch is None


def test_keeps_its_model_its_budget_and_its_answers(monkeypatch):
    problem = pose("basu_10")
    start = smooth_optimum(problem, Clock()).dispatch + 1
    builds, build = [], local_solver.piece_model
    monkeypatch.setattr(local_solver, "piece_model", lambda *given: builds.append(1) or build(*given))
    polisher = Polisher(problem)
    first = polisher.polish(start, Clock())
    for budget in range(first.evaluations + 3):
        assert polisher.polish(start, Clock(), budget).evaluations <= budget
    again = polisher.polish(start, Clock())
    assert (again.evaluations, len(builds)) == (first.evaluations, 1)
    assert np.array_equal(again.dispatch, first.dispatch)
    assert first.evaluations > 5


@pytest.mark.parametrize(("name", "optimum"), [("lin_10_multifuel", 623.809154), ("saadat_3", 1592.64955)])
def test_the_smooth_optimum_without_valves_is_the_optimum(name, optimum):
    problem = pose(name)
    assert checked(problem, smooth_optimum(problem, Clock()).dispatch).objective == pytest.approx(optimum)


def test_the_smooth_optimum_leaves_out_valves():
    cost = {"linear": 10, "quadratic": 0.1, "valve_amplitude": 300, "valve_frequency": 0.1}
    outcome = smooth_optimum(pose(pair(first={"cost": cost})), Clock(), max_evaluations=50)
    assert outcome.dispatch == pytest.approx(np.array([[75, 25]]))
    assert outcome.lower_bound is None
    assert 0 < outcome.evaluations <= 50
