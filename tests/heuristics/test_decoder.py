import numpy as np
import pytest
from family_samples import keywords
from plain_check import is_feasible
from random_schedules import random_schedule_problem
from reference_values import PROVEN_WITH_MORE_COLUMNS

import ceedkit
from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.heuristics import ALGORITHMS
from ceedkit.heuristics.dp_search.holding import holding
from ceedkit.heuristics.repair import Evaluator
from ceedkit.heuristics.repair.decoder import Decoder

OPTIMA = {name: value for name, flags, value in PROVEN_WITH_MORE_COLUMNS if not flags}


def unit(p_min, p_max, linear=1, **fields):
    return {"p_min": p_min, "p_max": p_max, "cost": {"linear": linear}, **fields}


def decoder_of(*units, **case):
    return Decoder(compile_form(pose({"format_version": 2, "units": list(units), **case})))


def repaired(decoder, *periods):
    return decoder.repair(np.array(periods, float)).reshape(decoder.form.shape)


def drawn(seeds):
    for seed in seeds:
        problem, planted = random_schedule_problem(seed)
        if planted is not None:
            flags = keywords(problem)
            yield seed, problem, planted, compile_form(pose(flags.pop("case"), **flags))


def test_random_mixes_are_repaired_and_scored_as_the_checkers_have_it():
    for seed, problem, planted, form in drawn(range(60)):
        decoder = Decoder(form, rescue=planted.copy)
        assert np.array_equal(decoder.repair(planted)[0], planted.ravel()), seed
        wild = np.random.default_rng(seed).uniform(decoder.lower - 5, decoder.upper + 5, (4, form.size))
        rows = decoder.repair(wild)
        scores = decoder.score(rows)
        assert not scores.violation.any(), seed
        assert (decoder.score(wild).violation > 0).all(), seed
        assert np.array_equal(rows[2:], decoder.repair(wild[2:])), seed
        for row, scored in zip(rows.reshape(-1, *form.shape), scores.objective, strict=True):
            assert is_feasible(problem, row, surely=False), seed
            assert scored == pytest.approx(form.judge(row), rel=1e-9, abs=1e-6), seed
            assert scored < decoder.ceiling, seed


def test_the_dc_law_holds_a_cheap_unit_back_from_a_full_line():
    ties = [
        {"name": "AB", "from": "A", "to": "B", "reactance": 1, "limit": 40},
        {"name": "AC", "from": "A", "to": "C", "reactance": 1},
        {"name": "CB", "from": "C", "to": "B", "reactance": 1},
    ]
    areas = [{"name": name, "demand": demand} for name, demand in zip("ABC", (0, 90, 0), strict=True)]
    decoder = decoder_of(unit(0, 100, area="A"), unit(0, 100, area="B"), areas=areas, ties=ties)
    assert repaired(decoder, [90, 0, 60, 30, 30])[0] == pytest.approx([60, 30, 40, 20, 20])


def test_a_store_is_charged_for_a_peak_that_the_units_cannot_meet():
    store = {"name": "S", "charge_max": 10, "discharge_max": 30, "energy_max": 50, "energy_initial": 0}
    decoder = decoder_of(unit(0, 100), demand=[50, 50, 50, 124], storage=[store | {"charge_efficiency": 0.8}])
    decoder._anchors[0] = None  # nothing to lean on
    assert repaired(decoder, *[[50, 0]] * 4)[:, 1] == pytest.approx([-10, -10, -10, 24])


def test_a_point_crosses_the_notch_of_its_region_if_the_demand_needs_that():
    region = [[10, 5], [10, 60], [30, 60], [45, 20], [60, 60], [80, 60], [80, 5]]
    decoder = decoder_of({"region": region, "cost": {"linear": 1}}, unit(0, 5), demand=70, heat_demand=60)
    power, other, heat = repaired(decoder, [20, 5, 60])[0]
    assert (power >= 65, power + other, heat) == (True, pytest.approx(70), pytest.approx(60))


def test_the_highest_switch_starts_for_the_reserve_and_stays_for_its_up_time():
    spare = unit(10, 50, commitment={"initial_hours": -5, "min_up": 2})
    reserve = [{"name": "up", "direction": "up", "amount": 20}]
    decoder = decoder_of(unit(0, 100), spare, spare, demand=[60, 90, 60, 60], reserve=reserve)
    schedule = repaired(decoder, [60, 0, 0, 0, 0], *[[60, 0, 0, 0.1, 0.4]] * 3)
    assert schedule[:, 3:].T.tolist() == [[0, 0, 0, 0], [0, 1, 1, 0]]


def test_a_stop_waits_until_the_ramps_reach_its_limit():
    slow = unit(10, 100, p_initial=100, ramp_down=30, commitment={"stop_max": 20})
    schedule = repaired(decoder_of(unit(0, 100), slow, demand=[100] * 5), *[[100, 0, 0]] * 5)
    assert schedule[:, 1:].T.ravel() == pytest.approx([70, 40, 10, 0, 0, 1, 1, 1, 0, 0])


def test_a_unit_starts_early_to_have_ramped_up_by_the_peak():
    slow = unit(10, 100, ramp_up=20, commitment={"initial_hours": -9, "start_max": 10})
    decoder = decoder_of(unit(0, 100), slow, demand=[50, 50, 50, 150])
    decoder._anchors[0] = None
    assert repaired(decoder, *[[50, 0, 0]] * 4)[:, 1] == pytest.approx([0, 10, 30, 50])


@pytest.mark.parametrize("name", ["chp_7", "areas_3_10", "kazarlis_10"])
def test_every_algorithm_ends_feasible_and_not_below_the_optimum(name):
    for method in ALGORITHMS:
        result = ceedkit.solve(name, method=method, evaluations=150)
        assert result.objective >= OPTIMA[name] * (1 - 1e-6), method


@pytest.mark.parametrize("constraints", ["repair", "penalty"])
def test_de_finds_the_optimum_with_heat(constraints):
    result = ceedkit.solve("chp_4", method="de", evaluations=10_000, parameters={"constraints": constraints})
    assert result.objective == pytest.approx(OPTIMA["chp_4"], rel=2e-3)


def test_the_function_and_repair_take_whole_schedules():
    function = ceedkit.as_function("kazarlis_10")
    schedule = function.dispatch(function.lower)
    result = ceedkit.repair("kazarlis_10", schedule)
    assert np.array_equal(result.joined, schedule)
    assert function(function.lower) == pytest.approx(result.objective, rel=1e-12)
    assert ceedkit.repair("kazarlis_10", 0.9 * result.dispatch).status == "feasible"


def test_a_part_differs_from_the_whole_by_a_constant_and_keeps_it_feasible():
    compared = 0
    for seed, problem, planted, form in drawn(range(60)):
        area = form.network.area[: form.layout.units] if form.network else np.zeros(form.layout.units)
        own = np.flatnonzero(area == area[0])
        part, moved = holding(form, planted, own), planted.copy()
        held = form.judge(planted) - part.judge(planted[:, own])
        moved[:, own] = Evaluator(part, rescue=planted[:, own].copy).repair(part.upper).reshape(part.shape)
        assert is_feasible(problem, moved, surely=False), seed
        assert form.judge(moved) == pytest.approx(held + part.judge(moved[:, own]), rel=1e-9), seed
        compared += not np.allclose(moved, planted)
    assert compared > 15


def test_dp_search_fills_a_store_when_power_is_cheap_and_keeps_to_its_budget():
    store = {"name": "S", "charge_max": 30, "discharge_max": 30, "energy_max": 40, "energy_initial": 0}
    case = {"units": [unit(0, 100, cost_scale=[1, 2, 9, 8])], "demand": [50] * 4, "storage": [store]}
    result = ceedkit.solve(case | {"format_version": 2}, method="dp-search", evaluations=40_000)
    assert result.objective == pytest.approx(80 + 2 * 60 + 9 * 20 + 8 * 40, rel=1e-3)
    assert result.evaluations <= 40_000


@pytest.mark.parametrize("name", ["chp_7", "areas_3_10", "kazarlis_10"])
def test_dp_search_improves_on_its_start(name):
    function = ceedkit.as_function(name)
    start = function.dispatch(function.upper)
    result = ceedkit.solve(name, method="dp-search", start=start, evaluations=2000)
    assert OPTIMA[name] * (1 - 1e-6) <= result.objective < function(start.ravel())
