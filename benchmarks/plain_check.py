"""A second checker, for problems as plain dicts. It shares nothing with ceedkit.

A problem holds a case file's dict under "case", and beside it the keywords of `ceedkit.solve`;
"factors" has each priced pollutant's factors, periods x units.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

Plain = dict[str, Any]
TOLERANCE_MW = 1e-6
POWERS = ("constant", "linear", "quadratic", "cubic")


def in_period(value: Any, period: int) -> Any:
    return value[period] if isinstance(value, list) else value


def demands(case: Plain) -> list[float]:
    return np.ravel(case["demand"]).tolist()


def window(unit: Plain, period: int) -> tuple[float, float]:
    least = in_period(unit.get("available_min", -math.inf), period)
    most = in_period(unit.get("available_max", math.inf), period)
    return max(unit["p_min"], least), min(unit["p_max"], most)


def fuels_of(unit: Plain) -> list[Plain]:
    return unit.get("fuels") or [{**unit.get("cost", {}), "p_min": unit["p_min"], "p_max": unit["p_max"]}]


def curve_at(curve: Plain, mw: float) -> float:
    """A fuel's cost or an emission, per hour."""
    value = sum(curve.get(term, 0) * mw**power for power, term in enumerate(POWERS))
    angle = curve.get("valve_frequency", 0) * (curve.get("p_min", 0) - mw)
    value += abs(curve.get("valve_amplitude", 0) * math.sin(angle))
    return float(value + curve.get("exp_amplitude", 0) * math.exp(curve.get("exp_rate", 0) * mw))


def _cost(unit: Plain, mw: float) -> float:
    away = [(max(fuel["p_min"] - mw, mw - fuel["p_max"], 0), fuel) for fuel in fuels_of(unit)]
    nearest = min(distance for distance, _ in away)
    return min(curve_at(fuel, mw) for distance, fuel in away if distance <= nearest + TOLERANCE_MW)


def costs(case: Plain, dispatch: Any) -> Any:
    """What each output costs over its period."""
    rates = [[_cost(unit, mw) for unit, mw in zip(case["units"], row, strict=True)] for row in dispatch]
    return case.get("period_hours", 1) * np.array(rates)


def emitted(case: Plain, dispatch: Any, pollutant: str) -> Any:
    """What each output emits over its period."""
    curves = [unit.get("emissions", {}).get(pollutant, {}) for unit in case["units"]]
    rates = [[curve_at(curve, mw) for curve, mw in zip(curves, row, strict=True)] for row in dispatch]
    return case.get("period_hours", 1) * np.array(rates)


def delivered(case: Plain, dispatch: Any) -> Any:
    losses, size = case.get("losses") or {}, len(case["units"])
    lost = np.einsum("ti,ij,tj->t", dispatch, losses.get("B", np.zeros((size, size))), dispatch)
    return dispatch.sum(axis=1) - lost - dispatch @ losses.get("B0", np.zeros(size)) - losses.get("B00", 0)


def objective(problem: Plain, dispatch: Any) -> float:
    case, (of_cost, of_emission) = problem["case"], problem.get("weights", (1, 0))
    factors = problem.get("factors", {})
    priced = sum((each * emitted(case, dispatch, name)).sum() for name, each in factors.items())
    return float(of_cost * costs(case, dispatch).sum() + of_emission * priced)


def steepest_slopes(problem: Plain) -> float:
    """The sum over all outputs of the most that one MW more or less can change the objective smoothly."""

    def steepest(curve: Plain, unit: Plain) -> float:
        ends = unit["p_min"], unit["p_max"]
        far, rate = max(map(abs, ends)), curve.get("exp_rate", 0)
        slope = sum(power * abs(curve.get(POWERS[power], 0)) * far ** (power - 1) for power in (1, 2, 3))
        slope += abs(curve.get("valve_amplitude", 0) * curve.get("valve_frequency", 0))
        return float(
            slope + abs(curve.get("exp_amplitude", 0) * rate) * math.exp(max(rate * mw for mw in ends))
        )

    case, (of_cost, of_emission) = problem["case"], problem.get("weights", (1, 0))
    total = 0.0
    for index, unit in enumerate(case["units"]):
        total += of_cost * len(demands(case)) * max(steepest(fuel, unit) for fuel in fuels_of(unit))
        for name, factors in problem.get("factors", {}).items():
            slope = steepest(unit.get("emissions", {}).get(name, {}), unit)
            total += of_emission * np.abs(factors)[:, index].sum() * slope
    return float(case.get("period_hours", 1) * total)


def is_feasible(problem: Plain, dispatch: Any, *, surely: bool) -> bool:
    """Whether nothing is missed by more than 1e-6 MW, nor a cap by more than 1e-9 of it.

    Two checkers round differently. What lies that close to the tolerance is feasible, but not `surely`.
    """
    doubt = -1 if surely else 1
    tolerance = TOLERANCE_MW + doubt * 1e-15 * np.abs(dispatch).sum(axis=1).max()
    return all(miss <= tolerance for miss in _misses(problem["case"], dispatch)) and all(
        amounts.sum() - cap <= 1e-9 * abs(cap) + doubt * 1e-15 * np.abs(amounts).sum()
        for amounts, cap in _capped(problem, dispatch)
    )


def _capped(problem: Plain, dispatch: Any) -> Iterator[tuple[Any, float]]:
    for name, cap in problem.get("emission_cap", {}).items():
        yield emitted(problem["case"], dispatch, name), cap


def _misses(case: Plain, dispatch: Any) -> Iterator[float]:
    hours = case.get("period_hours", 1)
    yield from np.abs(delivered(case, dispatch) - demands(case))
    for unit, path in zip(case["units"], dispatch.T.tolist(), strict=True):
        before = unit.get("p_initial")
        for period, mw in enumerate(path):
            least, most = window(unit, period)
            yield from (least - mw, mw - most)
            yield from (min(mw - low, high - mw) for low, high in unit.get("prohibited_zones", ()))
            if before is not None:
                yield mw - before - hours * unit.get("ramp_up", math.inf)
                yield before - mw - hours * unit.get("ramp_down", math.inf)
            before = mw
