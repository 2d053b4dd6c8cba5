"""Spinning reserve: room that the running units keep, to move up or down."""

from dataclasses import dataclass
from typing import Self

from ..declaring import NAME, ByPeriod, Choice, Declared, Named, Number, PerPeriod, Record, Switch, declared
from ..errors import CeedkitError


@dataclass(frozen=True, kw_only=True)
class Reserve(Declared):
    """One requirement. Each is met on its own, so the same MW may serve several."""

    name: str = declared(NAME, "Unique; R1, R2, ... when absent")
    direction: str = declared(Choice("up", "down"), "Which way the units must be able to move", default="up")
    amount: PerPeriod = declared(ByPeriod(least=0), "What they must hold together", unit="MW")
    minutes: float | None = declared(Number(least=0), "The time to ramp to it", unit="min", default=None)
    shares_ramp: bool = declared(
        Switch(), "Output plus reserve must be within one period's ramp", default=False
    )

    def validated(self, place: str) -> Self:
        if self.shares_ramp and self.direction != "up":
            raise CeedkitError(f"{place}: shares_ramp is for the direction 'up' only; leave it out")
        return self


@dataclass(frozen=True, kw_only=True)
class CaseFields:
    reserve: tuple[Reserve, ...] = declared(Named(Record(Reserve), "R"), "Reserve requirements", default=())


@dataclass(frozen=True, kw_only=True)
class UnitFields:
    reserve_max: float | None = declared(
        Number(least=0), "The most reserve that it holds", unit="MW", default=None
    )
