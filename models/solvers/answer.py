"""What every adapter returns."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A solver's own account, not yet checked.

    With `has_point`, the model's variables hold the solver's point. `infeasible` is a proof, so
    Ipopt never sets it. A constraint's dual is the objective's rise per unit of its right-hand side.
    """

    has_point: bool = False
    converged: bool = False
    infeasible: bool = False
    bound: float | None = None
    duals: dict[Any, float] = field(default_factory=dict)
    evaluations: int = 0
