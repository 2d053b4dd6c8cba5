"""The user's own linear constraints on the outputs, in each period or in total."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from ..declaring import (
    NAME,
    ByPeriod,
    Choice,
    Declared,
    MapOf,
    Named,
    Number,
    PerPeriod,
    Record,
    Text,
    declared,
)
from ..errors import CeedkitError, unknown_name
from ..validation import FrozenDict

if TYPE_CHECKING:
    from ..case import Case


@dataclass(frozen=True, kw_only=True)
class Constraint(Declared):
    """`min <= sum(coefficient P) <= max`. Over the "total", the sum is of energies in all periods."""

    name: str = declared(NAME, "Unique; C1, C2, ... when absent")
    over: str = declared(Choice("period", "total"), "Whether it holds in each period", default="period")
    min: PerPeriod | None = declared(ByPeriod(), "The least that the sum may be", default=None)
    max: PerPeriod | None = declared(ByPeriod(), "The most that the sum may be", default=None)
    terms: FrozenDict[float] = declared(MapOf(Number(), Text()), "A coefficient for each unit's name")

    def validated(self, place: str) -> Self:
        if not self.terms:
            raise CeedkitError(f'{place}.terms: is empty; give each unit its coefficient, as in {{"G1": 1}}')
        if self.min is None and self.max is None:
            raise CeedkitError(f"{place}: limits nothing; give 'min', 'max' or both")
        if self.over == "total" and tuple in (type(self.min), type(self.max)):
            raise CeedkitError(f"{place}: a total has one 'min' and one 'max'; give numbers, not lists")
        if self.min is not None and self.max is not None:
            lows, highs = np.broadcast_arrays(self.min, self.max)
            for at in np.flatnonzero(lows > highs)[:1]:
                when = f" in period {at + 1}" if lows.ndim else ""
                raise CeedkitError(
                    f"{place}: min ({lows.flat[at]:g}) is above max ({highs.flat[at]:g}){when}; "
                    "swap or correct them"
                )
        return self


@dataclass(frozen=True, kw_only=True)
class CaseFields:
    constraints: tuple[Constraint, ...] = declared(
        Named(Record(Constraint), "C"), "Limits on weighted sums of outputs", default=()
    )


def check_case(case: "Case") -> None:
    names = set(case.unit_names) if case.constraints else set()
    for index, constraint in enumerate(case.constraints):
        for name in sorted(constraint.terms.keys() - names):
            place = f"constraints[{index}] ({constraint.name[:60]}).terms"
            raise CeedkitError(f"{place}: {unknown_name('unit', name, case.unit_names)[:300]}")
