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
from .claims import ClaimedPoint
from .fence import Cut
from .reference import point_of
from .tradeoff import FRONT_FORMAT_VERSION, Front

# The files of release 0.1 lack these.
_LATER_KEYS = {"hypervolume_bound": None, "fence": (), "claims": (), "evaluations": 0}


def load_front(path: PathLike) -> Front:
    """Read a front's JSON file. Each point is checked again, as by `load_result`."""
    data = read_saved(path)
    with naming(path):
        if "points" not in data:
            raise CeedkitError("is not a front; write one with `ceedkit front CASE --out FILE.json`")
        check_format_version(data.get("format_version", 1), FRONT_FORMAT_VERSION)
        keys = [each.name for each in fields(Front)]
        data = {**_LATER_KEYS, "pollutants": [data.get("pollutant")], **data}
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
    pollutants = tuple(listed(data["pollutants"], "pollutants"))
    size = 1 + len(pollutants)
    return {
        "pollutants": pollutants,
        "fence": tuple(Cut.from_dict(each, size) for each in listed(data["fence"], "fence")),
        "claims": tuple(map(ClaimedPoint.from_dict, listed(data["claims"], "claims"))),
        "evaluations": whole_number(data["evaluations"], "evaluations"),
        "points": tuple(points),
        "problem": problem_from_dict(data["problem"]),
        "status": choice(data["status"], "status", STATUSES),
        **{key: text(data[key], key) for key in ("message", "method", "stopped_by")},
        "seconds": number(data["seconds"], "seconds"),
        "compromise": whole_number(data["compromise"], "compromise") if points else None,
        "memberships": numbers(data["memberships"], "memberships"),
        "cost_bounds": tuple(listed(data["cost_bounds"], "cost_bounds")),
        "reference_point": None if corner is None else point_of(corner, "reference_point", size),
        "reference_front": None
        if reference is None
        else tuple(point_of(each, "reference_front", size) for each in listed(reference, "reference_front")),
    }


def _check_fit(front: Front) -> None:
    count = len(front.points)
    for name in (front.pollutant, *front.pollutants):
        choice(name, "pollutant", front.problem.case.pollutants)
    if front.pollutants[:1] != (front.pollutant,) or len(front.pollutants) > 2:
        raise CeedkitError("pollutants: expected the pollutant, and at most one more")
    for claim in front.claims:
        point_of(claim.claimed, "claims", 1 + len(front.pollutants))
    check_figures(front.cost_bounds, "cost_bounds")
    check_figures((front.hypervolume, front.hypervolume_bound, front.igd_plus), "hypervolume and igd_plus")
    if not all(point.feasible and point.problem.case == front.problem.case for point in front.points):
        raise CeedkitError("points: each must be a feasible result for the front's own case")
    if {len(front.memberships), len(front.cost_bounds)} != {count} or (front.compromise or 0) > max(
        count - 1, 0
    ):
        raise CeedkitError("compromise, memberships and cost_bounds: they do not fit the number of points")
