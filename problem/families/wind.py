"""Uncertain wind: the expected cost of scheduling more, or less, than turns up."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from ..declaring import ByPeriod, Declared, Number, PerPeriod, Record, declared
from ..errors import CeedkitError

if TYPE_CHECKING:
    from ..unit import Unit


@dataclass(frozen=True, kw_only=True)
class Wind(Declared):
    """A Weibull speed. Power rises linearly from `cut_in` to `rated_speed`, and ends at `cut_out`."""

    shape: float = declared(Number(least=1), "The Weibull shape")
    scale: PerPeriod = declared(ByPeriod(above=0), "The Weibull scale", unit="m/s")
    cut_in: float = declared(Number(least=0), unit="m/s")
    rated_speed: float = declared(Number(least=0), unit="m/s")
    cut_out: float = declared(Number(least=0), unit="m/s")
    shortfall_cost: float = declared(
        Number(least=0), "Of power that fails to come", unit="amount/MWh", default=0.0
    )
    surplus_cost: float = declared(
        Number(least=0), "Of power that is not used", unit="amount/MWh", default=0.0
    )

    def validated(self, place: str) -> Self:
        if not self.cut_in < self.rated_speed <= self.cut_out:
            raise CeedkitError(
                f"{place}: the speeds must rise from cut_in ({self.cut_in:g}) to rated_speed "
                f"({self.rated_speed:g}) to cut_out ({self.cut_out:g}); correct them"
            )
        return self


@dataclass(frozen=True, kw_only=True)
class UnitFields:
    wind: Wind | None = declared(Record(Wind), "The wind that drives it", default=None)


def check_unit(unit: "Unit", place: str) -> None:
    if unit.wind is not None and unit.p_min < 0:
        raise CeedkitError(
            f"{place}: p_min is {unit.p_min:g}, but a unit with 'wind' draws no power; give 0 or more"
        )
