"""Units that may be off: how long they must run and rest, and what a start costs."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Self

from ..declaring import Declared, ListOf, Number, Record, Switch, declared
from ..errors import CeedkitError

if TYPE_CHECKING:
    from ..case import Case
    from ..unit import Unit


@dataclass(frozen=True, kw_only=True)
class StartCost(Declared):
    after_hours: float = declared(Number(least=0), "It holds from this long off", unit="h")
    cost: float = declared(Number(least=0), "Of one start", unit="amount")


@dataclass(frozen=True, kw_only=True)
class Commitment(Declared):
    """Times are in hours, not periods. Once validated, `start_costs` rise."""

    initial_hours: float | None = declared(
        Number(), "How long it has been on, or off if negative; absent, on for long", unit="h", default=None
    )
    min_up: float = declared(Number(least=0), "The shortest run", unit="h", default=0.0)
    min_down: float = declared(Number(least=0), "The shortest rest", unit="h", default=0.0)
    start_costs: tuple[StartCost, ...] = declared(ListOf(Record(StartCost)), "By the time off", default=())
    start_max: float | None = declared(Number(), "The most in a run's first period", unit="MW", default=None)
    stop_max: float | None = declared(Number(), "The most in a run's last period", unit="MW", default=None)

    @property
    def was_on(self) -> bool:
        return self.initial_hours is None or self.initial_hours > 0

    def validated(self, place: str) -> Self:
        if self.initial_hours == 0:
            raise CeedkitError(
                f"{place}.initial_hours: 0 says neither on nor off; "
                "give the hours that it has been on, or minus the hours that it has been off"
            )
        steps = tuple(sorted(self.start_costs, key=lambda step: step.after_hours))
        for sooner, later in pairwise(steps):
            if later.cost < sooner.cost:
                raise CeedkitError(
                    f"{place}.start_costs: a start costs {sooner.cost:g} after {sooner.after_hours:g} h, but "
                    f"{later.cost:g} after {later.after_hours:g} h; costs may not fall with the time off"
                )
        return replace(self, start_costs=steps)


@dataclass(frozen=True, kw_only=True)
class UnitFields:
    commitment: Commitment | None = declared(Record(Commitment), "Lets it be off", default=None)
    must_run: bool = declared(Switch(), "Keeps it on, outages aside", default=False)

    @property
    def was_on(self) -> bool:
        """Before period 1. Only then does `p_initial` count."""
        return self.commitment is None or self.commitment.was_on


def _always_on(unit: "Unit") -> "Unit":
    return replace(unit, commitment=None, must_run=False, p_initial=unit.p_initial if unit.was_on else None)


def _all_on(case: "Case") -> "Case":
    return case.replace(units=list(map(_always_on, case.units))) if "commitment" in case.families else case


IGNORES = {"commitment": _all_on}
