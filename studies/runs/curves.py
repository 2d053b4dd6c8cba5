"""A study's runs along their way: convergence, checkpoints, targets reached, and stages."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...problem import Floats
from . import statistics
from .summaries import convergence, trace
from .tasks import Record

AXES = ("evaluations", "iterations", "seconds")
# Four to a decade, from a gap of 10% to one of 0.001%.
TARGET_GAPS = np.logspace(-1, -5, 17)
_CURVE_POINTS = 100


def convergence_rows(methods: dict[str, list[Record]], against: str) -> Iterator[dict[str, Any]]:
    ends = (trace(record, against)[-1:, 0] for records in methods.values() for record in records)
    places = np.linspace(0, np.concatenate([[0], *ends]).max() or 1, _CURVE_POINTS + 1)[1:]
    places = places if against == "seconds" else np.unique(places.round().astype(int))
    for method, records in methods.items():
        for place, low, median, high in zip(places, *convergence(records, places, against), strict=True):
            yield {
                "method": method,
                against: place,
                "lower_quartile": low,
                "median": median,
                "upper_quartile": high,
            }


def checkpoint_rows(records: Sequence[Record], checkpoints: Sequence[int]) -> Iterator[dict[str, Any]]:
    counts = np.array(checkpoints, dtype=float)
    table = np.array([statistics.best_so_far(trace(record), counts) for record in records]).reshape(
        -1, len(counts)
    )
    for count, bests in zip(checkpoints, table.T, strict=True):
        runs = {"runs": len(bests), "feasible": int(np.isfinite(bests).sum())}
        yield {"evaluations": count, **runs, **statistics.spread(bests)._asdict()}


def targets_reached(records: Sequence[Record], least: float, counts: Floats) -> Floats:
    """By each count, how many targets of TARGET_GAPS above `least` each run had reached, as a share."""
    targets = statistics.target(least, TARGET_GAPS)
    bests = np.array([statistics.best_so_far(trace(record), counts) for record in records])
    return (bests.reshape(-1, len(counts), 1) <= targets).mean(axis=2)


def stage_rows(records: Sequence[Record], lower_bound: float) -> Iterator[dict[str, Any]]:
    """Medians over the runs that had a stage. One that came several times in a run counts as one."""
    stages: dict[str, list[Floats]] = defaultdict(list)
    for record in records:
        own, best = dict[str, Floats](), math.inf
        for stage in record.stages:
            before, best = best, min(best, math.inf if stage.objective is None else stage.objective)
            sums = own.get(stage.name, np.zeros(4))[1:] + np.array(
                [before - best, stage.evaluations, stage.seconds]
            )
            own[stage.name] = np.append(best, sums)
        for name, figures in own.items():
            stages[name].append(figures)
    for name, rows in stages.items():
        objective, gain, spent, seconds = (
            each if np.isfinite(each) else math.nan for each in np.median(rows, axis=0)
        )
        gap = float(statistics.gaps(np.array(objective), lower_bound))
        yield {
            "stage": name,
            "objective": objective,
            "gap": gap,
            "gain": gain,
            "evaluations": spent,
            "seconds": seconds,
        }
