"""Every family with every method and reduction: each honours it or refuses it."""

import re
from functools import partial

import numpy as np
import pytest
from family_samples import (
    IMPOSSIBLE,
    SAMPLES,
    VARIANTS,
    WITH_MORE_COLUMNS,
    assembled,
    keywords,
    least_on_a_grid,
    sample,
    with_more_columns,
)
from plain_check import is_feasible, objective
from textbook import solve_textbook

import ceedkit
from ceedkit.cases import pose
from ceedkit.form import compile_form, prove
from ceedkit.form.reductions import PERIODS, twin_groups, window
from ceedkit.heuristics import ALGORITHMS
from ceedkit.hybrid.registry import describe_methods, find_method
from ceedkit.models.branch_and_bound.periods import solve_periods
from ceedkit.models.day_bound import day_bound
from ceedkit.problem import Budget, Clock, Incumbent, UnsupportedError, families

METHODS = [each["name"] for each in describe_methods()]
PROVERS = ("auto", "minlp")
each_sample = pytest.mark.parametrize("name", SAMPLES, ids=", ".join)


def form_of(problem):
    flags = keywords(problem)
    return compile_form(pose(flags.pop("case"), **flags))


def assert_true(problem, result, least):
    assert is_feasible(problem, result.joined, surely=False), result.method
    assert result.objective == pytest.approx(objective(problem, result.joined), rel=1e-9), result.method
    assert result.lower_bound is None or result.lower_bound <= least * (1 + 1e-12), result.method


def test_every_family_has_samples():
    with_tests_of_their_own = {"extras", "labels"}
    assert {*VARIANTS, *WITH_MORE_COLUMNS} == families.MODULES.keys() - with_tests_of_their_own


@each_sample
def test_every_method_honours_or_refuses(name):
    try_every_method(partial(sample, *name), least_on_a_grid(*name))


@pytest.mark.parametrize("family", WITH_MORE_COLUMNS)
def test_every_method_honours_or_refuses_more_columns(family):
    peer = solve_textbook(with_more_columns(family), 60, 1e-9, feasibility=1e-9)
    try_every_method(partial(with_more_columns, family), peer.objective * (1 + 1e-8))


def try_every_method(make, least):
    for method, swapped in [(each, False) for each in METHODS] + [(each, True) for each in PROVERS]:
        problem, support = make(swapped=swapped), find_method(method).support
        budget = {"evaluations": 300} if method in (*ALGORITHMS, "dp-search") else {}
        if support is not None and not support.fits(form_of(problem)):
            assert not budget, f"{method} is a search, and must take every family"
            with pytest.raises(UnsupportedError, match=r"cannot model .*; use --method [\w-]+ or"):
                ceedkit.solve(**keywords(problem), method=method)
            continue
        result = ceedkit.solve(**keywords(problem), method=method, **budget)
        assert_true(problem, result, least)
        if method in PROVERS:
            assert (result.status, result.objective <= least * (1 + 1e-6)) == ("optimal", True), method


@each_sample
def test_repair_polish_the_function_and_the_model_honour_it(name):
    problem, least = sample(*name), least_on_a_grid(*name)
    flags = keywords(problem)
    case, guess = flags.pop("case"), np.full(form_of(problem).shape, 55.0)
    repaired, polished = ceedkit.repair(case, guess, **flags), ceedkit.polish(case, guess, **flags)
    solved = ceedkit.models.solve_model(ceedkit.models.build_model(case, **flags))
    for result in (repaired, polished, solved):
        assert_true(problem, result, least)
    assert polished.objective <= repaired.objective
    assert solved.objective <= least * (1 + 1e-6)
    function = ceedkit.as_function(case, **flags)
    for vector in np.random.default_rng(0).uniform(0, 100, (5, guess.size)):
        assert is_feasible(problem, function.dispatch(vector), surely=False)
        assert function(vector) == pytest.approx(objective(problem, function.dispatch(vector)), rel=1e-9)


@each_sample
@pytest.mark.parametrize("engine", [solve_periods, day_bound])
def test_our_bounds_are_true_without_a_dispatch_to_hide_behind(name, engine):
    for swapped in (False, True):
        form, blind = form_of(sample(*name, swapped=swapped)), Incumbent(lambda dispatch: None)
        prove(form, blind, lambda side, best: engine(side, best, Budget(Clock(0.1))))
        assert -np.inf < blind.lower_bound <= least_on_a_grid(*name)


@each_sample
def test_twins_are_told_apart_and_periods_part_only_where_nothing_ties_them(name):
    form = form_of(problem := sample(*name))
    assert twin_groups(form).tolist() == [0, 1]
    for dispatch in np.random.default_rng(0).uniform(10, 100, (30, *form.shape)):
        dispatch[:, 1] = form.demand - dispatch[:, 0]
        parts = [window(form, period, period + 1).judge(row[None]) for period, row in enumerate(dispatch)]
        if is_feasible(problem, dispatch, surely=True):
            assert sum(parts) == pytest.approx(objective(problem, dispatch), rel=1e-9)
        elif PERIODS.fits(form):
            assert None in parts


@each_sample
def test_the_family_binds(name):
    flags = keywords(sample(*name))
    without = {key: value for key, value in flags.items() if not key.endswith("_cap")}
    without |= {} if name[0] == "caps" else {"ignore": name[0]}
    assert abs(ceedkit.solve(**without).objective / ceedkit.solve(**flags).objective - 1) > 1e-4


@pytest.mark.parametrize("family", IMPOSSIBLE)
def test_an_impossible_problem_is_explained(family):
    first, second, fields, flags, words = IMPOSSIBLE[family]
    problem = assembled("smooth", first, second, fields, flags | {"as_it_is": True})
    result = ceedkit.solve(**problem)
    assert (result.status, result.bound_source) == ("infeasible", "own")
    assert re.search(words, result.message), result.message
    for method, budget in (("de", {"evaluations": 100}), ("minlp", {})):
        assert ceedkit.solve(**problem, method=method, **budget).status == "infeasible"


def test_units_whose_fuels_differ_in_their_constants_alone_are_no_twins_under_a_cost_cap():
    def unit(step):
        fuels = [
            {"p_min": 0, "p_max": 50, "linear": 1},
            {"p_min": 50, "p_max": 100, "linear": 1, "constant": step},
        ]
        return {
            "p_min": 0,
            "p_max": 100,
            "fuels": fuels,
            "emissions": {"nox": {"quadratic": -0.01, "linear": 2}},
        }

    # One unit at 100 MW emits least, and only the one with the small step can afford that.
    for steps in ((5, 500), (500, 5)):
        case = {"units": list(map(unit, steps)), "demand": 100}
        result = ceedkit.solve(case, objective="emission", cost_cap=110, method="branch-and-bound")
        assert result.objective == pytest.approx(100)
