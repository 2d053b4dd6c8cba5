"""Bundled systems with limits on groups of units, and with spinning reserve."""

from dataclasses import replace

import numpy as np

import ceedkit
from ceedkit import Case


def with_limits(name: str, limits: int, below: float, seed: int) -> Case:
    """Limits on ten random units each, this share `below` their sum at the optimum, and 20% more reserve."""
    case, random = ceedkit.load_case(name), np.random.default_rng(seed)
    optimum = np.ravel(ceedkit.solve(case).dispatch)
    groups = [random.choice(len(optimum), 10, replace=False) for _ in range(limits)]
    constraints = [
        {
            "name": f"group {index + 1}",
            "terms": {case.unit_names[unit]: 1 for unit in group},
            "max": (1 - below) * optimum[group].sum(),
        }
        for index, group in enumerate(groups)
    ]
    tops = np.array([unit.p_max for unit in case.units])
    reserve = {
        "name": "spinning",
        "direction": "up",
        "amount": 1.2 * np.minimum(tops - optimum, tops / 10).sum(),
    }
    units = [replace(unit, reserve_max=unit.p_max / 10) for unit in case.units]
    return case.replace(units=units, constraints=constraints, reserve=[reserve])


def with_reserve(name: str) -> Case:
    """5% of the demand in reserve within the hour, and a sixth of that within ten minutes."""
    case = ceedkit.load_case(name)
    amount = 0.05 * np.array(case.demand)
    reserve = [
        {"name": f"{minutes} minutes", "direction": "up", "amount": amount * minutes / 60, "minutes": minutes}
        for minutes in (60, 10)
    ]
    return case.replace(reserve=reserve)
