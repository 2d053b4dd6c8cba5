"""The runs of one method on one problem, as columns of numbers, and the rows that describe them."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...display.unit_labels import cost_unit, emission_unit, objective_unit
from ...problem import Floats
from ..fronts.display import front_goal
from . import statistics
from .front_runs import FrontYardstick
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
    fronts: FrontYardstick | None = None

    @classmethod
    def of(cls, instance: Instance, plan: Plan, store: Store) -> "Yardstick":
        bounding = store.record(instance.bound_key, BOUND_RUN)
        if instance.pollutants:
            return cls(bounding, math.nan, math.nan, FrontYardstick(instance, bounding))
        bound = math.nan if bounding is None or bounding.lower_bound is None else bounding.lower_bound
        target = float(statistics.target(bound, plan.target_gap))
        return cls(bounding, bound, target if instance.target is None else instance.target)


@dataclass(frozen=True)
class Sample:
    """One entry for each run that has ended. An objective is infinite without a feasible dispatch."""

    series: Series
    yardstick: Yardstick
    rows: list[dict[str, Any]]
    stored_as: list[int]
    versions: set[tuple[str, str]]

    @classmethod
    def read(cls, series: Series, yardstick: Yardstick, store: Store, retry: Retry) -> "Sample":
        rows, stored_as, versions = [], [], set[tuple[str, str]]()
        for run, record in store.records(series.key, series.runs, retry):
            seed = series.seed(run) if series.given_runs is None else None
            rows.append(_measured(run, record, yardstick) | {"seed": seed})
            stored_as.append(run)
            versions.update(record.versions.items())
        return cls(series, yardstick, rows, stored_as, versions)

    def column(self, name: str) -> Floats:
        return np.array([row[name] for row in self.rows], dtype=float)

    @property
    def objectives(self) -> Floats:
        """What the runs are ranked by, lowest first: for a front, minus its hypervolume."""
        scores = -self.column("hypervolume") if self.yardstick.fronts else self.column("objective")
        return np.nan_to_num(scores, nan=np.inf)

    def run_rows(self) -> Iterator[dict[str, Any]]:
        shared = describe_series(self.series) | {"lower_bound": self.yardstick.lower_bound}
        return (shared | row for row in self.rows)

    def summary_row(self) -> dict[str, Any]:
        objectives, yardstick = self.objectives, self.yardstick
        statuses = Counter(row["status"] for row in self.rows)
        ended, feasible, failed = (
            len(objectives),
            statuses["optimal"] + statuses["feasible"],
            statuses[FAILED],
        )
        spread = statistics.spread(objectives)
        if yardstick.fronts:
            spread = statistics.Spread._make(-each for each in spread)._replace(std=spread.std)
        gaps = statistics.spread(self.column("hypervolume_gap" if yardstick.fronts else "gap"))
        return {
            **describe_series(self.series),
            **{
                "runs": ended,
                "feasible": feasible,
                "infeasible": ended - feasible - failed,
                "failed": failed,
            },
            "miscalculated": sum(row.get("verdict") == "miscalculated" for row in self.rows),
            "pending": self.series.runs - ended,
            "feasible_share": feasible / ended if ended else math.nan,
            **spread._asdict(),
            "lower_bound": yardstick.lower_bound,
            **{f"{name}_gap": getattr(gaps, name) for name in ("best", "mean", "median", "worst")},
            "target": yardstick.target,
            **self._success(),
            "mean_evaluations": statistics.spread(self.column("evaluations")).mean,
            "mean_seconds": statistics.spread(self.column("seconds")).mean,
            **self._distances(),
        }

    def _distances(self) -> dict[str, float | None]:
        if not (fronts := self.yardstick.fronts):
            return {}
        spread = statistics.spread(self.column("igd_plus"))._asdict()
        return {"hypervolume_bound": math.nan if fronts.bound is None else fronts.bound} | {
            f"{name}_igd_plus": each for name, each in spread.items()
        }

    def _success(self) -> dict[str, float]:
        to_target = self.column("evaluations_to_target")
        is_known = self.rows and not math.isnan(self.yardstick.target)
        # A run that failed is charged its whole budget.
        spent = np.nan_to_num(self.column("evaluations"), nan=self.series.instance.evaluations or 0)
        return {
            "success_rate": float((self.column("objective") <= self.yardstick.target).mean())
            if is_known
            else math.nan,
            "evaluations_to_target": statistics.spread(to_target).median,
            "expected_evaluations": statistics.expected_evaluations(to_target, spent),
        }


def describe_instance(instance: Instance) -> dict[str, Any]:
    demand = max(instance.problem.case.demand)
    return {"problem": instance.title, "case": instance.case, "demand": demand, **instance.swept}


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
        **(_front_facts(instance, yardstick.fronts) if yardstick.fronts else {}),
    }


def _front_facts(instance: Instance, fronts: FrontYardstick) -> dict[str, Any]:
    case, own = instance.problem.case, fronts.measure(fronts.bounding)
    units = [cost_unit(case), *(emission_unit(case, name) for name in instance.pollutants)]
    return {
        "goal": front_goal(instance.problem, instance.pollutants),
        "objective_unit": " \N{MULTIPLICATION SIGN} ".join(units) if all(units) else "",
        "reference_point": fronts.reference_point and list(fronts.reference_point),
        "hypervolume_bound": own["hypervolume_bound"],
        "auto_hypervolume": own["hypervolume"],
    }


def trace(record: Record, against: str = "evaluations") -> Floats:
    """A run's history, ending on its checked objective. It is empty without a feasible dispatch.

    Iterations and seconds are read off the run's pace. It is empty too where those are not known.
    """
    end = (
        getattr(record, against)
        if against != "iterations"
        else record.pace[-1, 1]
        if len(record.pace)
        else None
    )
    if record.objective is None or end is None:
        return np.empty((0, 2))
    # The search's own figures may be a rounding below the checker's.
    history = np.maximum(record.history, [0, record.objective])
    if against == "iterations":
        history[:, 0] = np.append(record.pace[:, 1], end)[np.searchsorted(record.pace[:, 0], history[:, 0])]
    elif against == "seconds":
        stages = np.cumsum([(0, 0.0), *((each.evaluations, each.seconds) for each in record.stages)], axis=0)
        marks = np.vstack([[0, 0], record.pace[:, ::2]]) if len(record.pace) else stages
        history[:, 0] = np.interp(history[:, 0], *np.vstack([marks, [record.evaluations or 0, end]]).T).clip(
            max=end
        )
    return np.vstack([history, [end, record.objective]])


def convergence(records: Iterable[Record], counts: Floats, against: str = "evaluations") -> Floats:
    """The quartiles of all runs' best objectives (3 x counts); infinite while too few are feasible."""
    curves = [statistics.best_so_far(trace(record, against), counts) for record in records]
    if not curves:
        return np.full((3, len(counts)), np.inf)
    ordered = np.sort(curves, axis=0)
    places = np.array([0.25, 0.5, 0.75]) * (len(curves) - 1)
    return (ordered[np.floor(places).astype(int)] + ordered[np.ceil(places).astype(int)]) / 2


def _measured(run: int, record: Record, yardstick: Yardstick) -> dict[str, Any]:
    kept = ("status", "objective", "fuel_cost", "loss", "evaluations", "seconds", "stopped_by")
    objective, extras = np.array(record.objective, dtype=float), record.extras
    return {
        "run": run,
        **{name: getattr(record, name) for name in kept},
        "message": record.message if record.dispatch is None else extras.get("remark", ""),
        "gap": float(statistics.gaps(objective, yardstick.lower_bound)),
        "evaluations_to_target": statistics.evaluations_to_reach(trace(record), yardstick.target),
        **{f"emission_{name}": total for name, total in (record.emissions or {}).items()},
        **{f"reported_{name}": value for name, value in extras.get("reported", {}).items()},
        **{name: extras[name] for name in ("run", "claimed", "verdict") if name in extras},
        **(yardstick.fronts.measure(record) if yardstick.fronts else {}),
    }
