"""What holds a unit at its output, in words."""

import math
from collections.abc import Iterator, Sequence

from ..problem import Unit
from ..problem.checker.curves import fuel_cost_at

# An interior-point solver stops about this far from a limit that binds.
_NEAR_MW = 1e-4


def what_binds(unit: Unit, outputs: Sequence[float], hours: float) -> list[list[str]]:
    """For each period, the limits, ramps, zone edges and kinks of its curve that the unit sits on."""
    before = [unit.p_initial, *outputs[:-1]]
    return [
        [*_limits(unit, period, output), *_ramps(unit, output, earlier, hours), *_kinks(unit, output)]
        for period, (output, earlier) in enumerate(zip(outputs, before, strict=True))
    ]


def _near(first: float, second: float) -> bool:
    return abs(first - second) <= _NEAR_MW


def _limits(unit: Unit, period: int, output: float) -> Iterator[str]:
    least, most = unit.limits(period)
    if least == most and _near(output, least):
        yield "fixed"
    elif _near(output, least):
        yield "min" if least == unit.p_min else "available min"
    elif _near(output, most):
        yield "max" if most == unit.p_max else "available max"
    if any(low < high and (_near(output, low) or _near(output, high)) for low, high in unit.prohibited_zones):
        yield "zone edge"


def _ramps(unit: Unit, output: float, earlier: float | None, hours: float) -> Iterator[str]:
    if earlier is not None and unit.ramp_up is not None and _near(output - earlier, hours * unit.ramp_up):
        yield "ramp up"
    if earlier is not None and unit.ramp_down is not None and _near(earlier - output, hours * unit.ramp_down):
        yield "ramp down"


def _kinks(unit: Unit, output: float) -> Iterator[str]:
    _, fuel = fuel_cost_at(unit.cost_curves, output)
    if any(_near(output, later.p_min) for later in unit.fuels[1:]):
        yield "fuel change"
    elif fuel.has_valves and not _near(output, fuel.p_min):
        spacing = math.pi / abs(fuel.valve_frequency)
        if _near(math.remainder(output - fuel.p_min, spacing), 0.0):
            yield "valve point"
