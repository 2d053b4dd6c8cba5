"""A problem's curves as rows of numbers, for the kernels of `curves.py`."""

from typing import NamedTuple

import numpy as np

from ..problem import EmissionCurve, Floats, Ints, Problem
from .curves import FIRST_EXP, VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN


class CurveTables(NamedTuple):
    """Curves per period, so with `period_hours` and the weights already multiplied in.

    Unit `i` owns the fuels from `first_fuel[i]` up to `first_fuel[i + 1]`, in order of output. Fuel
    `f` holds on `fuel_range[f]`. All rows have the same width.
    """

    first_fuel: Ints  # units + 1
    fuel_range: Floats  # fuels x 2
    cost: Floats  # fuels x row
    emission: Floats  # pollutants x units x row, in the order of `case.pollutants`
    objective: Floats  # periods x fuels x row


def curve_tables(problem: Problem) -> CurveTables:
    case, hours = problem.case, problem.case.period_hours
    by_unit = [unit.cost_curves for unit in case.units]
    fuels = [fuel for curves in by_unit for fuel in curves]
    counts = [len(curves) for curves in by_unit]
    owner = np.repeat(np.arange(len(counts)), counts)
    width = FIRST_EXP + 2 * max(len(problem.factors), 1)

    cost = np.zeros((len(fuels), width))
    cost[:, :4] = [(fuel.constant, fuel.linear, fuel.quadratic, fuel.cubic) for fuel in fuels]
    cost[:, VALVE_AMPLITUDE] = [abs(fuel.valve_amplitude) * fuel.has_valves for fuel in fuels]
    cost[:, VALVE_FREQUENCY] = [abs(fuel.valve_frequency) for fuel in fuels]
    cost[:, VALVE_ORIGIN] = [fuel.p_min for fuel in fuels]
    cost[:, : VALVE_AMPLITUDE + 1] *= hours

    emission = np.zeros((len(case.pollutants), len(case.units), width))
    none = EmissionCurve()
    for rows, name in zip(emission, case.pollutants, strict=True):
        curves = [unit.emissions.get(name, none) for unit in case.units]
        rows[:, :4] = [(curve.constant, curve.linear, curve.quadratic, curve.cubic) for curve in curves]
        rows[:, :4] *= hours
        rows[:, FIRST_EXP : FIRST_EXP + 2] = [(hours * each.exp_amplitude, each.exp_rate) for each in curves]

    objective = np.tile(cost, (case.periods, 1, 1))
    objective[:, :, : VALVE_AMPLITUDE + 1] *= problem.weights[0]
    for slot, (name, factors) in enumerate(problem.factors.items()):
        rows = emission[case.pollutants.index(name), owner]
        price = problem.weights[1] * factors[:, owner]
        objective[:, :, :4] += price[:, :, None] * rows[:, :4]
        objective[:, :, FIRST_EXP + 2 * slot] = price * rows[:, FIRST_EXP]
        objective[:, :, FIRST_EXP + 2 * slot + 1] = rows[:, FIRST_EXP + 1]

    first_fuel = np.concatenate(([0], np.cumsum(counts))).astype(np.int64)
    fuel_range = np.array([(fuel.p_min, fuel.p_max) for fuel in fuels])
    return CurveTables(first_fuel, fuel_range, cost, emission, objective)
