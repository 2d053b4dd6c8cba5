"""Periods in which a unit is off."""

from dataclasses import dataclass

from ..declaring import Periods, declared


@dataclass(frozen=True, kw_only=True)
class UnitFields:
    outages: tuple[int, ...] = declared(Periods(), "The periods, from 1, in which it is off", default=())
