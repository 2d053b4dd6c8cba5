"""The peer: the textbook model handed straight to SCIP. It shares no modelling code with ceedkit."""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt as scip

from ceedkit.problem import Floats, Fuel, Problem, Unit


@dataclass(frozen=True)
class PeerAnswer:
    """`status` is SCIP's own word, and `seconds` includes building the model."""

    status: str
    objective: float | None
    lower_bound: float | None
    dispatch: Floats | None
    seconds: float


def solve_textbook(
    problem: Problem, seconds: float, gap: float, feasibility: float | None = None
) -> PeerAnswer:
    """Solve with SCIP's default settings, but for the limits and an optional feasibility tolerance."""
    started = time.perf_counter()
    model = scip.Model()
    model.hideOutput()
    outputs = _build(model, problem)
    model.setParams({"limits/time": seconds, "limits/gap": gap})
    if feasibility is not None:
        # SCIP 10's symmetry detection can crash the process on degenerate cases.
        model.setParams({"numerics/feastol": feasibility, "misc/usesymmetry": 0})
    with suppress(Exception):  # SCIP aborts on numerical trouble; what it had found still stands
        model.optimize()
    elapsed = time.perf_counter() - started
    bound = None if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    if not model.getNSols():
        return PeerAnswer(model.getStatus(), None, bound, None, elapsed)
    dispatch = np.array([[model.getVal(output) for output in row] for row in outputs])
    return PeerAnswer(model.getStatus(), model.getObjVal(), bound, dispatch, elapsed)


def _build(model: scip.Model, problem: Problem) -> list[list[Any]]:
    case, hours = problem.case, problem.case.period_hours
    cost_weight, emission_weight = problem.weights
    outputs, terms = [], []
    emitted: dict[str, list[Any]] = {name: [] for name in problem.caps}
    previous = [unit.p_initial for unit in case.units]
    for period, demand in enumerate(case.demand):
        row = [model.addVar(lb=low, ub=high) for low, high in (unit.limits(period) for unit in case.units)]
        model.addCons(scip.quicksum(row) - _loss(problem, row) == demand)
        for index, (unit, output) in enumerate(zip(case.units, row, strict=True)):
            _add_zones(model, unit, output)
            if previous[index] is not None and unit.ramp_up is not None:
                model.addCons(output - previous[index] <= hours * unit.ramp_up)
            if previous[index] is not None and unit.ramp_down is not None:
                model.addCons(previous[index] - output <= hours * unit.ramp_down)
            if cost_weight:
                terms.append(hours * cost_weight * _cost(model, unit, output))
            for name, curve in unit.emissions.items():
                if name in problem.factors or name in emitted:
                    rate = _polynomial(curve, output)
                    if curve.exp_amplitude:
                        rate = rate + curve.exp_amplitude * scip.exp(curve.exp_rate * output)
                    amount = hours * _above(model, rate)
                    if name in emitted:
                        emitted[name].append(amount)
                    if name in problem.factors:
                        terms.append(emission_weight * float(problem.factors[name][period, index]) * amount)
        outputs.append(row)
        previous = row
    for name, cap in problem.caps.items():
        model.addCons(scip.quicksum(emitted[name]) <= cap)
    model.setObjective(scip.quicksum(terms))
    return outputs


def _above(model: scip.Model, *expressions: Any) -> Any:
    variable = model.addVar(lb=None)
    for expression in expressions:
        model.addCons(variable >= expression)
    return variable


def _polynomial(curve: Any, output: Any) -> Any:
    terms = zip((curve.linear, curve.quadratic, curve.cubic), (1, 2, 3), strict=True)
    return curve.constant + scip.quicksum(factor * output**power for factor, power in terms if factor)


def _curve(model: scip.Model, fuel: Fuel, output: Any) -> Any:
    cost = _above(model, _polynomial(fuel, output))
    if not fuel.has_valves:
        return cost
    ripple = fuel.valve_amplitude * scip.sin(fuel.valve_frequency * (fuel.p_min - output))
    return cost + _above(model, ripple, -ripple)


def _cost(model: scip.Model, unit: Unit, output: Any) -> Any:
    fuels = unit.cost_curves
    if len(fuels) == 1:
        return _curve(model, fuels[0], output)
    # Each fuel has an output of its own, which rests at its minimum unless that fuel burns.
    burning = [model.addVar(vtype="B") for _ in fuels]
    model.addCons(scip.quicksum(burning) == 1)
    costs, parts = [], []
    for fuel, burns in zip(fuels, burning, strict=True):
        own = model.addVar(lb=fuel.p_min, ub=fuel.p_max)
        model.addCons(own <= fuel.p_min + (fuel.p_max - fuel.p_min) * burns)
        at_rest = float(np.polyval([fuel.cubic, fuel.quadratic, fuel.linear, fuel.constant], fuel.p_min))
        costs.append(_curve(model, fuel, own) - at_rest * (1 - burns))
        parts.append(own - fuel.p_min * (1 - burns))
    model.addCons(output == scip.quicksum(parts))
    return scip.quicksum(costs)


def _add_zones(model: scip.Model, unit: Unit, output: Any) -> None:
    for low, high in unit.prohibited_zones:
        above = model.addVar(vtype="B")
        model.addCons(output <= low + max(unit.p_max - low, 0) * above)
        model.addCons(output >= high - max(high - unit.p_min, 0) * (1 - above))


def _loss(problem: Problem, row: list[Any]) -> Any:
    losses = problem.case.losses
    if losses is None:
        return 0.0
    quadratic = scip.quicksum(
        factor * row[i] * row[j] for i, line in enumerate(losses.B) for j, factor in enumerate(line) if factor
    )
    return quadratic + scip.quicksum(factor * row[i] for i, factor in enumerate(losses.B0)) + losses.B00
