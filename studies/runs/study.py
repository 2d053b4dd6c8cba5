"""A study as it stands in its folder, as pandas frames."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...cases.files import PathLike
from ...display.blocks import notebook_html
from ...problem import CeedkitError, Outcome, Result, make_result, shown
from ...problem.validation import choice, whole_number
from . import comparisons, statistics
from .display import overview
from .plan import Plan, Series
from .store import STORE_NAME, Retry, reading
from .summaries import RUN_COLUMNS, Sample, Yardstick, convergence, problem_row
from .tasks import FAILED

if TYPE_CHECKING:
    from pandas import DataFrame

_CURVE_POINTS = 100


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
        emissions = [name for name in frame if name not in RUN_COLUMNS]
        place = RUN_COLUMNS.index("loss")
        frame = frame.reindex(columns=[*RUN_COLUMNS[:place], *emissions, *RUN_COLUMNS[place:]])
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
    def ranks(self) -> "DataFrame":
        """Each method's Friedman rank over the problems, best first; every row repeats the one test."""
        medians = comparisons.median_table(self._by_problem())
        test = statistics.friedman(medians)
        shared = {"problems": len(medians), "statistic": test.statistic, "p_value": test.p_value}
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

    def convergence(self, problem: str) -> "DataFrame":
        """For each method on a problem, the quartiles of the best objective against evaluations."""
        samples = self._samples_of(problem)
        most = max(np.nanmax(sample.column("evaluations"), initial=1) for sample in samples)
        counts = np.unique(np.linspace(0, most, _CURVE_POINTS + 1).round()[1:])
        rows = []
        with reading(self.folder) as store:
            for series in (sample.series for sample in samples):
                records = (
                    record for _, record in store.records(series.key, series.variant.runs, self._retry)
                )
                for count, low, median, high in zip(counts, *convergence(records, counts), strict=True):
                    quartiles = {"lower_quartile": low, "median": median, "upper_quartile": high}
                    rows.append({"method": series.variant.label, "evaluations": int(count), **quartiles})
        return _frame(iter(rows)).replace(math.inf, math.nan)

    def result(self, index: int) -> Result:
        """The stored run in that row of `runs`, checked again and held against its problem's bound."""
        series, run = self._locate(index)
        with reading(self.folder) as store:
            record = store.record(series.key, run)
        if record is None or record.status == FAILED:
            reason = f"{self.folder} no longer holds it" if record is None else record.message
            raise CeedkitError(f"the run in row {index} has no result: {reason}")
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
            history=tuple((int(count), best) for count, best in record.history.tolist()),
        )
        options = series.options(run)
        result = make_result(
            problem,
            outcome,
            method=variant.name,
            seconds=record.seconds or 0.0,
            gap=options.gap,
            seed=options.seed,
            parameters=variant.settings,
            options=options.to_dict(),
        )
        return replace(result, versions=record.versions)

    def repeat(self, index: int, *, method: Any = None, ipopt: PathLike | None = None) -> Result:
        """Solve the run in that row of `runs` again, alone and in this process.

        The store holds no code, so a user's algorithm must be given again as `method`: its class, or
        "FILE.py:Class". It is refused if it has changed. Give `ipopt` if the study was given it.
        """
        from ...hybrid import solve_problem
        from .method_entries import same_algorithm

        series, run = self._locate(index)
        options = series.options(run, same_algorithm(series.variant, method))
        return solve_problem(series.instance.problem, replace(options, ipopt=ipopt))

    def __repr__(self) -> str:
        ended = sum(len(sample.rows) for sample in self._samples)
        return f"Study({self.title!r}, {ended} of {sum(each.variant.runs for each in self.plan.series)} runs)"

    def _repr_html_(self) -> str:
        return notebook_html(overview(self))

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
                return sample.series, sample.rows[left]["run"]
            left -= len(sample.rows)
        raise CeedkitError(f"index: `runs` has {index - left:,} rows, counted from 0; got {shown(index)}")


def _frame(rows: Iterator[dict[str, Any]]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(list(rows))
