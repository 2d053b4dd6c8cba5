"""Which flags an audit leaves unused."""

from typing import Any

from ...problem.idle_flags import idle_problem_flags, warn_of
from .auditing import Submission


def warn_of_idle_flags(submission: Submission, place: str = "", **problem_flags: Any) -> None:
    idle = idle_problem_flags(submission.problem, **problem_flags)
    if submission.schedule is None:
        given = [name for name in ("digits", "tolerance") if getattr(submission, name) is not None]
        idle |= dict.fromkeys(given, "it is for a dispatch, and there is none")
    warn_of(idle, place)
