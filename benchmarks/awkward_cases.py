"""Make a problem awkward: put it in other units, or move an edge to just short of a good dispatch."""

from copy import deepcopy
from typing import Any

import numpy as np
from plain_check import (
    POWERS,
    Plain,
    constraint_sums,
    costs,
    emitted,
    fuels_of,
    reserve_held,
    window,
)
from plain_schedules import in_period
from random_cases import Dice

# The powers of MW and of money in each field. Emissions are scaled like money, which keeps their factors.
_IN_MW = ("p_min", "p_max", "p_initial", "ramp_up", "ramp_down", "available_min", "available_max")
_ENERGIES = ("min", "max", "initial", "final")
_DIMENSIONS = {
    **dict.fromkeys(
        (*_IN_MW, "prohibited_zones", "demand", "B00", "min", "max", "amount", "reserve_max"), (1, 0)
    ),
    **dict.fromkeys(("region", "h_min", "h_max", "heat_demand", "limit", "start_max", "stop_max"), (1, 0)),
    **dict.fromkeys(
        ("charge_max", "discharge_max", "drain", *(f"energy_{end}" for end in _ENERGIES)), (1, 0)
    ),
    **{"heat_linear": (-1, 1), "heat_quadratic": (-2, 1), "power_heat": (-2, 1)},
    **dict.fromkeys(("valve_frequency", "exp_rate", "B"), (-1, 0)),
    **dict.fromkeys(
        ("valve_amplitude", "exp_amplitude", "emission_cap", "period_emission_cap", "cost_cap"), (0, 1)
    ),
    **dict.fromkeys(("shortfall_cost", "surplus_cost"), (-1, 1)),
    **{term: (-power, 1) for power, term in enumerate(POWERS)},
}
# How far the outputs at a moved edge are shifted, to share a miss among several tolerances.
_SHIFTS_MW = np.array([0.5e-6, 0.99e-6, 1.98e-6])


def draw_scale(dice: Dice) -> float:
    return 10.0 ** dice.pick(-3, -2, 3, 6, dice.real(-3, 6), dice.real(-3, 6))


def rescaled(value: Any, mw: float, money: float, factor: float | None = None) -> Any:
    """The same problem, with every output times `mw` and the objective times `money`."""
    if isinstance(value, dict):
        own = {
            key: mw ** powers[0] * money ** powers[1] for key, powers in _DIMENSIONS.items() if key in value
        }
        if "to" in value or "after_hours" in value:  # the cost of a tie, or of a start
            own["cost"] = money / mw if "to" in value else money
        return {key: rescaled(item, mw, money, own.get(key, factor)) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [rescaled(item, mw, money, factor) for item in value]
    return value if factor is None else value * factor


def with_near_miss(
    dice: Dice, problem: Plain, anchor: Any, mw: float, money: float
) -> tuple[Plain, list[Any]]:
    """A problem that `anchor` misses by 1e-9 to 1e-5 MW, and dispatches near it that may be tolerated.

    Something stops one output just short of where it is. Just beyond, a zone may end or a cheaper fuel
    begin, so that the tolerance is worth a jump in cost.
    """
    problem = deepcopy(problem)
    case = problem["case"]
    index, period = (dice.pick(*range(size)) for size in anchor.T.shape)
    unit, path, side = case["units"][index], anchor[:, index].tolist(), dice.pick(1, -1)
    stop = dice.pick("limit", "p_initial", "ramp", "balance", "cap", None)
    edge = dice.pick("zone", "fuel") if stop is None else dice.pick("zone", "zone", "fuel", None)
    miss = 10 ** dice.pick(dice.real(-9, -5), dice.real(-6.5, -5.5))
    share = 0.0 if stop is None else 1.0 if edge is None else dice.pick(0.0, 1.0, dice.real(0, 1))
    short, hours = share * miss, case.get("period_hours", 1)

    if stop is not None and _tighten_family(dice, problem, anchor, period, short):
        stop = None
    if stop == "ramp" and len(path) > 1:
        period = 1 + int(np.abs(np.diff(path)).argmax())
        step = path[period] - path[period - 1]
        side = 1 if step > 0 else -1
        unit["ramp_up" if side > 0 else "ramp_down"] = max(abs(step) - short, 0.0) / hours
        _limit(unit, len(path), period - 1, side, path[period - 1])
    elif stop in ("ramp", "p_initial"):
        period, widest = 0, unit["p_max"] - unit["p_min"]
        ramp = unit.setdefault("ramp_up" if side > 0 else "ramp_down", widest / hours)
        unit["p_initial"] = path[0] - side * (hours * ramp + short)
    elif stop == "balance":
        for other, output in zip(case["units"], anchor[period].tolist(), strict=True):
            if other is not unit or edge is None:
                _limit(other, len(path), period, -side, output)
        case["demand"][period] -= side * short
    elif stop == "cap" and unit.get("emissions"):
        name = dice.pick(*unit["emissions"])
        total = float(emitted(case, anchor, name).sum())
        problem["emission_cap"][name] = total - 1e-3 * short * abs(total)
    elif stop is not None:
        _limit(unit, len(path), period, side, path[period] - side * short)

    beyond = path[period] + side * (miss - short)
    if edge == "zone":
        gaps = [gap for each in path if (gap := side * (path[period] - each)) > 1e-4]
        width = min([mw * dice.real(1, 30), *gaps])
        unit["prohibited_zones"] = [
            *unit.get("prohibited_zones", ()),
            sorted([beyond - side * width, beyond]),
        ]
    elif edge == "fuel":
        _split_fuel(unit, beyond, side, money * dice.real(20, 200))

    moved = np.zeros((2, *anchor.shape))
    moved[:, period, index] = 1
    moved[1, period - 1, index] = 0.5 if period else moved[1, -1, index]
    return problem, [anchor + shift * move for shift in (*_SHIFTS_MW, *-_SHIFTS_MW) for move in moved]


def _tighten_family(dice: Dice, problem: Plain, anchor: Any, period: int, short: float) -> bool:
    """By chance, make the anchor just miss one constraint of a family. False if none was moved."""
    case = problem["case"]
    limits = [(need, "amount", reserve_held(case, need, anchor), short) for need in case.get("reserve", ())]
    for rule in case.get("constraints", ()):
        if ("min" in rule) != ("max" in rule):
            key, move = ("min", short) if "min" in rule else ("max", -short)
            limits.append((rule, key, constraint_sums(case, rule, anchor), move))
    caps = problem.get("period_emission_cap", {})
    capped = [(caps, name, emitted(case, anchor, name).sum(axis=1)) for name in caps]
    capped += [(problem, "cost_cap", [costs(case, anchor).sum()])] if "cost_cap" in problem else []
    limits += [(*each, -1e-3 * short * np.abs(each[2]).max()) for each in capped]
    if not limits or dice.chance(0.4):
        return False
    owner, key, values, move = dice.pick(*limits)
    if len(values) == 1:
        owner[key] = float(values[0] + move)
    else:
        owner[key] = [in_period(owner[key], each) for each in range(len(values))]
        owner[key][period] = float(values[period] + move)
    return True


def _limit(unit: Plain, periods: int, period: int, side: int, mw: float) -> None:
    """Let the unit go no further than `mw` to one side, in one period."""
    key, far = ("available_max", "p_max") if side > 0 else ("available_min", "p_min")
    least, most = window(unit, period)
    unit[key] = [in_period(unit.get(key, unit[far]), each) for each in range(periods)]
    unit[key][period] = min(max(mw, least), most)


def _split_fuel(unit: Plain, mw: float, side: int, surcharge: float) -> None:
    """End a fuel at `mw`, and make the part that lies before it dearer."""
    fuels = []
    for fuel in fuels_of(unit):
        parts = [fuel | {"p_max": mw}, fuel | {"p_min": mw}] if fuel["p_min"] < mw < fuel["p_max"] else [fuel]
        if len(parts) > 1:
            parts[side < 0]["constant"] = fuel.get("constant", 0) + surcharge
        fuels += parts
    unit.pop("cost", None)
    unit["fuels"] = fuels
