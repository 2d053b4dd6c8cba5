"""A constraint that ties columns together, other than the balance."""

from dataclasses import dataclass, replace

import numpy as np

from ..problem import Floats
from ..problem.tolerances import FEASIBLE_MW
from .curves import Curves


@dataclass(frozen=True, kw_only=True, eq=False)
class Row:
    """The sum of one term for each column is at most `limit`: in each period, or over all if `total`.

    A term is `weights x output` or, for a row with `curves`, the curve of the fuel that burns. With
    `rise_room`, it is at least the column's rise from the period before, less that room; leaving this
    out only loosens the row. With `shares_starts`, it is also at least the output less `Commitment.most`.
    A lower limit is a row of its own, with every sign changed.
    """

    family: str  # what a refusal calls such rows, as in "qp cannot model reserve"
    name: str  # unique within the family, but for the two sides of one constraint
    label: str  # what an explanation calls this one, as in "the reserve 'spinning'"
    limit: Floats  # by period; of length 1 if `total`
    total: bool = False
    weights: Floats | None = None  # by column
    curves: Curves | None = None  # by fuel
    rise_room: Floats | None = None  # periods x columns, infinite where there is none
    shares_starts: bool = False
    is_floor: bool = False  # the signs were changed, and an explanation changes them back
    unit: str = "MW"
    tolerance: float | Floats = FEASIBLE_MW  # by how much the checker lets the limit be passed
    leeway: float = 0.0  # how much more of an excess the terms can show where outputs use their tolerance
    price_key: str = ""  # the field of a result that holds its price: by name, unless that is empty

    @property
    def shape(self) -> str:
        """ "linear", "hinged" (straight but for one knot) or "curved"."""
        if self.curves is None:
            return "linear"
        return "hinged" if self.curves.terms == {"hinge"} and not self.curves[2].any() else "curved"

    def loosened(self) -> "Row":
        return replace(self, limit=self.limit + self.tolerance + self.leeway)

    def during(self, periods: slice) -> "Row":
        """A row by period, in some periods."""
        room = None if self.rise_room is None else self.rise_room[periods].copy()
        if room is not None:
            room[0] = np.inf
        return replace(
            self,
            limit=self.limit[periods],
            tolerance=np.broadcast_to(self.tolerance, self.limit.shape)[periods],
            curves=self.curves and self.curves.during(periods),
            rise_room=room,
        )
