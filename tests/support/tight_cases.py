"""Random cases built around a known dispatch, so that they are feasible but only just."""

import numpy as np

from ceedkit.problem import Case
from ceedkit.problem.checker.curves import losses_mw


def tight_case(seed, *, periods=12, zones=False, losses=False, slack=0.0):
    """A case and a dispatch that meets it, mostly by ramping flat out. Limits may be negative or equal."""
    generator = np.random.default_rng(seed)
    count = int(generator.integers(2, 8))
    lower = generator.uniform(-40, 80, count)
    upper = lower + generator.uniform(30, 250, count) * (generator.random(count) > 0.1)
    up, down = generator.uniform(3, 50, (2, count))
    path = [generator.uniform(lower, upper)]
    for _ in range(periods):
        effort = np.where(generator.random(count) < 0.85, 1.0, generator.uniform(-1, 1, count))
        effort *= generator.choice([-1, 1])
        path.append(np.clip(path[-1] + effort * np.where(effort > 0, up, down), lower, upper))
    dispatch = np.array(path[1:])
    units = [
        {
            "p_min": lower[index],
            "p_max": upper[index],
            "ramp_up": up[index] * (1 + slack),
            "ramp_down": down[index] * (1 + slack),
            "cost": {"linear": generator.uniform(5, 15), "quadratic": 0.01},
            **({"p_initial": path[0][index]} if seed % 2 else {}),
            "prohibited_zones": _zones(generator, lower[index], upper[index], dispatch[:, index]) * zones,
        }
        for index in range(count)
    ]
    matrix = generator.uniform(-2e-5, 6e-5, (count, count))
    kron = {"B": matrix, "B0": generator.uniform(-0.01, 0.01, count), "B00": 0.3} if losses else None
    case = Case(units=units, demand=[0.0] * periods, losses=kron)
    return case.replace(demand=dispatch.sum(axis=1) - losses_mw(case.losses, dispatch)), dispatch


def _zones(generator, lower, upper, outputs):
    """Up to two zones, each filling a gap between the outputs used."""
    edges = np.unique([lower, upper, *outputs])
    chosen = generator.permutation(len(edges) - 1)[:2]
    return [[edges[index], edges[index + 1]] for index in chosen if edges[index + 1] - edges[index] > 1]
