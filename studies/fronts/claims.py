"""Hold published points against a front's fence."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ...problem import Floats
from ...problem.validation import choice, number, numbers, plain, record, whole_number
from .fence import Cut, least_costs

ADVERSE = ("impossible", "undecidable")


@dataclass(frozen=True)
class ClaimedPoint:
    """`claimed` is a cost and emissions. `cost_bound` is None where it would be infinite.

    `dominated_by` indexes a point of the front that is better in every figure.
    """

    claimed: tuple[float, ...]
    verdict: str
    cost_bound: float | None
    dominated_by: int | None

    def to_dict(self) -> dict[str, Any]:
        return plain(asdict(self))

    @classmethod
    def from_dict(cls, data: Any) -> "ClaimedPoint":
        record(data, "claims", required=("claimed", "verdict", "cost_bound", "dominated_by"))
        bound, rival = data["cost_bound"], data["dominated_by"]
        return cls(
            numbers(data["claimed"], "claims"),
            choice(data["verdict"], "claims", (*ADVERSE, "not refuted")),
            None if bound is None else number(bound, "claims"),
            None if rival is None else whole_number(rival, "claims"),
        )


def highest(claimed: Floats) -> Floats:
    """The most that each printed figure can stand for: one more in its last digit."""
    return claimed + np.vectorize(_last_digit)(claimed) + 1e-11 * np.abs(claimed)


def _last_digit(value: float) -> float:
    """Zeros that end a whole number past its fourth digit may be those of 1.234e5."""
    exact = Decimal(repr(float(value))).normalize()
    return 10.0 ** min(int(exact.as_tuple().exponent), max(exact.adjusted() - 3, 0))


def judge(
    claimed: Floats, fence: Sequence[Cut], points: Floats, *, is_certain: bool
) -> tuple[ClaimedPoint, ...]:
    """A case with reconstructed numbers is not certain enough to call a claim impossible."""
    most, judged = highest(claimed), []
    for figures, high, bound in zip(claimed, most, least_costs(fence, most[:, 1:]).tolist(), strict=True):
        (better,) = (points < 2 * figures - high).all(axis=1).nonzero()
        verdict = "not refuted" if high[0] >= bound else "impossible" if is_certain else "undecidable"
        known = bound if math.isfinite(bound) else None
        judged.append(
            ClaimedPoint(tuple(figures.tolist()), verdict, known, int(better[0]) if len(better) else None)
        )
    return tuple(judged)
