"""The fence: where the lower bounds of a front's solves prove that no dispatch lies."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...form import compile_form
from ...problem import Bound, CeedkitError, Floats, Incumbent, Problem, Result
from ...problem.tolerances import CAP_RELATIVE, ROUNDING_RELATIVE
from ...problem.validation import listed, number, numbers, plain, record

# Even steps along each pollutant, by the number of pollutants. Any grid gives a true bound.
_GRID_STEPS = {1: 4000, 2: 150}


@dataclass(frozen=True)
class Cut:
    """Every dispatch within the `caps` has `weights` x (cost, emissions) of at least `bound`.

    A cap of None is no cap, and a bound of None says that no dispatch is within the caps. One that needs
    the checker's tolerance may be below the bound by `leeway`.
    """

    weights: tuple[float, ...]
    caps: tuple[float | None, ...]
    bound: float | None
    leeway: float

    def to_dict(self) -> dict[str, Any]:
        return plain(asdict(self))

    @classmethod
    def from_dict(cls, data: Any, objectives: int) -> "Cut":
        record(data, "fence", required=("weights", "caps", "bound", "leeway"))
        weights, given = numbers(data["weights"], "fence"), [*listed(data["caps"], "fence"), data["bound"]]
        *caps, bound = (None if each is None else number(each, "fence") for each in given)
        if not len(weights) == len(given) == objectives or min(weights) < 0:
            raise CeedkitError("fence: it is not as ceedkit wrote it")
        return cls(weights, tuple(caps), bound, number(data["leeway"], "fence", least=0))

    def covers(self, emissions: Floats, hair: float = 0.0) -> Any:
        caps = np.array([math.inf if cap is None else cap + hair * abs(cap) for cap in self.caps])
        return (emissions <= caps).all(axis=-1)


def fence_of(
    solves: Iterable[Result], problem: Problem, pollutants: Sequence[str], known: Floats
) -> tuple[Cut, ...]:
    """The cuts of solves of `problem` under other weights and tighter caps, held against `known` points."""
    cuts = []
    for result in solves:
        goal, bound = result.problem, math.inf if result.status == "infeasible" else result.lower_bound
        factors = [goal.penalty_factor[name] if goal.weights[1] else 0.0 for name in pollutants]
        if bound is None or any(isinstance(each, str) for each in factors):
            continue  # a factor that differs by unit ties the objective to no total emission
        cut = Cut(
            weights=(goal.weights[0], *(goal.weights[1] * float(each) for each in factors)),
            caps=tuple(
                None if goal.caps.get(name) == problem.caps.get(name) else goal.caps[name]
                for name in pollutants
            ),
            bound=None if math.isinf(bound) else bound,
            leeway=compile_form(goal).tolerance_cost,
        )
        witness = Incumbent(lambda _: None)
        witness.objective = float((known[cut.covers(known[:, 1:])] @ cut.weights).min(initial=math.inf))
        witness.add(Bound(bound, result.bound_source or "own", cut.leeway))
        cuts += [cut] * len(witness.bounds)
    return tuple(cuts)


def least_costs(fence: Sequence[Cut], emissions: Floats, *, exactly: bool = False) -> Floats:
    """For each row of emissions, a bound on the cost of every accepted dispatch that emits no more.

    It is infinite where there is no such dispatch, and minus infinity where nothing is proved. With
    `exactly` it is a bound as a result's is, which the checker's tolerance may beat.
    """
    least = np.full(emissions.shape[:-1], -math.inf)
    for cut in fence:
        covered = cut.covers(emissions, CAP_RELATIVE * exactly)
        if cut.bound is None:
            least[covered] = math.inf
            continue
        priced = emissions[covered] @ cut.weights[1:]
        room = cut.bound - priced
        if not exactly:
            room -= cut.leeway + any(cut.weights[1:]) * ROUNDING_RELATIVE * (abs(cut.bound) + np.abs(priced))
        if cut.weights[0]:
            least[covered] = np.maximum(least[covered], room / cut.weights[0])
        elif not exactly:
            least[covered] = np.where(room > 0, math.inf, least[covered])
    return least


def least_emissions(fence: Sequence[Cut], count: int) -> list[float]:
    """What no accepted dispatch emits less than, of each pollutant, or else minus infinity."""
    floors = [-math.inf] * count
    for cut in fence:
        weighed = np.flatnonzero(cut.weights)
        if len(weighed) == 1 and weighed[0] and cut.bound is not None and set(cut.caps) == {None}:
            floor = (cut.bound - cut.leeway - ROUNDING_RELATIVE * abs(cut.bound)) / cut.weights[weighed[0]]
            floors[weighed[0] - 1] = max(floors[weighed[0] - 1], floor)
    return floors


def grid_lines(fence: Sequence[Cut], axis: int, low: float, high: float, steps: int) -> Floats:
    """Even steps along one pollutant, and the caps at which the fence jumps."""
    caps = np.unique([cap for cut in fence if (cap := cut.caps[axis]) is not None and low < cap < high])
    return np.union1d(np.linspace(low, high, steps + 1), caps[:: len(caps) // (2 * steps) + 1])


def hypervolume_bound(fence: Sequence[Cut], reference_point: Sequence[float]) -> float | None:
    """The volume up to the reference point that the fence leaves open; None if that has no end.

    The least cost falls as the emissions rise, so the highest corner of a grid's cell bounds all of it.
    """
    cost, *tops = reference_point
    floors = least_emissions(fence, len(tops))
    if -math.inf in floors:
        return None
    lines = [
        grid_lines(fence, axis, min(floor, top), top, _GRID_STEPS[len(tops)])
        for axis, (floor, top) in enumerate(zip(floors, tops, strict=True))
    ]
    corners = np.stack(np.meshgrid(*(each[1:] for each in lines), indexing="ij"), axis=-1)
    heights = np.maximum(cost - least_costs(fence, corners), 0.0)
    if not np.isfinite(heights).all():
        return None
    for each in reversed(lines):
        heights = heights @ np.diff(each)
    return float(heights) * (1 + ROUNDING_RELATIVE)
