"""Which keys of a study have no effect. One that serves any of its problems or methods is not idle."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...hybrid.idle_options import is_given, unused_options
from ...hybrid.options import Options
from ...problem import Problem, warn
from ...problem.goals import least_cost
from ...problem.idle_flags import Idle
from .plan import Instance, Plan, Series

_NO_BOUNDS = "with bound_time_limit = 0, a search has no bound"


def warn_of_keys(place: str, idle: Idle) -> None:
    for name, reason in idle.items():
        in_keys = reason.replace("--time-limit", "time_limit").replace("--", "")
        warn(f"{place}: {name.replace('parameters ', 'parameters.')} has no effect: {in_keys}")


def idle_in_all(found: Iterable[Idle]) -> Idle:
    first, *others = found
    return {name: reason for name, reason in first.items() if all(name in other for other in others)}


def idle_method_keys(series: Sequence[Series], *, has_bounds: bool) -> Idle:
    """Of one entry of `methods`. Its `gap` also judges a stored run against the study's bound."""
    unused, points = _unused_options(series), {each.variant: each for each in series}.values()
    idle = {name: unused[name] for name in unused if any(is_given(_options(each), name) for each in points)}
    if idle.pop("gap", None) and not has_bounds:
        idle["gap"] = _NO_BOUNDS
    return {
        name: reason for name, reason in idle.items() if name not in ("seed", "evaluations", "iterations")
    }


def idle_study_keys(
    plan: Plan, cases: Sequence[Mapping[str, Any]], methods: Sequence[Mapping[str, Any]]
) -> Idle:
    """Of the keys at the top, whether given or not. `cases` and `methods` are the entries."""
    idle = _unused_options(plan.series) if any(each.given_runs is None for each in plan.series) else {}
    idle = {name: idle[name] for name in ("seed", "evaluations", "iterations") if name in idle}
    for name, entries, kind in (("evaluations", cases, "case"), ("time_limit", methods, "method")):
        if all(name in entry for entry in entries):
            idle[name] = f"every {kind} has its own"
    if all(instance.target is not None for instance in plan.instances):
        idle["target_gap"] = "every case has its own target"
    elif not plan.bound_time_limit:
        idle["target_gap"] = "with bound_time_limit = 0, there is no bound to hold a run against"
    if len(plan.variants) == 1:
        idle["baseline"] = "there is no other method to test against it"
    return idle


def uses_ipopt(plan: Plan) -> bool:
    is_read = all(each.given_runs is not None for each in plan.series)
    return bool(plan.bound_time_limit) or not (is_read or "ipopt" in _unused_options(plan.series))


def _unused_options(series: Sequence[Series]) -> Idle:
    # Methods differ over the problems only by whether those have a cap.
    kinds = {
        (each.variant, bool(each.instance.problem.caps)): each for each in series if each.given_runs is None
    }
    return idle_in_all(unused_options(_a_goal(each.instance), _options(each)) for each in kinds.values())


def _a_goal(instance: Instance) -> Problem:
    """A front's points have caps."""
    return (
        least_cost(instance.problem, dict.fromkeys(instance.pollutants, 0.0))
        if instance.pollutants
        else instance.problem
    )


def _options(series: Series) -> Options:
    """A user's algorithm may share its name with a built-in one."""
    return series.options(1, None if series.variant.fingerprint is None else "FILE.py:Class")
