"""The outputs that each unit can reach in each period, whatever the others do."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .case import Case
from .pieces import allowed_ranges
from .tolerances import FEASIBLE_MW
from .unit import Unit


@dataclass(frozen=True)
class Reach:
    """Limits narrowed by availability, `p_initial`, ramps and zones: no feasible dispatch lies outside.

    `lower` and `upper` are periods x units. The ramps are in MW per period, by unit, and infinite
    where there is none. `conflict` explains a unit that has no allowed output at all.
    """

    lower: Floats
    upper: Floats
    ramp_up: Floats
    ramp_down: Floats
    conflict: str | None


def find_reach(case: Case) -> Reach:
    def per_period(ramp: float | None) -> float:
        return math.inf if ramp is None else ramp * case.period_hours

    ups = [per_period(unit.ramp_up) for unit in case.units]
    downs = [per_period(unit.ramp_down) for unit in case.units]
    windows = [[unit.limits(period) for period in range(case.periods)] for unit in case.units]
    conflicts = [_narrow(case, *each) for each in zip(case.units, windows, ups, downs, strict=True)]
    lower, upper = (np.ascontiguousarray(side) for side in np.array(windows).T)
    return Reach(lower, upper, np.array(ups), np.array(downs), next(filter(None, conflicts), None))


def _narrow(case: Case, unit: Unit, windows: list[tuple[float, float]], up: float, down: float) -> str | None:
    """Narrow one unit's windows in place, forwards and then backwards; explain it if one closes."""
    low, high = (-math.inf, math.inf) if unit.p_initial is None else (unit.p_initial, unit.p_initial)
    for period, (least, most) in enumerate(windows):
        window = _meet(unit, windows[period], low - down, high + up)
        if window is None:
            place = (
                f"{case.period_name(period)}: {unit.name} must run between {least:,.10g} and {most:,.10g} MW"
            )
            if not allowed_ranges(unit, least, most):
                return f"{place}, inside a prohibited zone"
            zoned = ", outside its prohibited zones" if unit.prohibited_zones else ""
            if high + up < least or math.isinf(down):
                reachable = f"at most {high + up:,.10g}"
            elif low - down > most or math.isinf(up):
                reachable = f"no less than {low - down:,.10g}"
            else:
                reachable = f"only {low - down:,.10g} to {high + up:,.10g}"
            return f"{place}{zoned}; within its ramps it can reach {reachable} MW"
        low, high = windows[period] = window
    for period in reversed(range(len(windows) - 1)):
        low, high = windows[period] = _meet(unit, windows[period], low - up, high + down) or windows[period]
    return None


def _meet(unit: Unit, window: tuple[float, float], low: float, high: float) -> tuple[float, float] | None:
    """The span of the allowed outputs in both ranges, granting the ramps their tolerance only if need be."""
    for slack in (0.0, FEASIBLE_MW):
        first, last = max(window[0], low - slack), min(window[1], high + slack)
        ranges = allowed_ranges(unit, first, last)
        if ranges:
            first, last = ranges[0][0], ranges[-1][1]
            nearest = min(max(low, first), last)
            return (nearest, nearest) if slack else (first, last)
    return None
