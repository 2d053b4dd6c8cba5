"""Which methods beat which: rank-sum tests on each problem, and Friedman ranks across them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ...problem import Floats
from . import statistics
from .plan import Plan
from .summaries import Sample

TEST_COLUMNS = ("problem", "method", "rival", "p_value", "p_holm", "effect_size", "winner")
SIGN_COLUMNS = ("problem", "method", "baseline", "sign")
# The pairs of a large grid would take minutes to test, and Holm's correction would drown them.
_MOST_METHODS_IN_PAIRS = 15


def baseline_of(plan: Plan) -> str | None:
    """The method that every other is tested against; None if all pairs are tested."""
    is_crowded = len(plan.variants) > _MOST_METHODS_IN_PAIRS
    return plan.baseline or (plan.variants[0].label if is_crowded else None)


def rank_sum_rows(samples: Sequence[Sample], baseline: str | None) -> Iterator[dict[str, Any]]:
    """The tests among one problem's samples. They are one family for Holm's correction."""
    objectives = {sample.series.variant.label: sample.objectives for sample in samples if sample.rows}
    if baseline is None:
        pairs = list(combinations(objectives, 2))
    else:
        pairs = [(method, baseline) for method in objectives if method != baseline and baseline in objectives]
    tests = [statistics.rank_sum(objectives[method], objectives[rival]) for method, rival in pairs]
    corrected = statistics.holm([p_value for p_value, _ in tests])
    for (method, rival), (p_value, effect), p_holm in zip(pairs, tests, corrected, strict=True):
        winner = (method if effect > 0.5 else rival) if p_holm < statistics.SIGNIFICANCE else None
        values = (samples[0].series.instance.title, method, rival, p_value, p_holm, effect, winner)
        yield dict(zip(TEST_COLUMNS, values, strict=True))


def sign_rows(tests: Iterable[Any], baseline: str) -> Iterator[dict[str, Any]]:
    """From rows of tests: "+" where a method beats the baseline, "-" where it loses, and "=" if undecided."""
    for test in tests:
        if baseline in (test.method, test.rival):
            method = test.rival if test.method == baseline else test.method
            sign = {method: "+", baseline: "-"}.get(test.winner, "=")
            yield dict(zip(SIGN_COLUMNS, (test.problem, method, baseline, sign), strict=True))


def median_table(by_problem: Sequence[Sequence[Sample]]) -> Floats:
    """Problems x methods, for the problems that every method has run on and some median is feasible."""
    rows = [
        [np.median(sample.objectives) for sample in samples]
        for samples in by_problem
        if all(sample.rows for sample in samples)
    ]
    return np.array([row for row in rows if np.isfinite(row).any()]).reshape(-1, len(by_problem[0]))
