"""The peer: the textbook model handed straight to SCIP. It shares no code with ceedkit."""

import time
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import pyscipopt as scip
from plain_check import (
    POWERS,
    Plain,
    constraint_sums,
    curve_at,
    demands,
    fuels_of,
    heat_terms,
    initial_output,
    wind_cost,
    window,
)
from plain_schedules import (
    areas_of,
    edge_limits,
    heaters,
    in_period,
    runs,
    schedule_misses,
    start_costs,
    supplied,
    switched,
)

_WIND_CHORDS = 256
_FOR_SMALL_CASES = {
    "misc/usesymmetry": 0,  # SCIP 10's symmetry detection can crash the process on degenerate cases
    # These two ask the LP solver for tolerances that it cannot give, and it says so on standard error.
    "constraints/nonlinear/tightenlpfeastol": False,
    "propagating/obbt/freq": -1,
    **{f"heuristics/{name}/freq": -1 for name in ("alns", "mpec", "multistart", "nlpdiving", "undercover")},
}


@dataclass(frozen=True)
class PeerAnswer:
    """`status` is SCIP's own word, and `seconds` includes building the model."""

    status: str
    objective: float | None
    lower_bound: float | None
    dispatch: Any
    seconds: float


def solve_textbook(problem: Any, seconds: float, gap: float, feasibility: float | None = None) -> PeerAnswer:
    """Solve with SCIP's default settings, but for the limits and an optional feasibility tolerance.

    `problem` is a dict as `plain_check` describes it, or ceedkit's own Problem.
    """
    if not isinstance(problem, dict):
        units = problem.case.units
        problem = problem.to_dict() | {"case": problem.case.to_dict()}
        for unit, read in zip(problem["case"]["units"], units, strict=True):
            unit |= {"p_min": read.p_min, "p_max": read.p_max}  # a region may imply them
    if switched(problem["case"]):
        return _enumerate_schedules(problem, seconds, gap, feasibility)
    started = time.perf_counter()
    model = scip.Model()
    model.hideOutput()
    outputs = _build(model, problem)
    model.setParams({"limits/time": seconds, "limits/gap": gap})
    if feasibility is not None:
        model.setParams({"numerics/feastol": feasibility, **_FOR_SMALL_CASES})
    with suppress(Exception):  # SCIP aborts on numerical trouble; what it had found still stands
        model.optimize()
    elapsed = time.perf_counter() - started
    bound = None if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    if not model.getNSols():
        return PeerAnswer(model.getStatus(), None, bound, None, elapsed)
    dispatch = np.array([[model.getVal(output) for output in row] for row in outputs])
    return PeerAnswer(model.getStatus(), model.getObjVal(), bound, dispatch, elapsed)


def _enumerate_schedules(problem: Plain, seconds: float, gap: float, feasibility: float | None) -> PeerAnswer:
    """Each way to set a few switches becomes a case with outages. Starts and stops lower `available_max`."""
    case, started, answers = problem["case"], time.perf_counter(), []
    periods, own, hours = len(demands(case)), switched(case), case.get("period_hours", 1)
    for setting in product((False, True), repeat=periods * len(own)):
        on, fixed = np.ones((periods, len(case["units"])), bool), deepcopy(problem)
        on[:, own], is_allowed = np.reshape(setting, (periods, -1)), True
        for index in own:
            unit = fixed["case"]["units"][index]
            tops = [window(unit, period)[1] for period in range(periods)]
            for period, most in edge_limits(unit, on[:, index], hours):
                is_allowed &= most >= (window(unit, period)[0] if period >= 0 else unit.get("p_initial", 0))
                tops[period] = min(tops[period], most) if period >= 0 else tops[period]
            unit |= {"available_max": tops, "outages": (np.flatnonzero(~on[:, index]) + 1).tolist()}
            unit["p_initial"] = initial_output(unit)
            del unit["commitment"]
        starts = float(start_costs(case, on).sum())
        fixed |= {"cost_cap": problem["cost_cap"] - starts} if "cost_cap" in problem else {}
        if is_allowed and not any(schedule_misses(case, on)):
            answer = solve_textbook(fixed, seconds / 4, gap, feasibility)
            if answer.objective is not None:
                objective = answer.objective + problem.get("weights", (1, 0))[0] * starts
                answers.append((objective, np.hstack([answer.dispatch, on[:, own]])))
    objective, dispatch = min(answers, key=lambda answer: answer[0], default=(None, None))
    return PeerAnswer("enumerated", objective, None, dispatch, time.perf_counter() - started)


def _add_heat(model: scip.Model, unit: Plain, output: Any, is_on: bool) -> Any:
    """A region is a choice among the trapezoids between its corners' heats."""
    if not is_on or "region" not in unit:
        return model.addVar(lb=unit.get("h_min", 0) * is_on, ub=unit.get("h_max", 0) * is_on)
    edges = [sorted(edge, key=lambda end: end[1]) for edge in pairwise([*unit["region"], unit["region"][0]])]
    levels, mixed, choices = sorted({heat for _, heat in unit["region"]}), [], []
    for slab in pairwise(levels):
        spanning = [np.transpose(edge) for edge in edges if edge[0][1] <= slab[0] and slab[1] <= edge[1][1]]
        sides = sorted((np.interp(slab, heats, powers).tolist() for powers, heats in spanning), key=sum)
        for left, right in zip(sides[::2], sides[1::2], strict=True):
            choices.append(model.addVar(vtype="B"))
            corners = [
                (model.addVar(), mw, heat)
                for side in (left, right)
                for mw, heat in zip(side, slab, strict=True)
            ]
            model.addCons(scip.quicksum(share for share, _, _ in corners) == choices[-1])
            mixed += corners
    heat = model.addVar(lb=levels[0], ub=levels[-1])
    model.addCons(scip.quicksum(choices) == 1)
    model.addCons(output == scip.quicksum(share * mw for share, mw, _ in mixed))
    model.addCons(heat == scip.quicksum(share * mwth for share, _, mwth in mixed))
    return heat


def _add_store(model: scip.Model, store: Plain, periods: int, hours: float) -> list[Any]:
    energy, outputs = store["energy_initial"], []
    for period in range(periods):
        is_charging, drawn, given = model.addVar(vtype="B"), model.addVar(), model.addVar()
        model.addCons(drawn <= in_period(store["charge_max"], period) * is_charging)
        model.addCons(given <= in_period(store["discharge_max"], period) * (1 - is_charging))
        gained = store.get("charge_efficiency", 1) * drawn - given / store.get("discharge_efficiency", 1)
        before, energy = energy, model.addVar(lb=store.get("energy_min", 0), ub=store["energy_max"])
        model.addCons(energy == before + hours * (gained - in_period(store.get("drain", 0), period)))
        outputs.append(given - drawn)
    model.addCons(energy >= store.get("energy_final", store["energy_initial"]))
    return outputs


def _add_flows(model: scip.Model, case: Plain, period: int) -> list[Any]:
    angles, flows = {area["name"]: model.addVar(lb=None) for area in case.get("areas", ())}, []
    for tie in case.get("ties", ()):
        limit = in_period(tie.get("limit", 1e20), period)
        flows.append(model.addVar(lb=-limit, ub=limit))
        if "reactance" in tie:
            model.addCons(tie["reactance"] * flows[-1] == angles[tie["from"]] - angles[tie["to"]])
    return flows


def _build(model: scip.Model, problem: Plain) -> list[list[Any]]:
    case, factors = problem["case"], problem.get("factors", {})
    caps, period_caps = problem.get("emission_cap", {}), problem.get("period_emission_cap") or {}
    units, hours = case["units"], case.get("period_hours", 1)
    cost_weight, emission_weight = problem.get("weights", (1, 0))
    outputs, costs, priced = [], [], []
    emitted: dict[str, list[Any]] = {name: [] for name in (*factors, *caps, *period_caps)}
    previous = [unit.get("p_initial") for unit in units]
    stores = [_add_store(model, store, len(demands(case)), hours) for store in case.get("storage", ())]
    for period in range(len(demands(case))):
        windows = (window(unit, period) if runs(unit, period) else (0, 0) for unit in units)
        row = [model.addVar(lb=low, ub=high) for low, high in windows]
        flows, released = _add_flows(model, case, period), [each[period] for each in stores]
        for area in areas_of(case):
            model.addCons(
                scip.quicksum([supplied(case, area, row, released, flows)])
                == in_period(area["demand"], period)
            )
        for tie, flow in zip(case.get("ties", ()), flows, strict=True):
            costs += [hours * tie["cost"] * _above(model, flow, -flow)] if tie.get("cost") else []
        heats = {
            each: _add_heat(model, units[each], row[each], runs(units[each], period))
            for each in heaters(case)
        }
        if heats:
            model.addCons(scip.quicksum(heats.values()) == in_period(case["heat_demand"], period))
        running = [index for index, unit in enumerate(units) if runs(unit, period)]
        earlier = {name: len(amounts) for name, amounts in emitted.items()}
        for index in running:
            unit, output, heat = units[index], row[index], heats.get(index)
            _add_zones(model, unit, output)
            if previous[index] is not None and "ramp_up" in unit:
                model.addCons(output - previous[index] <= hours * unit["ramp_up"])
            if previous[index] is not None and "ramp_down" in unit:
                model.addCons(previous[index] - output <= hours * unit["ramp_down"])
            if cost_weight or problem.get("cost_cap") is not None:
                costs.append(hours * _running_cost(model, unit, period, output, heat))
            for name, curve in unit.get("emissions", {}).items():
                if name in emitted:
                    emitted[name].append(hours * _smooth(model, curve, output, heat))
                if name in factors:
                    priced.append(float(factors[name][period][index]) * emitted[name][-1])
        for name, cap in period_caps.items():
            model.addCons(scip.quicksum(emitted[name][earlier[name] :]) <= in_period(cap, period))
        for need in case.get("reserve", ()):
            held = (
                _reserve(model, need, units[each], period, hours, previous[each], row[each])
                for each in running
            )
            model.addCons(scip.quicksum(held) >= in_period(need["amount"], period))
        outputs.append([*row, *heats.values(), *released, *flows])
        previous = [output if index in running else None for index, output in enumerate(row)]
    for name, cap in caps.items():
        model.addCons(scip.quicksum(emitted[name]) <= cap)
    if problem.get("cost_cap") is not None:
        model.addCons(scip.quicksum(costs) <= problem["cost_cap"])
    _add_own_constraints(model, case, outputs)
    model.setObjective(cost_weight * scip.quicksum(costs) + emission_weight * scip.quicksum(priced))
    return outputs


def _add_own_constraints(model: scip.Model, case: Plain, outputs: list[list[Any]]) -> None:
    for rule in case.get("constraints", ()):
        for period, total in enumerate(constraint_sums(case, rule, outputs)):
            if "min" in rule:
                model.addCons(total >= in_period(rule["min"], period))
            if "max" in rule:
                model.addCons(total <= in_period(rule["max"], period))


def _reserve(
    model: scip.Model, need: Plain, unit: Plain, period: int, hours: float, before: Any, output: Any
) -> Any:
    direction, (least, most) = need.get("direction", "up"), window(unit, period)
    held, ramp = model.addVar(ub=unit.get("reserve_max")), unit.get(f"ramp_{direction}")
    model.addCons(output + held <= most if direction == "up" else output - held >= least)
    if ramp is not None and "minutes" in need:
        model.addCons(held <= ramp * need["minutes"] / 60)
    if ramp is not None and need.get("shares_ramp") and before is not None:
        model.addCons(output + held <= before + hours * ramp)
    return held


def _running_cost(model: scip.Model, unit: Plain, period: int, output: Any, heat: Any) -> Any:
    scale = in_period(unit.get("cost_scale", 1), period)
    if heat is not None:
        return scale * _smooth(model, unit["cost"], output, heat)
    # Only a straight line may have a negative scale, which would push a ceiling up for ever.
    cost = scale * (_cost(model, unit, output) if scale >= 0 else _polynomial(fuels_of(unit)[0], output))
    if "wind" not in unit:
        return cost
    # Chords lie just above the convex cost: the point keeps a cost cap, and the bound is a little high.
    knots = np.linspace(0, unit["p_max"], _WIND_CHORDS + 1).tolist()
    heights = [wind_cost(unit, period, mw) for mw in knots]
    slopes = (np.diff(heights) / np.diff(knots)).tolist()
    lines = zip(knots[:-1], heights[:-1], slopes, strict=True)
    return cost + _above(model, *(height + slope * (output - mw) for mw, height, slope in lines))


def _above(model: scip.Model, *expressions: Any) -> Any:
    variable = model.addVar(lb=None)
    for expression in expressions:
        model.addCons(variable >= expression)
    return variable


def _polynomial(curve: Plain, output: Any) -> Any:
    terms = (curve[POWERS[power]] * output**power for power in (1, 2, 3) if curve.get(POWERS[power]))
    return curve.get("constant", 0.0) + scip.quicksum(terms)


def _smooth(model: scip.Model, curve: Plain, output: Any, heat: Any) -> Any:
    rate = _polynomial(curve, output) + (0 if heat is None else heat_terms(curve, output, heat))
    if curve.get("exp_amplitude"):
        rate = rate + curve["exp_amplitude"] * scip.exp(curve.get("exp_rate", 0.0) * output)
    return _above(model, rate)


def _curve(model: scip.Model, fuel: Plain, output: Any) -> Any:
    cost = _above(model, _polynomial(fuel, output))
    if not (fuel.get("valve_amplitude") and fuel.get("valve_frequency")):
        return cost
    ripple = fuel["valve_amplitude"] * scip.sin(fuel["valve_frequency"] * (fuel["p_min"] - output))
    return cost + _above(model, ripple, -ripple)


def _cost(model: scip.Model, unit: Plain, output: Any) -> Any:
    fuels = fuels_of(unit)
    if len(fuels) == 1:
        return _curve(model, fuels[0], output)
    # Each fuel has an output of its own, which rests at its minimum unless that fuel burns.
    burning = [model.addVar(vtype="B") for _ in fuels]
    model.addCons(scip.quicksum(burning) == 1)
    costs, parts = [], []
    for fuel, burns in zip(fuels, burning, strict=True):
        least, most = fuel["p_min"], fuel["p_max"]
        own = model.addVar(lb=least, ub=most)
        model.addCons(own <= least + (most - least) * burns)
        costs.append(_curve(model, fuel, own) - curve_at(fuel, least) * (1 - burns))
        parts.append(own - least * (1 - burns))
    model.addCons(output == scip.quicksum(parts))
    return scip.quicksum(costs)


def _add_zones(model: scip.Model, unit: Plain, output: Any) -> None:
    for low, high in unit.get("prohibited_zones", ()):
        above = model.addVar(vtype="B")
        model.addCons(output <= low + max(unit["p_max"] - low, 0) * above)
        model.addCons(output >= high - max(high - unit["p_min"], 0) * (1 - above))
