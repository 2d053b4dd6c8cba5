"""The second checker's rules for areas, stores, heat and commitment.

A dispatch's columns are the outputs, then the heats, stores, flows and switches of those who have one.
"""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

Plain = dict[str, Any]


class Parts(NamedTuple):
    """Each has a line for each period. `heat` and `on` are by unit."""

    power: Any
    heat: Any
    stores: Any
    flows: Any
    on: Any


def in_period(value: Any, period: int) -> Any:
    return value[period] if isinstance(value, list) else value


def runs(unit: Plain, period: int) -> bool:
    """Whether a unit has no outage in a period, from 0. Before the first, it has none."""
    return period + 1 not in unit.get("outages", ())


def heaters(case: Plain) -> list[int]:
    return [index for index, unit in enumerate(case["units"]) if "region" in unit or "h_max" in unit]


def switched(case: Plain) -> list[int]:
    return [index for index, unit in enumerate(case["units"]) if "commitment" in unit]


def parted(case: Plain, dispatch: Any) -> Parts:
    counts = [
        len(each) for each in (case["units"], heaters(case), case.get("storage", ()), case.get("ties", ()))
    ]
    power, heats, stores, flows, switches = np.split(dispatch, np.cumsum(counts), axis=1)
    heat = np.zeros(power.shape, power.dtype)
    on = np.array([[runs(unit, period) for unit in case["units"]] for period in range(len(power))])
    heat[:, heaters(case)], on[:, switched(case)] = heats, switches >= 0.5
    return Parts(power, heat, stores, flows, on)


def joined(case: Plain, parts: Parts) -> Any:
    heats, switches = parts.heat[:, heaters(case)], parts.on[:, switched(case)]
    return np.hstack([parts.power, heats, parts.stores, parts.flows, switches])


def areas_of(case: Plain) -> list[Plain]:
    return case.get("areas") or [{"name": None, "demand": case["demand"], "losses": case.get("losses")}]


def supplied(case: Plain, area: Plain, power: Any, stores: Any, flows: Any) -> Any:
    """What is left for an area's demand in one period. It takes numbers, or a solver's variables."""
    own = [mw for unit, mw in zip(case["units"], power, strict=True) if unit.get("area") == area["name"]]
    losses, name = area.get("losses") or {}, area["name"]
    pairs = ((i, j, factor) for i, line in enumerate(losses.get("B", ())) for j, factor in enumerate(line))
    total = sum(own) - sum(factor * own[i] * own[j] for i, j, factor in pairs if factor)
    total -= sum(factor * own[i] for i, factor in enumerate(losses.get("B0", ()))) + losses.get("B00", 0.0)
    total += sum(
        mw for each, mw in zip(case.get("storage", ()), stores, strict=True) if each.get("area") == name
    )
    ends = [(tie["to"] == name) - (tie["from"] == name) for tie in case.get("ties", ())]
    return total + sum(sign * flow for sign, flow in zip(ends, flows, strict=True) if sign)


def distance_to_region(corners: list[list[float]], power: float, heat: float) -> float:
    points = [complex(*corner) - complex(power, heat) for corner in corners]
    edges = list(pairwise([*points, points[0]]))
    shares = [min(max(-(start / (end - start)).real, 0), 1) for start, end in edges]
    nearest = min(
        abs(start + share * (end - start)) for share, (start, end) in zip(shares, edges, strict=True)
    )
    return 0.0 if not nearest or abs(sum(np.angle(end / start) for start, end in edges)) > 1 else nearest


def energies(store: Plain, outputs: Any, hours: float) -> Any:
    gained = np.where(
        outputs < 0, store.get("charge_efficiency", 1), 1 / store.get("discharge_efficiency", 1)
    )
    return store["energy_initial"] - hours * np.cumsum(gained * outputs + np.array(store.get("drain", 0)))


def changes(rules: Plain, on: Any, hours: float) -> Iterator[tuple[int, bool, float]]:
    """Each start and stop: its period, whether it is a start, and how long the state before it lasted."""
    before, period = rules.get("initial_hours", math.inf), -1
    for state, group in groupby([before > 0, *map(bool, on)]):
        length = len(list(group))
        lasted = hours * length + (abs(before) - hours if period < 0 else 0)
        if (period := period + length) < len(on):
            yield period, not state, lasted


def start_costs(case: Plain, on: Any) -> Any:
    costs = np.zeros(on.shape)
    for index in switched(case):
        rules = case["units"][index]["commitment"]
        steps = sorted((step["after_hours"], step["cost"]) for step in rules.get("start_costs", ()))
        for period, is_start, lasted in changes(rules, on[:, index], case.get("period_hours", 1)):
            if is_start and steps:
                costs[period, index] = max([steps[0][1], *(cost for after, cost in steps if after <= lasted)])
    return costs


def edge_limits(unit: Plain, on: Any, hours: float) -> Iterator[tuple[int, float]]:
    """The periods, from -1, that a run starts or ends with, and the most that the unit may make then."""
    rules = unit.get("commitment")
    for period, is_start, _ in () if rules is None else changes(rules, on, hours):
        yield period - (not is_start), rules.get("start_max" if is_start else "stop_max", math.inf)


def schedule_misses(case: Plain, on: Any) -> Iterator[float]:
    """What depends on the switches alone; 1 for each rule that they break."""
    for index in switched(case):
        unit, hours = case["units"][index], case.get("period_hours", 1)
        for period, is_on in enumerate(on[:, index]):
            yield float(is_on != runs(unit, period) and (is_on or unit.get("must_run", False)))
        for _, is_start, lasted in changes(unit["commitment"], on[:, index], hours):
            yield float(lasted < unit["commitment"].get("min_down" if is_start else "min_up", 0))


def misses(case: Plain, parts: Parts) -> Iterator[float]:
    hours, ties = case.get("period_hours", 1), case.get("ties", ())
    yield from schedule_misses(case, parts.on)
    for period, (power, heat, stores, flows, on) in enumerate(zip(*parts, strict=True)):
        for area in areas_of(case):
            yield abs(supplied(case, area, power, stores, flows) - in_period(area["demand"], period))
        yield abs(heat.sum() - in_period(case.get("heat_demand", 0), period))
        for unit, mw, mwth, is_on in zip(case["units"], power, heat, on, strict=True):
            if is_on and "region" in unit:
                yield distance_to_region(unit["region"], mw, mwth)
            else:
                yield from (unit.get("h_min", 0) * is_on - mwth, mwth - unit.get("h_max", 0) * is_on)
        for tie, flow in zip(ties, flows, strict=True):
            yield abs(flow) - in_period(tie.get("limit", math.inf), period)
        yield from _loop_misses(case, flows)
        for store, mw in zip(case.get("storage", ()), stores, strict=True):
            yield from (
                mw - in_period(store["discharge_max"], period),
                -mw - in_period(store["charge_max"], period),
            )
    for store, outputs in zip(case.get("storage", ()), parts.stores.T, strict=True):
        energy = energies(store, outputs, hours)
        yield from (store.get("energy_min", 0) - energy.min(), energy.max() - store["energy_max"])
        yield store.get("energy_final", store["energy_initial"]) - energy[-1]
    for unit, power, on in zip(case["units"], parts.power.T, parts.on.T, strict=True):
        for period, most in edge_limits(unit, on, hours):
            yield (power[period] if period >= 0 else unit.get("p_initial", -math.inf)) - most


def _loop_misses(case: Plain, flows: Any) -> Iterator[float]:
    """Ties of less reactance fix the angles; each that closes a loop is held against them."""
    lines = [(tie, flow) for tie, flow in zip(case.get("ties", ()), flows, strict=True) if "reactance" in tie]
    group = {area["name"]: {area["name"]: 0.0} for area in areas_of(case)}
    for tie, flow in sorted(lines, key=lambda line: abs(line[0]["reactance"])):
        source, target = group[tie["from"]], group[tie["to"]]
        shift = source[tie["from"]] - target[tie["to"]] - flow * tie["reactance"]
        if source is target:
            yield abs(shift / tie["reactance"])
        else:
            source |= {name: angle + shift for name, angle in target.items()}
            group |= dict.fromkeys(target, source)
