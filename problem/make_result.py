"""The one door from a method's Outcome to a Result: nothing passes unchecked."""

import math
import platform
import sys
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from .arrays import Floats
from .checker import Evaluation, evaluate
from .clock import uncounted
from .errors import InternalError
from .layout import Schedule
from .outcome import Outcome, relative_gap
from .problem import Problem
from .result import Result
from .size_limits import MAX_MAGNITUDE
from .tolerances import DEFAULT_GAP, ROUNDING_RELATIVE


def checked(problem: Problem, dispatch: Floats | Schedule | None) -> Evaluation | None:
    """The plain checker's figures for a candidate, or None unless it is feasible."""
    if dispatch is None or not (isinstance(dispatch, Schedule) or (np.abs(dispatch) <= MAX_MAGNITUDE).all()):
        return None
    evaluation = evaluate(problem, dispatch)
    return evaluation if evaluation.feasible else None


def make_result(
    problem: Problem,
    outcome: Outcome,
    *,
    method: str,
    seconds: float,
    gap: float = DEFAULT_GAP,
    seed: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Check an outcome's dispatch, hold its bound against it, and settle the status."""
    bound = _finite(outcome.lower_bound)
    evaluation = checked(problem, outcome.dispatch)
    figures: dict[str, Any]
    if evaluation is None or outcome.dispatch is None:
        status = "infeasible" if outcome.infeasible else "unknown"
        figures = {"lower_bound": None if outcome.infeasible else bound}
        remarks = [outcome.message or "No feasible dispatch was found, and none was proved impossible"]
    else:
        if outcome.infeasible:
            raise InternalError(f"{method} called the problem infeasible, yet gave a feasible dispatch")
        figures = _figures(outcome, evaluation, bound)
        reached = figures["gap"]
        status = "optimal" if reached is not None and reached <= gap else "feasible"
        remarks = [outcome.message or _summary(status, reached)]
        if len(problem.case.layout.switched):
            remarks += ["Polishing held the commitment fixed"] * (method == "polish")
            remarks += ["Prices are those with the commitment fixed"] * bool(outcome.prices)
    remarks += [f"The method settled on {name} = {value:.6g}" for name, value in outcome.reported.items()]
    remarks += problem.case.reconstruction_remarks()
    return Result(
        status=status,
        message=". ".join(remarks),
        method=method,
        parameters=dict(parameters or {}),
        options=dict(options or {"gap": gap}),
        seed=seed,
        evaluations=int(outcome.evaluations),
        stopped_by=outcome.stopped_by,
        seconds=seconds,
        stages=outcome.stages,
        history=outcome.history,
        pace=outcome.pace,
        reported=outcome.reported,
        versions={**package_versions(), **outcome.solvers},
        problem=problem,
        bound_source=None if bound is None and not outcome.infeasible else outcome.bound_source,
        **figures,
    )


def package_versions() -> dict[str, str]:
    """The versions of Python, ceedkit and those numerical packages that are loaded."""
    versions = {"ceedkit": _own_version(), "python": platform.python_version(), "numpy": np.__version__}
    if "numba" in sys.modules:
        versions["numba"] = sys.modules["numba"].__version__
    return versions


@cache
def _own_version() -> str:
    with uncounted():
        from importlib.metadata import version

        return version("ceedkit")


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _summary(status: str, gap: float | None) -> str:
    if status == "optimal":
        return "Feasible, and proved optimal"
    return (
        "Feasible; no bound was computed"
        if gap is None
        else f"Feasible, within {100 * gap:.3g}% of the bound"
    )


def _figures(outcome: Outcome, evaluation: Evaluation, bound: float | None) -> dict[str, Any]:
    objective = evaluation.objective
    if bound is not None and bound > objective:
        if bound - objective > ROUNDING_RELATIVE * abs(objective):
            raise InternalError(f"a feasible dispatch ({objective!r}) beats the lower bound ({bound!r})")
        bound = objective
    return {
        "lower_bound": bound,
        "gap": None if bound is None else relative_gap(objective, bound),
        **evaluation.books.schedule._asdict(),
        **evaluation.figures(),
        **outcome.prices,
    }
