"""A second checker, for problems as plain dicts. It shares nothing with ceedkit.

A problem holds a case file's dict under "case", and beside it the keywords of `ceedkit.solve`;
"factors" has each priced pollutant's factors, periods x units.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from plain_schedules import Plain, areas_of, edge_limits, in_period, misses, parted, start_costs

TOLERANCE_MW = 1e-6
POWERS = ("constant", "linear", "quadratic", "cubic")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)


def demands(case: Plain) -> list[float]:
    return np.ravel(sum(np.array(area["demand"]) for area in areas_of(case))).tolist()


def window(unit: Plain, period: int) -> tuple[float, float]:
    least = in_period(unit.get("available_min", -math.inf), period)
    most = in_period(unit.get("available_max", math.inf), period)
    return max(unit["p_min"], least), min(unit["p_max"], most)


def initial_output(unit: Plain) -> float | None:
    return unit.get("p_initial") if unit.get("commitment", {}).get("initial_hours", 1) > 0 else None


def fuels_of(unit: Plain) -> list[Plain]:
    return unit.get("fuels") or [{**unit.get("cost", {}), "p_min": unit["p_min"], "p_max": unit["p_max"]}]


def heat_terms(curve: Plain, mw: Any, heat: Any) -> Any:
    return heat * (
        curve.get("heat_linear", 0) + curve.get("heat_quadratic", 0) * heat + curve.get("power_heat", 0) * mw
    )


def curve_at(curve: Plain, mw: float, heat: float = 0.0) -> float:
    """A fuel's cost or an emission, per hour."""
    value = sum(curve.get(term, 0) * mw**power for power, term in enumerate(POWERS))
    value += heat_terms(curve, mw, heat)
    angle = curve.get("valve_frequency", 0) * (curve.get("p_min", 0) - mw)
    value += abs(curve.get("valve_amplitude", 0) * math.sin(angle))
    return float(value + curve.get("exp_amplitude", 0) * math.exp(curve.get("exp_rate", 0) * mw))


def wind_cost(unit: Plain, period: int, mw: float) -> float:
    """The expected cost per hour of scheduling `mw`, by quadrature of the chance of each output."""
    wind, scale = unit["wind"], in_period(unit["wind"]["scale"], period)

    def expected_up_to(limit: float) -> float:
        shares = np.clip((_NODES + 1) / 2 * limit / unit["p_max"], 0, 1)
        speeds = np.append(wind["cut_in"] + shares * (wind["rated_speed"] - wind["cut_in"]), wind["cut_out"])
        faster = np.exp(-((speeds / scale) ** wind["shape"]))
        return float(limit / 2 * _WEIGHTS @ (faster[:-1] - faster[-1]))

    used = expected_up_to(min(max(mw, 0), unit["p_max"]))
    unused = expected_up_to(unit["p_max"]) - used
    return float(
        wind.get("shortfall_cost", 0) * (max(mw, 0) - used)
        + wind.get("surplus_cost", 0) * (unused + max(-mw, 0))
    )


def _cost(unit: Plain, period: int, mw: float, heat: float) -> float:
    away = [(max(fuel["p_min"] - mw, mw - fuel["p_max"], 0), fuel) for fuel in fuels_of(unit)]
    nearest = min(distance for distance, _ in away)
    cost = min(curve_at(fuel, mw, heat) for distance, fuel in away if distance <= nearest + TOLERANCE_MW)
    scale = float(in_period(unit.get("cost_scale", 1), period))
    return scale * cost + (wind_cost(unit, period, mw) if "wind" in unit else 0.0)


def _amounts(case: Plain, dispatch: Any, rate: Callable[[Plain, int, float, float], float]) -> Any:
    power, heat, _, _, on = parted(case, dispatch)
    rates = np.zeros(power.shape)
    for period, index in np.argwhere(on).tolist():
        rates[period, index] = rate(case["units"][index], period, power[period, index], heat[period, index])
    return case.get("period_hours", 1) * rates


def costs(case: Plain, dispatch: Any) -> Any:
    """What each unit costs in each period, starts included, and then each tie."""
    parts, prices = parted(case, dispatch), [tie.get("cost", 0) for tie in case.get("ties", ())]
    carried = case.get("period_hours", 1) * np.abs(parts.flows) * prices
    return np.hstack([_amounts(case, dispatch, _cost) + start_costs(case, parts.on), carried])


def emitted(case: Plain, dispatch: Any, pollutant: str) -> Any:
    """What each output emits over its period."""
    return _amounts(
        case, dispatch, lambda unit, _, *made: curve_at(unit.get("emissions", {}).get(pollutant, {}), *made)
    )


def constraint_sums(case: Plain, rule: Plain, dispatch: Any) -> list[Any]:
    """What one of the case's own constraints limits: a sum for each period, or one total."""
    names = [unit.get("name", f"G{number}") for number, unit in enumerate(case["units"], start=1)]
    sums = [
        sum(factor * row[names.index(name)] for name, factor in rule["terms"].items()) for row in dispatch
    ]
    return [case.get("period_hours", 1) * sum(sums)] if rule.get("over") == "total" else sums


def reserve_held(case: Plain, need: Plain, dispatch: Any) -> list[float]:
    """The reserve of one kind in each period."""
    held, direction = [0.0] * len(dispatch), need.get("direction", "up")
    parts, hours = parted(case, dispatch), case.get("period_hours", 1)
    for unit, path, on in zip(case["units"], parts.power.T.tolist(), parts.on.T, strict=True):
        ramp, edges = unit.get(f"ramp_{direction}", math.inf), list(edge_limits(unit, on, hours))
        for period, (before, mw) in enumerate(pairwise([initial_output(unit), *path])):
            least, most = window(unit, period)
            rooms = [most - mw if direction == "up" else mw - least, unit.get("reserve_max", math.inf)]
            if "minutes" in need:
                rooms.append(ramp * need["minutes"] / 60)
            if need.get("shares_ramp"):
                rooms += [limit - mw for at, limit in edges if at == period]
                rooms += (
                    [before + hours * ramp - mw]
                    if before is not None and (not period or on[period - 1])
                    else []
                )
            held[period] += max(min(rooms), 0.0) * on[period]
    return held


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
        most = max([unit.get("h_max", 0), *(heat for _, heat in unit.get("region", ()))])
        sizes = {key: abs(value) for key, value in curve.items() if "heat" in key}
        slope += 2 * heat_terms(sizes, far + most, most) / most if most else 0
        slope += abs(curve.get("valve_amplitude", 0) * curve.get("valve_frequency", 0))
        return float(
            slope + abs(curve.get("exp_amplitude", 0) * rate) * math.exp(max(rate * mw for mw in ends))
        )

    case, (of_cost, of_emission) = problem["case"], problem.get("weights", (1, 0))
    total = of_cost * len(demands(case)) * sum(tie.get("cost", 0) for tie in case.get("ties", ()))
    for index, unit in enumerate(case["units"]):
        fuel = max(steepest(each, unit) for each in fuels_of(unit))
        wind = max(unit.get("wind", {}).get(key, 0) for key in ("shortfall_cost", "surplus_cost"))
        scales = np.broadcast_to(unit.get("cost_scale", 1), len(demands(case)))
        total += of_cost * (np.abs(scales) * fuel + wind).sum()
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
    for name, caps in problem.get("period_emission_cap", {}).items():
        for period, amounts in enumerate(emitted(problem["case"], dispatch, name)):
            yield amounts, in_period(caps, period)
    if "cost_cap" in problem:
        yield costs(problem["case"], dispatch), problem["cost_cap"]


def _misses(case: Plain, dispatch: Any) -> Iterator[float]:
    hours = case.get("period_hours", 1)
    parts = parted(case, dispatch)
    yield from misses(case, parts)
    for unit, path, on in zip(case["units"], parts.power.T.tolist(), parts.on.T, strict=True):
        before = initial_output(unit)
        for period, mw in enumerate(path):
            if not on[period]:
                yield abs(mw)
                before = None
                continue
            least, most = window(unit, period)
            yield from (least - mw, mw - most)
            yield from (min(mw - low, high - mw) for low, high in unit.get("prohibited_zones", ()))
            if before is not None:
                yield mw - before - hours * unit.get("ramp_up", math.inf)
                yield before - mw - hours * unit.get("ramp_down", math.inf)
            before = mw
    for rule in case.get("constraints", ()):
        for period, total in enumerate(constraint_sums(case, rule, dispatch)):
            yield in_period(rule.get("min", -math.inf), period) - total
            yield total - in_period(rule.get("max", math.inf), period)
    for need in case.get("reserve", ()):
        for period, held in enumerate(reserve_held(case, need, dispatch)):
            yield in_period(need["amount"], period) - held
