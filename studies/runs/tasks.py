"""What is sent to a worker, what comes back, and the work in between."""

import errno
import pickle
import traceback
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...hybrid.options import Options
from ...problem import CeedkitError, Floats, Problem, Result, Stage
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


@dataclass(frozen=True, kw_only=True)
class Record:
    """What is kept of a solve. A failed one was `stopped_by` "error", "crash" or "run_timeout"."""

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

    @classmethod
    def of(cls, result: Result) -> "Record":
        values = {each.name: getattr(result, each.name) for each in fields(cls)}
        values["history"] = np.array(result.history, dtype=float).reshape(-1, 2)
        values["dispatch"] = result.joined
        return cls(**values)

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
