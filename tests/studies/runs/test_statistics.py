"""Each statistic against an example worked by hand, or against an enumeration."""

import math
from itertools import combinations

import numpy as np
import pytest

from ceedkit.studies.runs import statistics
from ceedkit.studies.runs.summaries import convergence
from ceedkit.studies.runs.tasks import Record

INF = math.inf


def floats(*values):
    return np.array(values, dtype=float)


def test_spread_is_of_the_feasible_runs_and_divides_by_n_minus_one():
    # The squared deviations from 5 are 9, 1, 1, 1, 0, 0, 4 and 16.
    found = statistics.spread(floats(2, 4, 4, INF, 4, 5, 5, 7, 9))
    assert found == pytest.approx((2, 5, 4.5, 9, math.sqrt(32 / 7)))


def test_equal_runs_have_no_deviation_and_one_run_has_none_to_give():
    assert statistics.spread(np.full(30, 121412.5355)) == (*[121412.5355] * 4, 0)
    assert math.isnan(statistics.spread(floats(3)).std)
    assert np.isnan(statistics.spread(floats(INF, INF))).all()


def test_a_gap_is_a_share_of_the_objective_and_never_negative():
    assert statistics.gaps(floats(125, 100, 99.9999999), 100) == pytest.approx([0.2, 0, 0])
    assert statistics.gaps(floats(-80), -100) == pytest.approx([0.25])


def test_rank_sum_of_samples_that_do_not_overlap():
    # Of the C(9, 4) = 126 ways to deal the ranks, two are this extreme.
    assert statistics.rank_sum(floats(1, 2, 3, 4), floats(5, 6, 7, 8, 9)) == pytest.approx((2 / 126, 1))
    assert statistics.rank_sum(floats(5, 6, 7, 8, 9), floats(1, 2, 3, 4)) == pytest.approx((2 / 126, 0))


@pytest.mark.parametrize("seed", range(5))
def test_rank_sum_matches_an_enumeration_of_every_deal(seed):
    values = np.random.default_rng(seed).normal(size=11)

    def wins(chosen):
        return sum(values[mine] < values[other] for mine in chosen for other in set(range(11)) - set(chosen))

    extremes = [abs(wins(deal) - 15) >= abs(wins(range(5)) - 15) for deal in combinations(range(11), 5)]
    assert statistics.rank_sum(values[:5], values[5:]) == pytest.approx(
        (np.mean(extremes), wins(range(5)) / 30)
    )


def test_runs_without_a_dispatch_tie_for_last_place():
    # The first sample has ranks 1, 2, 7, 7, so U = 17 - 10 = 7 against a mean of 8. Three values tie,
    # so the variance is 16/12 x (9 - 24/56).
    p_value, effect = statistics.rank_sum(floats(1, 2, INF, INF), floats(3, 4, 5, INF))
    z = (1 - 0.5) / math.sqrt(16 / 12 * (9 - 24 / 56))
    assert (p_value, effect) == pytest.approx((math.erfc(z / math.sqrt(2)), 9 / 16))


def test_rounding_noise_is_not_a_significant_difference():
    noise = np.arange(30) * 1e-9
    assert statistics.rank_sum(8234.07 + noise, 8234.07 + 1e-6 + noise) == (1, 0.5)
    assert statistics.rank_sum(8234.07 + noise, 8234.08 + noise)[0] < 1e-9
    assert statistics.rank_sum(floats(INF, INF), floats(INF)) == (1, 0.5)


def test_holm_steps_down_and_never_reverses_the_order():
    # Sorted: 0.005 x 4, 0.01 x 3, 0.03 x 2, and 0.04 x 1, which is raised to the 0.06 before it.
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.6, 0.7]) == pytest.approx([1, 1])
    assert len(statistics.holm([])) == 0


def test_friedman_on_four_problems_of_different_scales():
    # Rank sums 5, 8 and 11 give 12 / (4 x 3 x 4) x 210 - 48 = 4.5; with two degrees of freedom, p = e^-2.25.
    found = statistics.friedman(floats([1, 2, 3], [10, 30, 20], [2e6, 1e6, INF], [-3, -2, -1]))
    assert found.mean_ranks == pytest.approx([1.25, 2, 2.75])
    assert (found.statistic, found.p_value) == pytest.approx((4.5, math.exp(-2.25)))


def test_friedman_with_ties_or_too_few_methods():
    tied = statistics.friedman(floats([1, 1, 1 + 1e-12], [5, 5, 5]))
    assert (list(tied.mean_ranks), tied.p_value) == ([2, 2, 2], 1)
    pair = statistics.friedman(floats([1, 2], [3, 4]))
    assert list(pair.mean_ranks) == [1, 2]
    assert math.isnan(pair.p_value)


def test_evaluations_to_a_target():
    history = floats([10, 9.0], [40, 7.0], [90, 6.0])
    assert statistics.evaluations_to_reach(history, 7) == 40
    assert math.isnan(statistics.evaluations_to_reach(history, 5))
    # Two runs succeed after 40 and 60; the third spends its 100 in vain.
    assert statistics.expected_evaluations(floats(40, math.nan, 60), floats(100, 100, 100)) == 100


def test_convergence_quartiles_count_runs_that_are_not_yet_feasible():
    def run(*history):
        ending = {"status": "feasible", "message": "", "stopped_by": "evaluations", "evaluations": 30}
        return Record(**ending, history=floats(*history), objective=history[-1][1])

    runs = [run([10, 5.0], [20, 1.0]), run([10, 6.0], [30, 2.0]), run([20, 7.0]), run([30, 3.0])]
    found = convergence([*runs, Record.failure("error", "")], floats(10, 20, 30))
    assert found.T.tolist() == [[6, INF, INF], [6, 7, INF], [2, 3, 7]]
