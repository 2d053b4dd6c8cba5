"""The polisher, and the smooth optimum that starts a search."""

import math

import numpy as np
import pytest
from exact_runs import polish
from hand_cases import pair

from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.models.polishing import Polisher, smooth_optimum
from ceedkit.models.smooth import local_solver
from ceedkit.problem import Budget, Clock, Incumbent


def polished(case, start):
    return polish(case, start)[0].dispatch


def smooth_start(case, evaluations=None):
    form = compile_form(pose(case))
    best, budget = Incumbent(form.judge), Budget(Clock(), evaluations)
    smooth_optimum(form, best, budget)
    return best, budget


def test_reaches_a_smooth_day_from_an_infeasible_start():
    best, _ = polish("kaushal_6_day", np.full((24, 6), 1000))
    assert best.objective == pytest.approx(271811.322, rel=1e-8)


def test_ends_on_the_valve_points_of_the_optimum():
    # On the raw |sin|, Ipopt would run to its iteration limit.
    best, budget = polish("walters_3", [[302, 398, 150]])
    assert best.objective == pytest.approx(8234.07173, rel=1e-8)
    assert budget.spent < 60


def test_crosses_valve_points_while_that_pays():
    # The ripple's slope, 0.1 pi, holds A only within 0.8 MW of 75, and 75 is itself a valve point.
    cost = {"linear": 10, "quadratic": 0.1, "valve_amplitude": 0.5, "valve_frequency": math.pi / 5}
    assert polished(pair(first={"cost": cost}), [[52, 48]]) == pytest.approx(np.array([[75, 25]]))


@pytest.mark.parametrize(("step_up", "output"), [(0, 75), (100, 75), (130, 50)])
def test_crosses_a_fuel_edge_only_if_the_step_pays(step_up, output):
    # From 50 to 75 MW the cost falls by 125.
    curve = {"linear": 10, "quadratic": 0.1}
    fuels = [{"p_min": 10, "p_max": 50, **curve}, {"p_min": 50, "p_max": 90, "constant": step_up, **curve}]
    assert polished(pair(first={"cost": None, "fuels": fuels}), [[30, 70]])[0, 0] == pytest.approx(output)


def test_leaves_a_zone_by_its_nearer_edge():
    assert polished(pair(first={"prohibited_zones": [[60, 80]]}), [[61, 39]])[0, 0] == 60


def test_gives_no_dispatch_where_the_pieces_hold_none():
    zones = {"prohibited_zones": [[15, 85]]}
    assert polished(pair(100, zones, zones), [[12, 12]]) is None
    assert polished(pair(), [[math.nan, 1]]) is None


def test_keeps_its_model_its_budget_and_its_answers(monkeypatch):
    form, start = compile_form(pose("basu_10")), smooth_start("basu_10")[0].dispatch + 1
    builds, build = [], local_solver.PieceModel
    monkeypatch.setattr(local_solver, "PieceModel", lambda *given: builds.append(1) or build(*given))
    polisher = Polisher(form)

    def run(evaluations=None):
        budget = Budget(Clock(), evaluations)
        return polisher.polish(start, Incumbent(form.judge), budget), budget.spent

    first, spent = run()
    assert all(run(evaluations)[1] <= evaluations for evaluations in range(spent + 3))
    again, spent_again = run()
    assert (spent_again, len(builds)) == (spent, 1)
    assert np.array_equal(again, first)
    assert spent > 5


@pytest.mark.parametrize(("name", "optimum"), [("lin_10_multifuel", 623.809154), ("saadat_3", 1592.64955)])
def test_the_smooth_optimum_without_valves_is_the_optimum(name, optimum):
    assert smooth_start(name)[0].objective == pytest.approx(optimum)


def test_the_smooth_optimum_leaves_out_valves():
    cost = {"linear": 10, "quadratic": 0.1, "valve_amplitude": 300, "valve_frequency": 0.1}
    best, budget = smooth_start(pair(first={"cost": cost}), 50)
    assert best.dispatch == pytest.approx(np.array([[75, 25]]))
    assert not best.bounds
    assert 0 < budget.spent <= 50


def test_a_start_at_the_tolerance_of_a_fuel_edge_takes_the_cheaper_fuel():
    fuels = [
        {"p_min": 10, "p_max": 50, "linear": 40},
        {"p_min": 50, "p_max": 90, "constant": -900, "linear": 40},
    ]
    start = [[50 - 1.01e-6, 50 + 1.01e-6]]
    assert polished(pair(first={"cost": None, "fuels": fuels}), start)[0, 0] == 50
