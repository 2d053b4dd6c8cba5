"""A problem: a case, and the flags that say what to minimise under which caps."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from . import families
from .arrays import Floats
from .case import Case
from .factors import penalty_factors
from .families.areas import is_shared
from .families.extras import stored as stored_extras
from .validation import FrozenDict, plain


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem(families.ProblemFields):
    """Minimise `weights[0] cost + weights[1] sum(factor x emission)` within the caps.

    `case` is what gets solved: `original` with the demand replaced and the ignored parts removed.
    Build one with `make_problem`, which validates the flags.
    """

    case: Case
    original: Case
    weights: tuple[float, float] = (1.0, 0.0)
    penalty_factor: FrozenDict[str | float] = field(default_factory=FrozenDict)
    ignore: tuple[str, ...] = ()
    extended: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        """That of the rectangle which methods work on: periods x the columns of `case.layout`."""
        return self.case.periods, self.case.layout.width

    @cached_property
    def factors(self) -> Mapping[str, Floats]:
        """Each priced pollutant's factors, periods x units; empty when emission has no weight."""
        rules = self.penalty_factor if self.weights[1] else {}
        return {name: penalty_factors(self.case, name, rule) for name, rule in rules.items()}

    def flags(self) -> dict[str, Any]:
        """The keywords with which `make_problem(self.original, ...)` gives this problem again."""
        return {
            **self._demands(),
            "weights": list(self.weights),
            "penalty_factor": dict(self.penalty_factor),
            "emission_cap": {},
            "ignore": list(self.ignore),
            **plain(families.flags_set(self)),
        }

    def _demands(self) -> dict[str, Any]:
        case, original = self.case, self.original
        flags: dict[str, Any] = {"demand": list(case.demand)}
        if not is_shared(original, case):
            flags["demand"] = {area.name: plain(area.demand) for area in case.areas}
        if case.heat_demand != original.heat_demand:
            flags["heat_demand"] = plain(case.heat_demand)
        return flags

    def describe(self) -> str:
        """The objective and the caps in words."""
        cost_weight, emission_weight = self.weights
        terms = [_times(cost_weight, "fuel cost")] if cost_weight else []
        for name in self.factors:
            rule = self.penalty_factor[name]
            priced = f"h x {name} (h by {rule})" if isinstance(rule, str) else _times(rule, name)
            terms.append(_times(emission_weight, priced))
        parts = ["minimise " + " + ".join(terms)]
        parts += [words for describe in families.hooks("describe").values() for words in describe(self)]
        if self.ignore:
            parts.append("ignoring " + ", ".join(self.ignore))
        if self.extended:
            parts.append("with added constraints")
        return "; ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        return {
            "case": self.original.to_dict(),
            "description": self.describe(),
            **self.flags(),
            **stored_extras(self),
            "factors": {name: factors.tolist() for name, factors in self.factors.items()},
            "extended": self.extended,
        }

    def __repr__(self) -> str:
        return f"Problem({self.case!r}: {self.describe()})"


def _times(weight: float, term: str) -> str:
    return term if weight == 1 else f"{weight:.10g} x {term}"
