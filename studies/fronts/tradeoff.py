"""A traced front, and its JSON form."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ...display.blocks import notebook_html
from ...display.rows import Tables, frame_of
from ...problem import Problem, Result
from ...problem.validation import plain
from .display import front_blocks, front_tables

if TYPE_CHECKING:
    import pandas as pd

FRONT_FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Front:
    """Dispatches that trade fuel cost against one pollutant, from the cheapest to the cleanest.

    No point dominates another. Each is a checked result of its own problem, a cap or a pair of
    weights. No dispatch that emits at most what point `i` does costs less than `cost_bounds[i]`.
    `compromise` indexes the point with the greatest of the fuzzy `memberships`. Pairs are (cost,
    emission). `status` is "optimal" if every point is; without points it is "infeasible" or
    "unknown", and the measures are None.
    """

    status: str
    message: str
    pollutant: str
    sweep: str | None
    method: str
    compromise: int | None = None
    hypervolume: float | None = None
    reference_point: tuple[float, float] | None = None
    igd_plus: float | None = None
    reference_front: tuple[tuple[float, float], ...] | None = None
    memberships: tuple[float, ...] = ()
    cost_bounds: tuple[float | None, ...] = ()
    seconds: float
    stopped_by: str
    points: tuple[Result, ...] = ()
    problem: Problem

    @property
    def costs(self) -> list[float]:
        return [figures(point, self.pollutant)[0] for point in self.points]

    @property
    def emissions(self) -> list[float]:
        return [figures(point, self.pollutant)[1] for point in self.points]

    def to_dict(self) -> dict[str, Any]:
        values = {each.name: plain(getattr(self, each.name)) for each in fields(self)}
        pairs = {"costs": self.costs, "emissions": self.emissions}
        return {"format_version": FRONT_FORMAT_VERSION, **pairs, **values}

    def to_frame(self, table: str = "points") -> "pd.DataFrame":
        """The "points", every point's "dispatch", or the "summary"."""
        return frame_of(self._tables(), table)

    def _tables(self) -> Tables:
        return front_tables(self)

    def _repr_html_(self) -> str:
        return notebook_html(reversed(front_blocks(self)))

    def __repr__(self) -> str:
        return f"Front(status={self.status!r}, points={len(self.points)}, hypervolume={self.hypervolume})"


def figures(result: Result, pollutant: str) -> tuple[float, float]:
    """A feasible result's cost and emission."""
    assert result.fuel_cost is not None and result.emissions is not None
    return result.fuel_cost, result.emissions[pollutant]
