"""Random fleets of three units, and the figures of every dispatch on a dense grid, in plain NumPy."""

import numpy as np

from ceedkit import Case


def random_fleet(seed, pollutants=("nox",), smooth=False):
    """With valve points, zones, concave costs and losses by chance, unless `smooth`."""
    random, units = np.random.default_rng(seed), []
    for _ in range(3):
        low = random.uniform(5, 30)
        unit = {"p_min": low, "p_max": low + random.uniform(50, 120), "emissions": {}}
        unit["cost"] = {
            "linear": random.uniform(8, 30),
            "quadratic": random.uniform(0.03 if smooth else -0.03, 0.1),
        }
        for name in pollutants:
            unit["emissions"][name] = {
                "linear": random.uniform(0, 3),
                "quadratic": random.uniform(0.003, 0.02),
            }
        if not smooth and random.random() < 0.5:
            unit["cost"] |= {
                "valve_amplitude": random.uniform(20, 150),
                "valve_frequency": random.uniform(0.05, 0.2),
            }
        if not smooth and random.random() < 0.3:
            unit["prohibited_zones"] = [sorted(low + random.uniform(5, 45, 2))]
        units.append(unit)
    least, most = (sum(unit[key] for unit in units) for key in ("p_min", "p_max"))
    losses = (
        {"B": np.diag(random.uniform(0, 3e-4, 3)).tolist()} if not smooth and random.random() < 0.3 else None
    )
    return Case(units=units, demand=least + random.uniform(0.3, 0.7) * (most - least), losses=losses)


def enumerated(case, pollutants=("nox",), steps=400):
    """A row of cost and emissions for each dispatch. The third unit closes the balance."""
    units, losses = case.units, np.diag(case.losses.B) if case.losses else np.zeros(3)
    axes = (np.union1d(np.linspace(u.p_min, u.p_max, steps), np.ravel(u.prohibited_zones)) for u in units[:2])
    first, second = (each.ravel() for each in np.meshgrid(*axes))
    needed = case.demand[0] - first - second + losses[0] * first**2 + losses[1] * second**2
    outputs = (first, second, 2 * needed / (1 + np.sqrt(1 - 4 * losses[2] * needed)))
    figures, allowed = np.zeros((len(first), 1 + len(pollutants))), np.ones(len(first), bool)
    for unit, output in zip(units, outputs, strict=True):
        allowed &= (unit.p_min <= output) & (output <= unit.p_max)
        for low, high in unit.prohibited_zones:
            allowed &= (output <= low) | (high <= output)
        for column, curve in enumerate((unit.cost, *(unit.emissions[name] for name in pollutants))):
            figures[:, column] += curve.linear * output + curve.quadratic * output**2
        figures[:, 0] += np.abs(
            unit.cost.valve_amplitude * np.sin(unit.cost.valve_frequency * (unit.p_min - output))
        )
    return figures[allowed]


def dominated_volume(points, corner):
    """By pymoo's indicator."""
    from pymoo.indicators.hv import HV

    return HV(np.array(corner))(points)
