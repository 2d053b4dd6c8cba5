"""Looser problems made from a given one: within the checker's tolerance, and a few periods at a time."""

from collections.abc import Iterator
from dataclasses import replace

from ...problem import Case, CostCurve, Problem, Unit
from ...problem.tolerances import FEASIBLE_MW
from ...problem.validation import FrozenDict

# A day with more spans than this, valve points aside, would not fit in memory as one piece.
_MOST_SPANS = 600_000


def loosened(problem: Problem) -> Problem:
    """Limits, zones and ramps that any dispatch meets exactly which meets the problem's within tolerance."""
    case = problem.case
    loose = case.replace(units=[_loosened_unit(unit, case) for unit in case.units])
    return Problem(case=loose, original=loose, caps=problem.caps)


def _loosened_unit(unit: Unit, case: Case) -> Unit:
    give = 2 * FEASIBLE_MW
    limits = [unit.limits(period) for period in range(case.periods)]
    zones = ((low + give, high - give) for low, high in unit.prohibited_zones)
    return replace(
        unit,
        p_min=unit.p_min - give,
        p_max=unit.p_max + give,
        available_min=tuple(least - give for least, _ in limits),
        available_max=tuple(most + give for _, most in limits),
        ramp_up=None if unit.ramp_up is None else unit.ramp_up + give / case.period_hours,
        ramp_down=None if unit.ramp_down is None else unit.ramp_down + give / case.period_hours,
        prohibited_zones=tuple(zone for zone in zones if zone[0] < zone[1]),
        cost=CostCurve(quadratic=1.0),
        fuels=(),
    )


def window_length(problem: Problem) -> int:
    """How many periods can be bounded together."""
    spans = sum(max(len(unit.fuels), 1) + len(unit.prohibited_zones) for unit in problem.case.units)
    return max(_MOST_SPANS // spans, 1)


def windows(problem: Problem, length: int) -> Iterator[Problem]:
    """Runs of periods, without the caps or the ramps between runs. Their bounds add up to the whole's."""
    case = problem.case
    for start in range(0, case.periods, length):
        part = slice(start, start + length)
        units = [
            replace(
                unit,
                p_initial=None if start else unit.p_initial,
                available_min=_sliced(unit.available_min, part),
                available_max=_sliced(unit.available_max, part),
            )
            for unit in case.units
        ]
        window = case.replace(demand=case.demand[part], units=units)
        yield replace(problem, case=window, original=window, caps=FrozenDict())


def _sliced(values: float | tuple[float, ...] | None, part: slice) -> float | tuple[float, ...] | None:
    return values[part] if isinstance(values, tuple) else values
