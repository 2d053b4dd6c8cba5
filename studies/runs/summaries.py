"""The runs of one method on one problem, as columns of numbers, and the rows that describe them."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...display.unit_labels import objective_unit
from ...problem import Floats
from . import statistics
from .plan import Instance, Plan, Series
from .store import BOUND_RUN, Retry, Store
from .tasks import FAILED, Record

RUN_COLUMNS = (
    *("problem", "case", "demand", "method", "algorithm", "parameters", "start", "polish", "run", "seed"),
    *("status", "objective", "lower_bound", "gap", "fuel_cost", "loss", "evaluations"),
    *("evaluations_to_target", "seconds", "stopped_by", "message"),
)


@dataclass(frozen=True)
class Yardstick:
    """What a problem's runs are held against. NaN stands for no bound, or no target."""

    bounding: Record | None
    lower_bound: float
    target: float

    @classmethod
    def of(cls, instance: Instance, plan: Plan, store: Store) -> "Yardstick":
        bounding = store.record(instance.key, BOUND_RUN)
        bound = math.nan if bounding is None or bounding.lower_bound is None else bounding.lower_bound
        # The objective whose gap is `target_gap`; a gap is a share of the objective, not of the bound.
        target = bound / (1 - math.copysign(plan.target_gap, bound))
        return cls(bounding, bound, target if instance.target is None else instance.target)


@dataclass(frozen=True)
class Sample:
    """One entry for each run that has ended. An objective is infinite without a feasible dispatch."""

    series: Series
    yardstick: Yardstick
    rows: list[dict[str, Any]]
    versions: set[tuple[str, str]]

    @classmethod
    def read(cls, series: Series, yardstick: Yardstick, store: Store, retry: Retry) -> "Sample":
        rows, versions = [], set[tuple[str, str]]()
        for run, record in store.records(series.key, series.variant.runs, retry):
            rows.append(_measured(run, record, yardstick) | {"seed": series.seed(run)})
            versions.update(record.versions.items())
        return cls(series, yardstick, rows, versions)

    def column(self, name: str) -> Floats:
        return np.array([row[name] for row in self.rows], dtype=float)

    @property
    def objectives(self) -> Floats:
        return np.nan_to_num(self.column("objective"), nan=np.inf)

    def run_rows(self) -> Iterator[dict[str, Any]]:
        shared = describe_series(self.series) | {"lower_bound": self.yardstick.lower_bound}
        return (shared | row for row in self.rows)

    def summary_row(self) -> dict[str, Any]:
        objectives, yardstick = self.objectives, self.yardstick
        ended, feasible = len(objectives), int(np.isfinite(objectives).sum())
        failed = Counter(row["status"] for row in self.rows)[FAILED]
        gaps = statistics.spread(self.column("gap"))
        return {
            **describe_series(self.series),
            **{
                "runs": ended,
                "feasible": feasible,
                "infeasible": ended - feasible - failed,
                "failed": failed,
            },
            "pending": self.series.variant.runs - ended,
            "feasible_share": feasible / ended if ended else math.nan,
            **statistics.spread(objectives)._asdict(),
            "lower_bound": yardstick.lower_bound,
            **{f"{name}_gap": getattr(gaps, name) for name in ("best", "mean", "median", "worst")},
            "target": yardstick.target,
            **self._success(),
            "mean_evaluations": statistics.spread(self.column("evaluations")).mean,
            "mean_seconds": statistics.spread(self.column("seconds")).mean,
        }

    def _success(self) -> dict[str, float]:
        to_target = self.column("evaluations_to_target")
        is_known = self.rows and not math.isnan(self.yardstick.target)
        # A run that failed is charged its whole budget.
        spent = np.nan_to_num(self.column("evaluations"), nan=self.series.instance.evaluations or 0)
        return {
            "success_rate": float(np.isfinite(to_target).mean()) if is_known else math.nan,
            "evaluations_to_target": statistics.spread(to_target).median,
            "expected_evaluations": statistics.expected_evaluations(to_target, spent),
        }


def describe_instance(instance: Instance) -> dict[str, Any]:
    return {"problem": instance.title, "case": instance.case, "demand": max(instance.problem.case.demand)}


def describe_series(series: Series) -> dict[str, Any]:
    variant, start = series.variant, series.start
    return {
        **describe_instance(series.instance),
        "method": variant.label,
        "algorithm": variant.name,
        "parameters": json.dumps(variant.settings, ensure_ascii=False, default=repr),
        "start": start if start is None or isinstance(start, str) else "given",
        "polish": variant.polish,
    }


def problem_row(instance: Instance, yardstick: Yardstick) -> dict[str, Any]:
    bounding, case = yardstick.bounding, instance.problem.case
    return {
        **describe_instance(instance),
        **{"units": len(case.units), "periods": case.periods, "goal": instance.problem.describe()},
        "objective_unit": objective_unit(instance.problem),
        "lower_bound": yardstick.lower_bound,
        "target": yardstick.target,
        "auto_objective": math.nan if bounding is None or bounding.objective is None else bounding.objective,
        "auto_status": bounding and bounding.status,
        "auto_message": bounding and bounding.message,
    }


def trace(record: Record) -> Floats:
    """A run's history, ending on its checked objective. It is empty without a feasible dispatch."""
    if record.objective is None:
        return np.empty((0, 2))
    # The search's own figures may be a rounding below the checker's.
    return np.maximum(
        np.vstack([record.history, [record.evaluations or 0, record.objective]]), [0, record.objective]
    )


def convergence(records: Iterable[Record], counts: Floats) -> Floats:
    """The quartiles of all runs' best objectives (3 x counts); infinite while too few are feasible."""
    curves = [statistics.best_so_far(trace(record), counts) for record in records]
    if not curves:
        return np.full((3, len(counts)), np.inf)
    ordered = np.sort(curves, axis=0)
    places = np.array([0.25, 0.5, 0.75]) * (len(curves) - 1)
    return (ordered[np.floor(places).astype(int)] + ordered[np.ceil(places).astype(int)]) / 2


def _measured(run: int, record: Record, yardstick: Yardstick) -> dict[str, Any]:
    kept = ("status", "objective", "fuel_cost", "loss", "evaluations", "seconds", "stopped_by")
    objective = np.array(record.objective, dtype=float)
    return {
        "run": run,
        **{name: getattr(record, name) for name in kept},
        "message": record.message if record.objective is None else "",
        "gap": float(statistics.gaps(objective, yardstick.lower_bound)),
        "evaluations_to_target": statistics.evaluations_to_reach(trace(record), yardstick.target),
        **{f"emission_{name}": total for name, total in (record.emissions or {}).items()},
    }
