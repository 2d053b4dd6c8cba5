"""What is sent to a worker, what comes back, and the work in between."""

import errno
import pickle
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...hybrid import solve_problem
from ...hybrid.options import Options
from ...problem import CeedkitError, Floats, Problem, Result, Stage
from ...problem.validation import plain
from ..fronts.tracing import Brief, trace
from ..fronts.tradeoff import figure_rows
from .shipping import unpack

FAILED = "failed"
RESUME_HINT = "The runs that ended are saved; run the same command again to resume"
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LONGEST_MESSAGE = 2000


@dataclass(frozen=True, kw_only=True)
class Task:
    """One solve, with all that it needs. Its record is filed under `key` and `run`."""

    key: str
    run: int
    options: Options
    packed_problem: bytes = field(repr=False)
    packed_algorithm: bytes | None = field(default=None, repr=False)
    timeout: float | None = None
    brief: Brief | None = None  # for a front


@dataclass(frozen=True, kw_only=True)
class Record:
    """What is kept of a solve. A failed one was `stopped_by` "error", "crash" or "run_timeout".

    A front's `dispatch` holds those of all its points. `extras` is JSON: what the method `reported`, a
    front's `points` and `fence`, and what was `claimed` for a run from elsewhere, with the `verdict`.
    """

    status: str
    message: str
    stopped_by: str
    seconds: float | None = None
    evaluations: int | None = None
    objective: float | None = None
    lower_bound: float | None = None
    fuel_cost: float | None = None
    loss: float | None = None
    emissions: dict[str, float] | None = None
    dispatch: Floats | None = None
    history: Floats = field(default_factory=lambda: np.empty((0, 2)))  # evaluations, best objective
    stages: tuple[Stage, ...] = ()
    versions: dict[str, str] = field(default_factory=dict)
    pace: Floats = field(default_factory=lambda: np.empty((0, 3)))  # evaluations, iterations, seconds
    extras: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, result: Result) -> "Record":
        values = {each.name: getattr(result, each.name) for each in fields(cls) if each.name != "extras"}
        values["history"] = np.array(result.history, dtype=float).reshape(-1, 2)
        values["pace"], values["dispatch"] = np.array(result.pace, dtype=float).reshape(-1, 3), result.joined
        return cls(**values, extras={"reported": result.reported})

    @classmethod
    def of_points(cls, points: Sequence[Result], pollutants: Sequence[str], **values: Any) -> "Record":
        extras: dict[str, Any] = {"points": figure_rows(points, pollutants).tolist()}
        if points:
            extras["reported"] = points[0].reported
            values["dispatch"] = np.array([point.joined for point in points])
            values["versions"] = {name: version for each in points for name, version in each.versions.items()}
        return cls(**values, extras=extras)

    @classmethod
    def failure(cls, stopped_by: str, message: str, seconds: float | None = None) -> "Record":
        text = message[:_LONGEST_MESSAGE].encode(errors="replace").decode()
        return cls(status=FAILED, message=text, stopped_by=stopped_by, seconds=seconds)


def prepare(task: Task) -> tuple[Problem, Options]:
    """Unpack a task. The class is made anew, so that no run sees what an earlier one left in it."""
    problem = _unpacked_problem(task.packed_problem)
    if task.packed_algorithm is None:
        return problem, task.options
    return problem, replace(task.options, method=unpack(task.packed_algorithm))


def carry_out(task: Task, problem: Problem, options: Options) -> Record:
    if task.brief is None:
        return Record.of(solve_problem(problem, options))
    traced = trace(problem, task.brief, options)
    told = {
        key: getattr(traced, key) for key in ("status", "message", "stopped_by", "seconds", "evaluations")
    }
    record = Record.of_points(traced.points, traced.pollutants, **told)
    return replace(record, extras=record.extras | {"fence": plain(traced.fence)})


def record_of_error(error: BaseException) -> Record | CeedkitError:
    """A failed run; or an error that stops the study, when the fault is not the run's."""
    chain = _causes(error)
    for cause in chain:
        if isinstance(cause, OSError) and cause.errno in _DISK_FULL:
            return CeedkitError(
                f"a worker cannot write to its disk ({cause}); free some space. {RESUME_HINT}"
            )
    if isinstance(error, CeedkitError):
        return Record.failure("error", str(error))
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return Record.failure("error", f"{type(error).__name__}: {error}{place}")


def _causes(error: BaseException) -> list[BaseException]:
    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    return chain


@lru_cache(maxsize=16)
def _unpacked_problem(packed: bytes) -> Problem:
    return pickle.loads(packed)
