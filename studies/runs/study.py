"""A study as it stands in its folder, as pandas frames."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...cases.files import PathLike
from ...display.blocks import notebook_html
from ...hybrid import solve_problem
from ...problem import CeedkitError, Outcome, make_result, shown
from ...problem.validation import choice, whole_number
from ..fronts.tracing import trace
from . import comparisons, curves, statistics
from .display import overview
from .front_runs import FRONT_COLUMNS
from .plan import Plan, Series
from .store import STORE_NAME, Retry, reading
from .summaries import RUN_COLUMNS, Sample, Yardstick, problem_row
from .tasks import FAILED, Record

if TYPE_CHECKING:
    from pandas import DataFrame

_ECDF_POINTS = 120


def load_study(folder: PathLike) -> "Study":
    """Open the folder that `run_study` wrote. It may be unfinished, or still running."""
    path = Path(folder)
    path = path.parent if path.name == STORE_NAME else path
    with reading(path) as store:
        plan = store.plan()
    if plan is None:
        raise CeedkitError(f"{folder}: holds no study; give the folder that has the file {STORE_NAME}")
    return Study(plan, path)


class Study:
    """The runs that had ended when this was made, and their statistics. The manual lists the columns."""

    def __init__(self, plan: Plan, folder: Path | None, *, retry_failed: bool = False) -> None:
        self.title, self.folder, self.plan = plan.title, folder and folder.absolute(), plan
        self._retry = Retry(plan.run_timeout, retry_failed)
        with reading(folder) as store:
            self._yardsticks = {instance: Yardstick.of(instance, plan, store) for instance in plan.instances}
            self._samples = [
                Sample.read(each, self._yardsticks[each.instance], store, self._retry) for each in plan.series
            ]
            self.unused_runs = store.count_unused(plan)

    @cached_property
    def runs(self) -> "DataFrame":
        """A row for each run. `result` and `repeat` take its index."""
        frame = _frame(row for sample in self._samples for row in sample.run_rows())
        swept = dict.fromkeys(key for each in self.plan.instances for key in each.swept if key != "demand")
        fronts = FRONT_COLUMNS if self.plan.is_of_fronts else ()
        others = dict.fromkeys(name for name in (*fronts, *frame) if name not in (*RUN_COLUMNS, *swept))
        place = RUN_COLUMNS.index("loss")
        frame = frame.reindex(
            columns=[*RUN_COLUMNS[:3], *swept, *RUN_COLUMNS[3:place], *others, *RUN_COLUMNS[place:]]
        )
        frame["seed"] = frame["seed"].astype("Int64") if frame["seed"].hasnans else frame["seed"]
        figures = dict.fromkeys(("objective", "fuel_cost", "loss", "seconds"), float)
        return frame.astype(figures | dict.fromkeys(("evaluations", "evaluations_to_target"), "Int64"))

    @cached_property
    def summary(self) -> "DataFrame":
        """A row for each method on each problem."""
        return _frame(sample.summary_row() for sample in self._samples)

    @cached_property
    def problems(self) -> "DataFrame":
        """A row for each problem, with its bound and target."""
        return _frame(problem_row(*pair) for pair in self._yardsticks.items())

    @cached_property
    def tests(self) -> "DataFrame":
        """A row for each rank-sum test of two methods on one problem."""
        baseline = comparisons.baseline_of(self.plan)
        rows = (row for samples in self._by_problem() for row in comparisons.rank_sum_rows(samples, baseline))
        return _frame(rows).reindex(columns=comparisons.TEST_COLUMNS)

    @cached_property
    def signs(self) -> "DataFrame":
        """How each method fares on each problem against the baseline, or else the first method."""
        rows = comparisons.sign_rows(
            self.tests.itertuples(), self.plan.baseline or self.plan.variants[0].label
        )
        return _frame(rows).reindex(columns=comparisons.SIGN_COLUMNS)

    @cached_property
    def stages(self) -> "DataFrame":
        """By problem, method and stage: the median objective after it, its gain and what it spent."""
        return self._table(lambda sample, records: curves.stage_rows(records, sample.yardstick.lower_bound))

    @cached_property
    def checkpoints(self) -> "DataFrame":
        """The spread of each method's best objective at each of the study's `checkpoints`."""
        counts = self.plan.checkpoints
        return self._table(lambda _, records: curves.checkpoint_rows(records, counts) if counts else ())

    @cached_property
    def points(self) -> "DataFrame":
        """In a study of fronts, a row for each point of each run."""

        def rows(sample: Sample, records: list[Record]) -> Iterator[dict[str, Any]]:
            names = ["fuel_cost", *(f"emission_{name}" for name in sample.series.instance.pollutants)]
            for row, record in zip(sample.rows, records, strict=True):
                for figures in record.extras.get("points", ()):
                    yield {"run": row["run"], **dict(zip(names, figures, strict=True))}

        return self._table(rows)

    @cached_property
    def ranks(self) -> "DataFrame":
        """Each method's Friedman rank over the problems, best first; every row repeats the one test."""
        medians = comparisons.median_table(self._by_problem())
        test = statistics.friedman(medians)
        shared = {"problems": len(medians), "statistic": test.statistic, "p_value": test.p_value}
        shared["critical_difference"] = statistics.critical_difference(*medians.shape[::-1])
        ranked = zip(self.plan.variants, test.mean_ranks, strict=True)
        frame = _frame({"method": variant.label, "mean_rank": rank, **shared} for variant, rank in ranked)
        return frame.sort_values("mean_rank", kind="stable", ignore_index=True)

    @cached_property
    def versions(self) -> dict[str, list[str]]:
        """Each package and solver, with every version of it that made a run or a bound."""
        pairs = {pair for sample in self._samples for pair in sample.versions}
        pairs.update(*(each.bounding.versions.items() for each in self._yardsticks.values() if each.bounding))
        versions: dict[str, list[str]] = {}
        for name, version in sorted(pairs):
            versions.setdefault(name, []).append(version)
        return versions

    def convergence(self, problem: str, against: str = "evaluations") -> "DataFrame":
        """For each method on a problem, the quartiles of the best objective along one of the AXES."""
        records = {
            each.series.variant.label: found for each, found in self._records(self._samples_of(problem))
        }
        rows = curves.convergence_rows(records, choice(against, "against", curves.AXES))
        return _frame(rows).replace(math.inf, math.nan)

    def ecdf(self, problem: str | None = None) -> "DataFrame":
        """For each method, the share of targets reached against evaluations, on all problems or on one.

        The targets are gaps to the bound, or to the best run where there is no bound.
        """
        samples = self._samples if problem is None else self._samples_of(problem)
        most = max(np.nanmax(sample.column("evaluations"), initial=1) for sample in samples)
        counts = np.unique(np.geomspace(1, most, _ECDF_POINTS).round())
        shares: dict[str, list[Any]] = defaultdict(list)
        best = self.summary.groupby("problem")["best"].min()
        for sample, records in self._records(samples):
            least = np.nan_to_num(sample.yardstick.lower_bound, nan=best[sample.series.instance.title])
            if any(record.evaluations is not None for record in records):
                shares[sample.series.variant.label] += list(
                    curves.targets_reached(records, float(least), counts)
                )
        return _frame(
            {"method": method, "evaluations": int(count), "share": share}
            for method, runs in shares.items()
            for count, share in zip(counts, np.mean(runs, axis=0), strict=True)
        )

    def yardstick(self, problem: str) -> Yardstick:
        return self._samples_of(problem)[0].yardstick

    def result(self, index: int) -> Any:
        """The stored Result or Front in that row of `runs`, checked again and held against the bound."""
        series, run = self._locate(index)
        with reading(self.folder) as store:
            record = store.record(series.key, run)
        fronts, is_read = self._yardsticks[series.instance].fronts, series.given_runs is not None
        if record is None or record.status == FAILED or (record.dispatch is None and (fronts or is_read)):
            reason = f"{self.folder} no longer holds it" if record is None else record.message
            raise CeedkitError(f"the run in row {index} has no result: {reason}")
        if fronts:
            return fronts.front(series, run, record)
        problem, variant = series.instance.problem, series.variant
        bounds = np.array([self._yardsticks[series.instance].lower_bound, record.lower_bound], dtype=float)
        outcome = Outcome(
            dispatch=None if record.dispatch is None else record.dispatch.reshape(problem.shape),
            lower_bound=float(np.fmax(*bounds)),
            infeasible=record.status == "infeasible",
            message=record.message if record.dispatch is None else "",
            stopped_by=record.stopped_by,
            evaluations=record.evaluations or 0,
            stages=record.stages,
            reported=record.extras.get("reported", {}),
            history=tuple((int(count), best) for count, best in record.history.tolist()),
        )
        options = series.options(run)
        result = make_result(
            problem,
            outcome,
            method=variant.name,
            seconds=record.seconds or 0.0,
            gap=options.gap,
            seed=None if is_read else options.seed,
            parameters=variant.settings,
            options=options.to_dict(),
        )
        return replace(result, versions=record.versions)

    def repeat(self, index: int, *, method: Any = None, ipopt: PathLike | None = None) -> Any:
        """Solve the run in that row of `runs` again, alone and in this process.

        The store holds no code, so a user's algorithm must be given again as `method`: its class, or
        "FILE.py:Class". It is refused if it has changed. Give `ipopt` if the study was given it.
        """
        from .method_entries import same_algorithm

        series, run = self._locate(index)
        options, instance = (
            replace(series.options(run, same_algorithm(series, method)), ipopt=ipopt),
            series.instance,
        )
        if (fronts := self._yardsticks[instance].fronts) and (brief := instance.brief()):
            return fronts.held(trace(instance.problem, brief, options))
        return solve_problem(instance.problem, options)

    def __repr__(self) -> str:
        ended = sum(len(sample.rows) for sample in self._samples)
        return f"Study({self.title!r}, {ended} of {sum(each.runs for each in self.plan.series)} runs)"

    def _repr_html_(self) -> str:
        return notebook_html(overview(self))

    def _records(self, samples: list[Sample]) -> Iterator[tuple[Sample, list[Record]]]:
        """Those of each sample's rows. They are read again, as all together may not fit in memory."""
        with reading(self.folder) as store:
            for sample in samples:
                stored = dict(store.records(sample.series.key, sample.series.runs, self._retry))
                yield sample, [stored[run] for run in sample.stored_as if run in stored]

    def _table(self, rows: Callable[[Sample, list[Record]], Iterable[dict[str, Any]]]) -> "DataFrame":
        frame = _frame(
            {"problem": sample.series.instance.title, "method": sample.series.variant.label, **row}
            for sample, records in self._records(self._samples)
            for row in rows(sample, records)
        )
        return frame if len(frame) else frame.reindex(columns=["problem", "method"])

    def _by_problem(self) -> list[list[Sample]]:
        width = len(self.plan.variants)
        return [self._samples[start : start + width] for start in range(0, len(self._samples), width)]

    def _samples_of(self, problem: str) -> list[Sample]:
        titles = [instance.title for instance in self.plan.instances]
        return self._by_problem()[titles.index(choice(problem, "problem", titles))]

    def _locate(self, index: int) -> tuple[Series, int]:
        left = whole_number(index, "index")
        for sample in self._samples:
            if left < len(sample.rows):
                return sample.series, sample.stored_as[left]
            left -= len(sample.rows)
        raise CeedkitError(f"index: `runs` has {index - left:,} rows, counted from 0; got {shown(index)}")


def _frame(rows: Iterator[dict[str, Any]]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(list(rows))
