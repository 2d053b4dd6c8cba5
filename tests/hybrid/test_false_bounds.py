"""The quick part of benchmarks/false_bounds.py."""

import pytest
from false_bounds import ALWAYS_BOUND, PROVERS, broken_bounds, try_case
from random_cases import random_problem

from ceedkit.problem import Clock


@pytest.mark.parametrize("first", range(0, 80, 20))
def test_no_bound_is_false(first):
    provers = {name: PROVERS[name] for name in ALWAYS_BOUND}
    trials = {seed: try_case(seed, provers, seconds=1.0) for seed in range(first, first + 20)}
    assert {seed: trial.faults for seed, trial in trials.items() if trial.faults} == {}
    assert sum(trial.feasible for trial in trials.values()) >= 14


def test_a_bound_broken_on_purpose_is_caught():
    provers = {"branch-and-bound": PROVERS["branch-and-bound"]}
    with broken_bounds():
        assert any(try_case(seed, provers, seconds=1.0).faults for seed in range(40))


def test_a_day_whose_optimum_scips_default_reductions_cut_off():
    # The textbook model and the day bound agree on this optimum; those reductions proved 4,802.90.
    outcome = PROVERS["minlp"](random_problem(977)[0], Clock(30))
    assert outcome.lower_bound == pytest.approx(4785.2304, rel=1e-6)
