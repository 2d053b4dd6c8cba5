"""What a method hands back, before the plain checker has judged it."""

from dataclasses import asdict, dataclass, field
from typing import Any

from .arrays import Floats


@dataclass(frozen=True)
class Stage:
    """One step of a solve: the best objective after it, the bound it proved, and what it spent."""

    name: str
    objective: float | None = None
    lower_bound: float | None = None
    evaluations: int = 0
    seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A candidate dispatch (periods x the columns of the layout) and whatever was proved.

    `lower_bound` is a promise, and `infeasible` a proof that `message` explains. `stopped_by` is one
    of "finished", "gap", "evaluations", "iterations", "time_limit" and "interrupt". `history` pairs
    an evaluation count with the best feasible objective by then. `solvers` maps each one used to its
    version. `prices` holds those fields of a result, by name.
    """

    dispatch: Floats | None = None
    lower_bound: float | None = None
    bound_source: str | None = None
    infeasible: bool = False
    message: str = ""
    stopped_by: str = "finished"
    evaluations: int = 0
    prices: dict[str, Any] = field(default_factory=dict)
    stages: tuple[Stage, ...] = ()
    history: tuple[tuple[int, float], ...] = ()
    pace: tuple[tuple[int, int, float], ...] = ()  # evaluations, iterations and seconds along a search
    reported: dict[str, float] = field(default_factory=dict)
    solvers: dict[str, str] = field(default_factory=dict)


def relative_gap(objective: float, lower_bound: float) -> float:
    return max(objective - lower_bound, 0.0) / max(abs(objective), 1e-9)
