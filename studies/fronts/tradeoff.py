"""A traced front, and its JSON form."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ...display.blocks import notebook_html
from ...display.rows import Tables, frame_of
from ...problem import Floats, Problem, Result
from ...problem.validation import plain
from .claims import ClaimedPoint
from .display import front_blocks, front_tables
from .fence import Cut

if TYPE_CHECKING:
    import pandas as pd

FRONT_FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Front:
    """Dispatches that trade fuel cost against one or two pollutants, from the cheapest to the cleanest.

    No point dominates another. Each is a checked result of its own problem, a cap or a pair of
    weights. No dispatch that emits at most what point `i` does costs less than `cost_bounds[i]`.
    `compromise` indexes the point with the greatest of the fuzzy `memberships`. Figures are a cost and
    then each of `pollutants`, of which `pollutant` is the first. No dispatch lies beyond the `fence`, so
    none of their sets has a hypervolume above `hypervolume_bound`. `status` is "optimal" if every
    point is; without points it is "infeasible" or "unknown", and the measures are None.
    """

    status: str
    message: str
    pollutant: str
    pollutants: tuple[str, ...] = ()
    sweep: str | None
    method: str
    compromise: int | None = None
    hypervolume: float | None = None
    hypervolume_bound: float | None = None
    reference_point: tuple[float, ...] | None = None
    igd_plus: float | None = None
    reference_front: tuple[tuple[float, ...], ...] | None = None
    memberships: tuple[float, ...] = ()
    cost_bounds: tuple[float | None, ...] = ()
    fence: tuple[Cut, ...] = ()
    claims: tuple[ClaimedPoint, ...] = ()
    evaluations: int = 0
    seconds: float
    stopped_by: str
    points: tuple[Result, ...] = ()
    problem: Problem

    def __post_init__(self) -> None:
        object.__setattr__(self, "pollutants", self.pollutants or (self.pollutant,))

    @property
    def costs(self) -> list[float]:
        return [figures(point, self.pollutant)[0] for point in self.points]

    @property
    def emissions(self) -> list[float]:
        return [figures(point, self.pollutant)[1] for point in self.points]

    @property
    def objectives(self) -> Floats:
        """A row of figures for each point."""
        return figure_rows(self.points, self.pollutants)

    @property
    def hypervolume_gap(self) -> float | None:
        return hypervolume_gap(self.hypervolume, self.hypervolume_bound)

    def to_dict(self) -> dict[str, Any]:
        values = {each.name: plain(getattr(self, each.name)) for each in fields(self)}
        derived = {
            key: plain(getattr(self, key)) for key in ("costs", "emissions", "objectives", "hypervolume_gap")
        }
        return {"format_version": FRONT_FORMAT_VERSION, **derived, **values}

    def to_frame(self, table: str = "points") -> "pd.DataFrame":
        """The "points", every point's "dispatch", the "summary", or the audited "claims"."""
        return frame_of(self._tables(), table)

    def _tables(self) -> Tables:
        return front_tables(self)

    def _repr_html_(self) -> str:
        return notebook_html(reversed(front_blocks(self)))

    def __repr__(self) -> str:
        return f"Front(status={self.status!r}, points={len(self.points)}, hypervolume={self.hypervolume})"


def figures(result: Result, *pollutants: str) -> tuple[float, ...]:
    """A feasible result's cost and emissions."""
    assert result.fuel_cost is not None and result.emissions is not None
    return result.fuel_cost, *(result.emissions[name] for name in pollutants)


def figure_rows(results: Sequence[Result], pollutants: Sequence[str]) -> Floats:
    return np.array([figures(result, *pollutants) for result in results]).reshape(-1, 1 + len(pollutants))


def hypervolume_gap(hypervolume: float | None, bound: float | None) -> float | None:
    """None also where no dispatch is within the reference point."""
    return 1 - hypervolume / bound if hypervolume is not None and bound else None
