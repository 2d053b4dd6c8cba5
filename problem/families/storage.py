"""Stores of energy: batteries, pumped hydro and fleets of electric vehicles."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from ..declaring import NAME, ByPeriod, Declared, Named, Number, PerPeriod, Record, Text, declared, tabled
from ..errors import CeedkitError
from ..tolerances import FEASIBLE_MW

if TYPE_CHECKING:
    from ..case import Case

_ENERGY, _POWER, _SHARE = Number(least=0), ByPeriod(least=0), Number(above=0, most=1)


@dataclass(frozen=True, kw_only=True)
class Store(Declared):
    """It has one net output in each period, which is positive when it discharges."""

    name: str = declared(NAME, "Unique; S1, S2, ... when absent")
    charge_max: PerPeriod = declared(_POWER, "The most that it draws", unit="MW")
    discharge_max: PerPeriod = declared(_POWER, "The most that it delivers", unit="MW")
    energy_min: float = declared(_ENERGY, "The least at the end of a period", unit="MWh", default=0.0)
    energy_max: float = declared(_ENERGY, "The most at the end of a period", unit="MWh")
    energy_initial: float = declared(_ENERGY, "Before period 1", unit="MWh")
    energy_final: float | None = declared(
        _ENERGY, "The least at the end; energy_initial when absent", unit="MWh", default=None
    )
    charge_efficiency: float = declared(_SHARE, "The share of what it draws that is stored", default=1.0)
    discharge_efficiency: float = declared(_SHARE, "The share of what it releases that arrives", default=1.0)
    drain: PerPeriod = declared(_POWER, "What leaves it otherwise, as by driving", unit="MW", default=0.0)
    area: str | None = declared(Text(), "The name of its area", default=None)

    @property
    def least_final(self) -> float:
        return self.energy_initial if self.energy_final is None else self.energy_final

    def validated(self, place: str) -> Self:
        for key in ("energy_min", "energy_initial", "energy_final"):
            if (getattr(self, key) or 0.0) > self.energy_max:
                raise CeedkitError(
                    f"{place}: {key} ({getattr(self, key):g}) is above energy_max ({self.energy_max:g}); "
                    "correct one of them"
                )
        return self


@dataclass(frozen=True, kw_only=True)
class CaseFields:
    storage: tuple[Store, ...] = declared(Named(Record(Store), "S"), "Stores of energy", default=())


def check_case(case: "Case") -> None:
    for index, store in enumerate(case.storage):
        energy, lines = store.energy_initial, tabled([store.charge_max, store.drain], case.periods).tolist()
        for period, (charge, drain) in enumerate(lines, 1):
            gain = case.period_hours * (store.charge_efficiency * charge - drain)
            energy = min(energy + gain, store.energy_max)
            needs = {"energy_min": store.energy_min}
            needs |= {"energy_final": store.least_final} if period == case.periods else {}
            for key, need in needs.items():
                if energy < need - FEASIBLE_MW:
                    what = "meet its drain" if any(line[1] for line in lines[:period]) else f"reach {key}"
                    raise CeedkitError(
                        f"storage[{index}] ({store.name[:60]}): cannot {what}: charging all it can, it ends "
                        f"period {period} with {energy:,.10g} MWh, below {key} ({need:,.10g}); "
                        f"raise charge_max or energy_max, or lower the drain or {key}"
                    )
