"""The statistics of a study, on plain arrays.

A sample holds one objective per run. A run without a feasible dispatch is infinite, so it ranks
below every feasible one and is never dropped from a test.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...problem import Floats

# Closer objectives differ by the solvers' tolerances, and a rank test would call that significant.
TIE_TOLERANCE = 1e-8
SIGNIFICANCE = 0.05


class Spread(NamedTuple):
    best: float = math.nan
    mean: float = math.nan
    median: float = math.nan
    worst: float = math.nan
    std: float = math.nan


class Friedman(NamedTuple):
    """Each method's mean rank (1 is best). The test needs three methods and two problems, or it is NaN."""

    mean_ranks: Floats
    statistic: float
    p_value: float


def spread(sample: Floats) -> Spread:
    """Of the feasible runs. `std` divides by n - 1."""
    values = sample[np.isfinite(sample)]
    if not len(values):
        return Spread()
    best = values.min()
    excess = values - best  # equal runs then have a mean of exactly `best`, and no deviation
    deviation = excess.std(ddof=1) if len(values) > 1 else math.nan
    return Spread(*map(float, (best, best + excess.mean(), np.median(values), values.max(), deviation)))


def gaps(objectives: Floats, lower_bound: float) -> Floats:
    """A result's `gap`, for many objectives. NaN stays NaN."""
    return np.maximum(objectives - lower_bound, 0.0) / np.maximum(np.abs(objectives), 1e-9)


def target(lower_bound: float, gap: Any) -> Any:
    """The objective that has this gap, which is a share of the objective and not of the bound."""
    return lower_bound / (1 - np.copysign(gap, lower_bound))


def evaluations_to_reach(history: Floats, target: float) -> float:
    """The first count in rows of (evaluations, best objective) that meets the target, or NaN."""
    reached = history[history[:, 1] <= target, 0]
    return float(reached[0]) if len(reached) else math.nan


def expected_evaluations(to_target: Floats, spent: Floats) -> float:
    """The evaluations of all runs, each until it met the target or ended, per run that met it."""
    met = ~np.isnan(to_target)
    return float(to_target[met].sum() + spent[~met].sum()) / int(met.sum()) if met.any() else math.nan


def best_so_far(history: Floats, counts: Floats) -> Floats:
    """A run's best objective at each evaluation count; infinite before its first feasible point."""
    return np.concatenate([[np.inf], history[:, 1]])[np.searchsorted(history[:, 0], counts, side="right")]


def levels(values: Floats) -> Floats:
    """Whole numbers in the order of `values`, equal for those within the tolerance of their level's first."""
    distinct, places = np.unique(values, return_inverse=True)
    numbers, level, ceiling = np.empty(len(distinct)), 0, -math.inf
    for index, value in enumerate(distinct.tolist()):
        if value > ceiling:
            level, ceiling = level + 1, value + TIE_TOLERANCE * max(abs(value), 1e-9)
        numbers[index] = level
    return numbers[places]


def rank_sum(first: Floats, second: Floats) -> tuple[float, float]:
    """The two-sided p of the Wilcoxon rank-sum test, and Vargha and Delaney's A.

    A is the chance that a run of `first` beats one of `second`, ties counting half.
    """
    from scipy.stats import mannwhitneyu

    pooled = levels(np.concatenate([first, second]))
    if pooled.max() == 1:
        return 1.0, 0.5
    test = mannwhitneyu(pooled[: len(first)], pooled[len(first) :], alternative="two-sided")
    return float(test.pvalue), 1 - float(test.statistic) / (len(first) * len(second))


def holm(p_values: Sequence[float]) -> Floats:
    """Holm's step-down correction for one family of tests, in the order given."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values, dtype=float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted


def friedman(scores: Floats) -> Friedman:
    """Rank the methods (columns) on each problem (row), lowest score first."""
    from scipy.stats import friedmanchisquare, rankdata

    if not len(scores):
        return Friedman(np.full(scores.shape[1], math.nan), math.nan, math.nan)
    ranks = rankdata([levels(row) for row in scores], axis=1)
    problems, methods = ranks.shape
    if methods < 3 or problems < 2:
        return Friedman(ranks.mean(axis=0), math.nan, math.nan)
    if not np.ptp(ranks, axis=1).any():
        return Friedman(ranks.mean(axis=0), 0.0, 1.0)
    test = friedmanchisquare(*ranks.T)
    return Friedman(ranks.mean(axis=0), float(test.statistic), float(test.pvalue))


def critical_difference(methods: int, problems: int) -> float:
    """By how much two mean ranks must differ to be told apart by Nemenyi's test."""
    from scipy.stats import studentized_range

    if methods < 2 or problems < 2:
        return math.nan
    quantile = studentized_range.ppf(1 - SIGNIFICANCE, methods, math.inf)
    return float(quantile) * math.sqrt(methods * (methods + 1) / (12 * problems))
