"""Read a saved front back."""

from dataclasses import fields
from typing import Any

from ...cases.files import PathLike, naming
from ...cases.results import check_figures, checked_result, read_saved
from ...problem import CeedkitError
from ...problem.flags import problem_from_dict
from ...problem.result import STATUSES
from ...problem.validation import (
    check_format_version,
    choice,
    listed,
    number,
    numbers,
    record,
    text,
    whole_number,
)
from .tradeoff import FRONT_FORMAT_VERSION, Front


def load_front(path: PathLike) -> Front:
    """Read a front's JSON file. Each point is checked again, as by `load_result`."""
    data = read_saved(path)
    with naming(path):
        if "points" not in data:
            raise CeedkitError("is not a front; write one with `ceedkit front CASE --out FILE.json`")
        check_format_version(data.get("format_version", 1), FRONT_FORMAT_VERSION)
        keys = [each.name for each in fields(Front)]
        record(data, "the front", required=keys)
        front = Front(**{key: data[key] for key in keys} | _parsed(data))
        _check_fit(front)
    return front


def _parsed(data: dict[str, Any]) -> dict[str, Any]:
    points = []
    for place, stored in enumerate(listed(data["points"], "points")):
        with naming(f"points[{place}]"):
            points.append(checked_result(stored))
    corner, reference = data["reference_point"], data["reference_front"]
    return {
        "points": tuple(points),
        "problem": problem_from_dict(data["problem"]),
        "status": choice(data["status"], "status", STATUSES),
        **{key: text(data[key], key) for key in ("message", "method", "stopped_by")},
        "seconds": number(data["seconds"], "seconds"),
        "compromise": whole_number(data["compromise"], "compromise") if points else None,
        "memberships": numbers(data["memberships"], "memberships"),
        "cost_bounds": tuple(listed(data["cost_bounds"], "cost_bounds")),
        "reference_point": None if corner is None else _pair(corner, "reference_point"),
        "reference_front": None
        if reference is None
        else tuple(_pair(pair, "reference_front") for pair in listed(reference, "reference_front")),
    }


def _pair(value: Any, place: str) -> tuple[float, ...]:
    pair = numbers(value, place)
    if len(pair) != 2:
        raise CeedkitError(f"{place}: expected a cost and an emission")
    return pair


def _check_fit(front: Front) -> None:
    count = len(front.points)
    choice(front.pollutant, "pollutant", front.problem.case.pollutants)
    check_figures(front.cost_bounds, "cost_bounds")
    check_figures((front.hypervolume, front.igd_plus), "hypervolume and igd_plus")
    if not all(point.feasible and point.problem.case == front.problem.case for point in front.points):
        raise CeedkitError("points: each must be a feasible result for the front's own case")
    if {len(front.memberships), len(front.cost_bounds)} != {count} or (front.compromise or 0) > max(
        count - 1, 0
    ):
        raise CeedkitError("compromise, memberships and cost_bounds: they do not fit the number of points")
