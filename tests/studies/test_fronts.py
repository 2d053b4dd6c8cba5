"""Fronts and their measures, against hand calculations, enumeration and pymoo's indicators."""

import json
import signal
import sys
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hand_cases import linear_fleet, pair

import ceedkit
from ceedkit import CeedkitError, CeedkitWarning, front
from ceedkit.problem import evaluate
from ceedkit.studies.fronts import measures, placement
from ceedkit.studies.fronts.reference import read_reference_front

STEPS = np.array([[1.0, 5.0], [2.0, 2.0], [5.0, 1.0]])


def cost_at(emission):
    return 1875 + 0.2 * (emission - 175) ** 2


def pairs(traced):
    return np.column_stack([traced.costs, traced.emissions])


def assert_sound(traced):
    assert all(evaluate(point.problem, point.dispatch).feasible for point in traced.points)
    assert all(left[0] < right[0] and left[1] > right[1] for left, right in pairwise(pairs(traced)))
    json.dumps(traced.to_dict(), allow_nan=False)


@cache
def parabola():
    return front(pair(), points=7)


def test_measures_by_hand():
    assert measures.hypervolume(STEPS, (6, 6)) == 1 * 1 + 3 * 4 + 1 * 5
    assert measures.hypervolume(STEPS, (4, 4)) == 2 * 2
    assert measures.hypervolume(STEPS, (0, 0)) == 0
    assert measures.igd_plus(STEPS, np.array([[-1.0, -2.0], [9.0, 9.0]])) == (5 + 0) / 2
    assert measures.memberships(STEPS).tolist() == pytest.approx([1 / 3.5, 1.5 / 3.5, 1 / 3.5])
    assert measures.default_reference_point(STEPS) == pytest.approx((5.4, 5.4))
    assert measures.undominated(np.array([[2, 3], [5, 1], [1, 6], [2, 2], [1, 5], [6, 1], [2, 2.0]])) == [
        4,
        3,
        1,
    ]
    assert measures.thinned(np.array([[1, 5], [1.9, 4.9], [2, 2], [5, 1]]), 3) == [0, 2, 3]


def test_measures_agree_with_pymoo():
    hv, igd = (pytest.importorskip(f"pymoo.indicators.{name}") for name in ("hv", "igd_plus"))
    random = np.random.default_rng(3)
    for _ in range(20):
        points, reference = random.random((12, 2)), random.random((7, 2))
        assert measures.hypervolume(points, (0.9, 0.8)) == pytest.approx(hv.HV(np.array([0.9, 0.8]))(points))
        assert measures.igd_plus(points, reference) == pytest.approx(igd.IGDPlus(reference)(points))


def test_caps_are_even_on_a_straight_front_and_taken_coarse_first():
    assert placement.positions(3, placement.shape_through(0.75, 0.25)) == pytest.approx(
        [0.25, 0.5, 0.75], abs=0.01
    )
    assert placement.coarse_first(7) == [3, 1, 5, 0, 2, 4, 6]


def test_a_smooth_front_lies_on_its_parabola():
    traced = parabola()
    assert_sound(traced)
    assert (traced.status, len(traced.points), traced.stopped_by) == ("optimal", 7, "finished")
    assert pairs(traced)[[0, -1]] == pytest.approx(np.array([[1875, 175], [2720, 110]]), rel=1e-6)
    assert traced.costs == pytest.approx([cost_at(emission) for emission in traced.emissions])
    assert traced.cost_bounds == pytest.approx(traced.costs, rel=1e-4)
    assert all(bound <= cost for bound, cost in zip(traced.cost_bounds, traced.costs, strict=True))
    # The memberships peak where the parabola is parallel to its chord, at 142.5.
    assert traced.compromise == np.abs(np.array(traced.emissions) - 142.5).argmin()
    even = np.array([(cost_at(emission), emission) for emission in np.linspace(110, 175, 7)])
    assert traced.hypervolume > measures.hypervolume(even, traced.reference_point)


def test_weights_follow_the_penalty_factor():
    # w cost + (1 - w) 10 emission is least at A = 75 - 25 (1 - w) / w.
    traced = front(pair(), points=5, sweep="weights", penalty_factor=10)
    assert traced.emissions == pytest.approx([175, 175 - 25 / 3, 150, 110], rel=1e-5)
    assert traced.points[2].problem.weights == (0.5, 0.5)
    assert traced.cost_bounds[2] == pytest.approx(2000, rel=1e-5)
    assert "--penalty-factor 13 " in front(pair(), points=3, sweep="weights").message


def test_caps_find_the_concave_stretch_that_weights_miss():
    concave = pair(first={"cost": {"linear": 20, "quadratic": -0.1}}, second={"cost": {"linear": 20}})
    by_caps = front(concave, points=5)
    assert by_caps.costs == pytest.approx([2000 - 0.1 * (each - 100) ** 2 for each in by_caps.emissions])
    assert len(by_caps.points) == 5
    assert len(front(concave, points=5, sweep="weights", penalty_factor=10).points) == 2


def test_a_hole_in_the_front_costs_no_points():
    traced = front(pair(first={"prohibited_zones": [[20, 65]]}), points=8)
    assert_sound(traced)
    assert len(traced.points) == 8
    assert not any(120.001 < emission < 164.999 for emission in traced.emissions)


def test_a_front_of_a_few_points_has_just_those():
    traced = front(pair(first={"prohibited_zones": [[10, 40], [40, 60], [60, 90]]}), points=6)
    assert pairs(traced) == pytest.approx(np.array([[1920, 160], [2120, 140], [2720, 110]]))
    assert "No more of the 6" in traced.message


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (1, 0, 3, 2)])
def test_ties_at_both_ends_are_broken_by_the_other_figure(order):
    rates = [(10, 5), (10, 3), (20, 1), (30, 1)]
    traced = front(linear_fleet([rates[unit] for unit in order]), points=3)
    assert traced.status == "optimal"
    assert pairs(traced)[[0, -1]] == pytest.approx(np.array([[1000, 300], [2000, 100]]), rel=1e-5)


def test_without_a_trade_off_there_is_one_point():
    traced = front(linear_fleet([(10, 1), (20, 2)]), reference_front=[(1000, 100)])
    assert pairs(traced) == pytest.approx(np.array([[1000, 100]]), rel=1e-6)
    assert (traced.compromise, traced.hypervolume) == (0, pytest.approx(100 * 10, rel=1e-5))
    assert traced.igd_plus == pytest.approx(0, abs=1e-3)


def test_no_dispatch_on_a_fine_grid_beats_a_valve_point_front_or_its_bounds():
    case = pair(
        first={"cost": {"linear": 10, "quadratic": 0.1, "valve_amplitude": 150, "valve_frequency": 0.2}}
    )
    traced = front(case, points=9)
    assert_sound(traced)
    first = np.linspace(10, 90, 80_001)
    costs = cost_at(100 + first) + np.abs(150 * np.sin(0.2 * (10 - first)))
    for cost, emission, bound in zip(traced.costs, traced.emissions, traced.cost_bounds, strict=True):
        least = costs[100 + first <= emission + 1e-9].min()
        assert bound - 1e-6 <= least and cost <= least + 0.01


def test_a_day_is_capped_as_a_whole():
    traced = front(pair([100, 100], {"ramp_up": 5, "ramp_down": 5}), points=4)
    assert_sound(traced)
    assert traced.costs == pytest.approx(
        [2 * cost_at(emission / 2) for emission in traced.emissions], rel=1e-5
    )


def test_one_pollutant_is_traded_and_the_others_capped():
    case = pair(
        second={"emissions": {"nox": {"linear": 1}, "so2": {"linear": 1}}},
        emission_unit={"nox": "kg", "so2": "t"},
    )
    with pytest.raises(CeedkitError, match="--pollutant"):
        front(case)
    for sweep in ("caps", "weights"):
        traced = front(case, pollutant="nox", emission_cap={"so2": 60, "nox": 170}, points=3, sweep=sweep)
        assert (traced.emissions[0], traced.emissions[-1]) == pytest.approx((170, 140), rel=1e-6)


def test_an_impossible_demand_gives_an_empty_front():
    traced = front(pair(500))
    assert (traced.status, traced.points, traced.compromise, traced.hypervolume) == (
        "infeasible",
        (),
        None,
        None,
    )
    assert "needs 500 MW" in traced.message


@pytest.mark.parametrize("method", ["de", "nsga2"])
def test_a_search_drives_it_repeatably_and_can_be_certified(method):
    if method == "nsga2":
        pytest.importorskip("pymoo")
    flags = {"points": 4, "method": method, "evaluations": 510, "seed": 2}
    traced = front(pair(), **flags)
    assert_sound(traced)
    assert traced.costs == pytest.approx([cost_at(emission) for emission in traced.emissions])
    assert (len(traced.points), set(traced.cost_bounds), traced.stopped_by) == (4, {None}, "evaluations")
    assert all(0 < point.evaluations <= 510 for point in traced.points)
    assert front(pair(), **flags).costs == traced.costs
    assert None not in front(pair(), **flags, certify=True).cost_bounds


def test_the_default_front_beats_nsga2_on_ieee30():
    pytest.importorskip("pymoo")
    ours = front("ieee30_6")
    rival = front("ieee30_6", method="nsga2", iterations=100, reference_point=ours.reference_point)
    assert len(ours.points) == 21 >= len(rival.points)
    assert ours.hypervolume > rival.hypervolume > 0.9 * ours.hypervolume


def test_nsga2_says_how_to_install_pymoo(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo.algorithms.moo.nsga2", None)
    with pytest.raises(CeedkitError, match="pip install pymoo"):
        front(pair(), method="nsga2")


def test_ctrl_c_keeps_the_points_found_so_far():
    def press_at_four_points(progress):
        if progress.done == 4 / 21:
            signal.raise_signal(signal.SIGINT)

    traced = front(pair(), progress=press_at_four_points)
    assert (traced.stopped_by, len(traced.points) in (4, 5)) == ("interrupt", True)
    assert (traced.emissions[0], traced.emissions[-1]) == pytest.approx((175, 110), rel=1e-6)


def test_a_reference_front_in_each_form(tmp_path):
    traced, sources = parabola(), []
    for suffix in (".json", ".csv", ".xlsx"):
        sources.append(tmp_path / f"front{suffix}")
        ceedkit.save_result(traced, sources[-1])
    np.savetxt(tmp_path / "bare.txt", pairs(traced))
    swapped = pd.DataFrame({"Emission (kg)": traced.emissions, "Cost ($)": traced.costs})
    swapped.to_csv(tmp_path / "swapped.csv")
    sources += [
        tmp_path / "bare.txt",
        tmp_path / "swapped.csv",
        traced,
        swapped,
        pairs(traced),
        traced.to_frame(),
    ]
    for source in sources:
        assert read_reference_front(source, "nox") == pytest.approx(pairs(traced), rel=1e-14)
    assert front(pair(), points=2, reference_front=[(1872, 171)]).igd_plus == pytest.approx(5, rel=1e-4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"points": 1}, "--points"),
        ({"points": 10**9}, "--points: must be at most"),
        ({"sweep": "cap"}, "Did you mean 'caps'"),
        ({"pollutant": "co2"}, "--pollutant"),
        ({"reference_front": "missing.csv"}, "missing.csv: cannot be read"),
        ({"reference_front": [(1, 2, 3)]}, "expected two numbers"),
        ({"reference_front": []}, "holds no points"),
        ({"reference_point": [1]}, "--reference-point"),
        ({"method": "lambda-iteration"}, "--sweep weights"),
        ({"method": "nsga2", "parameters": {"size": 3}}, "unknown field 'size'"),
        ({"method": "nsga2", "parameters": {"crossover": "2"}}, "at most 1"),
    ],
)
def test_bad_input_names_its_flag(flags, message):
    with pytest.raises(CeedkitError, match=message):
        front(pair(), **flags)


def test_flags_that_do_not_apply_are_reported():
    with pytest.raises(CeedkitError, match="no emission curves"):
        front("saadat_3")
    with pytest.warns(CeedkitWarning, match="--weights"):
        assert len(front(pair(), points=2, weights=(1, 5)).points) == 2
