"""Prices that change: a factor on a unit's whole running cost."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..declaring import ByPeriod, PerPeriod, declared
from ..errors import CeedkitError

if TYPE_CHECKING:
    from ..unit import Unit


@dataclass(frozen=True, kw_only=True)
class UnitFields:
    cost_scale: PerPeriod = declared(ByPeriod(), "Multiplies the running cost", default=1.0)


def check_unit(unit: "Unit", place: str) -> None:
    lowest = min(unit.cost_scale) if isinstance(unit.cost_scale, tuple) else unit.cost_scale
    if lowest >= 0:
        return
    curve, *others = unit.cost_curves
    if (
        others
        or curve.quadratic
        or curve.cubic
        or curve.has_valves
        or curve.heat_quadratic
        or curve.power_heat
    ):
        raise CeedkitError(
            f"{place}.cost_scale: {lowest:g} is negative, which needs one cost curve with no term beyond "
            "'linear'; remove the other terms and fuels, or keep the scale at 0 or above"
        )
