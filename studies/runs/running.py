"""Do the work that a study still lacks, and save each piece as it ends."""

import os
import pickle
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from pathlib import Path

from ...hybrid.options import Options
from ...models.discovery import IpoptChoice, find_ipopt
from ...problem import CeedkitError, Progress, ProgressCallback, shown
from ...problem.idle_flags import warn_of
from ...problem.validation import text, whole_number
from .dask_pool import perform_on_cluster
from .elsewhere import recheck
from .idle_keys import uses_ipopt
from .local_pool import Finished, perform_locally
from .plan import Instance, Plan
from .store import BOUND_RUN, Retry, Store, writing
from .tasks import FAILED, Record, Task

_MOST_JOBS = max(4 * (os.cpu_count() or 1), 16)


@dataclass(frozen=True)
class Resources:
    """Runs are made in `jobs` local processes, or on the Dask cluster at `scheduler`."""

    jobs: int | None = None
    scheduler: str | None = None
    ipopt: IpoptChoice = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.scheduler is not None:
            raise CeedkitError("give --jobs or --scheduler, not both: a cluster has its own workers")
        if self.jobs is not None and whole_number(self.jobs, "--jobs", least=1) > _MOST_JOBS:
            raise CeedkitError(
                f"--jobs: {shown(self.jobs)} is far more than this machine's {os.cpu_count()} cores; "
                f"give at most {_MOST_JOBS}"
            )
        if self.scheduler is not None and not text(self.scheduler, "--scheduler").strip():
            raise CeedkitError("--scheduler: is empty; give an address such as tcp://127.0.0.1:8786")
        if self.ipopt is not None and self.scheduler is None:  # a cluster's workers look on their machines
            find_ipopt(str(self.ipopt))

    def warn_of_idle(self, plan: Plan, *, dry_run: bool) -> None:
        idle = {}
        if self.ipopt is not None and not uses_ipopt(plan):
            idle["ipopt"] = "no method of the study calls Ipopt, and it computes no bounds"
        if dry_run and (self.scheduler is not None or self.jobs not in (None, 1)):
            idle["jobs" if self.scheduler is None else "scheduler"] = "--dry-run makes no runs"
        warn_of(idle)

    def perform(self, tasks: Iterator[Task]) -> Finished:
        if self.ipopt is not None:
            tasks = (replace(task, options=replace(task.options, ipopt=self.ipopt)) for task in tasks)
        if self.scheduler is not None:
            return perform_on_cluster(tasks, self.scheduler)
        return perform_locally(tasks, int(self.jobs or 1))


def complete(
    plan: Plan,
    folder: Path,
    resources: Resources,
    *,
    retry_failed: bool = False,
    progress: ProgressCallback | None = None,
) -> None:
    """Bring the store of a claimed folder up to the plan."""
    with writing(folder) as store:
        store.save_plan(plan)
        for series in plan.distinct_series:
            for run, entries in enumerate(series.entries, 1):
                if store.record(series.key, run) is None:
                    store.save(series.key, run, recheck(series.instance, entries), None)
        backlog = _Backlog(plan, store, retry_failed)
        pace = _Pace(backlog.total_runs, backlog.count_runs(), len(backlog.unbounded))
        if not pace.runs_left and not pace.bounds_left:
            return
        with closing(resources.perform(backlog.tasks())) as finished:
            for outcome in chain([None], finished):
                if outcome is not None:
                    _save(store, *outcome)
                    pace.count(*outcome)
                if progress is not None:
                    progress(pace.progress())


class _Backlog:
    """The tasks that a store lacks. They are made one by one, as there may be a million."""

    def __init__(self, plan: Plan, store: Store, retry_failed: bool) -> None:
        self._plan, self._store, self._retry = plan, store, Retry(plan.run_timeout, retry_failed)
        self._packed = lru_cache(maxsize=16)(lambda instance: pickle.dumps(instance.problem))
        self._made_here = [series for series in plan.distinct_series if series.given_runs is None]
        self.total_runs = sum(series.runs for series in self._made_here)
        distinct = {instance.bound_key: instance for instance in plan.instances}
        self.unbounded = [instance for instance in distinct.values() if self._needs_bound(instance)]

    def count_runs(self) -> int:
        return sum(self._lacking(each.key, 1, each.runs) for each in self._made_here)

    def tasks(self) -> Iterator[Task]:
        limit = self._plan.bound_time_limit
        for instance in self.unbounded:
            yield Task(
                key=instance.bound_key,
                run=BOUND_RUN,
                options=Options(method="auto", time_limit=limit),
                packed_problem=self._packed(instance),
                timeout=3 * limit + 60,  # only a solver that hangs gets this far
                brief=instance.brief(bounding=True),
            )
        for series, run in self._plan.runs():
            if self._lacking(series.key, run, run):
                yield Task(
                    key=series.key,
                    run=run,
                    options=series.options(run),
                    packed_problem=self._packed(series.instance),
                    packed_algorithm=series.variant.packed_algorithm,
                    timeout=self._plan.run_timeout,
                    brief=series.instance.brief(),
                )

    def _lacking(self, key: str, first: int, last: int) -> int:
        return last - first + 1 - self._store.count_settled(key, first, last, self._retry)

    def _needs_bound(self, instance: Instance) -> bool:
        """A bound is computed once, and again only if it left a gap and is now given more time."""
        stored, limit = self._store.record(instance.bound_key, BOUND_RUN), self._plan.bound_time_limit
        if stored is None or (stored.status == FAILED and self._retry.all_failed):
            return limit > 0
        allowed = self._store.seconds_allowed(instance.bound_key, BOUND_RUN) or 0.0
        return stored.status not in ("optimal", "infeasible") and limit > allowed


def _save(store: Store, task: Task, record: Record) -> None:
    if task.run != BOUND_RUN:
        store.save(task.key, task.run, record, task.timeout)
        return
    old = store.record(task.key, BOUND_RUN)
    if old is not None and old.lower_bound is not None and record.status != "infeasible":
        better = record.lower_bound is not None and record.lower_bound >= old.lower_bound
        record = record if better else old
    store.save(task.key, BOUND_RUN, record, task.options.time_limit)


class _Pace:
    """Counts what has ended, and reckons the time left from the runs made since this start."""

    def __init__(self, total_runs: int, runs_left: int, bounds_left: int) -> None:
        self.runs_left, self.bounds_left = runs_left, bounds_left
        self._total_runs, self._failed = total_runs, 0
        self._first_ending: tuple[float, int] | None = None

    def count(self, task: Task, record: Record) -> None:
        if task.run == BOUND_RUN:
            self.bounds_left -= 1
            return
        self.runs_left -= 1
        self._failed += record.status == FAILED
        # Timing begins here, as the first run also waits for imports and compilation.
        self._first_ending = self._first_ending or (time.monotonic(), self.runs_left)

    def progress(self) -> Progress:
        ended = self._total_runs - self.runs_left
        parts = [f"{ended:,} of {self._total_runs:,} runs"]
        if self._failed:
            parts.append(f"{self._failed:,} failed")
        if self.bounds_left:
            parts.append(f"{self.bounds_left:,} bound{'s' * (self.bounds_left > 1)} to compute")
        if self._first_ending and 0 < self.runs_left < self._first_ending[1]:
            since, left_then = self._first_ending
            seconds_per_run = (time.monotonic() - since) / (left_then - self.runs_left)
            parts.append(f"about {duration(seconds_per_run * self.runs_left)} left")
        return Progress(", ".join(parts), done=ended / max(self._total_runs, 1))


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:,.1f} h"
