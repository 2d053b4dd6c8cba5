"""Small random problems that mix every feature, with awkward values.

Most are built around a planted dispatch, so they are known to be feasible without any solver. The
values are multiples of 1/8 where that lets edges meet exactly.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from plain_check import Plain

from ceedkit.problem import Case, CeedkitError, Floats, Problem, evaluate, make_problem
from ceedkit.problem.checker.curves import losses_mw


class Dice:
    def __init__(self, *seed: int) -> None:
        self.generator = np.random.default_rng(list(seed))

    def chance(self, probability: float) -> bool:
        return bool(self.generator.random() < probability)

    def real(self, low: float, high: float) -> float:
        return float(self.generator.uniform(low, high))

    def mw(self, low: float, high: float) -> float:
        return round(8 * self.real(low, high)) / 8

    def pick(self, *choices: Any) -> Any:
        return choices[self.generator.integers(len(choices))]


def random_problem(seed: int) -> tuple[Problem, Floats | None]:
    """A problem, and a feasible dispatch of it if one is known."""
    dice = Dice(seed)
    periods, hours = dice.pick(1, 1, 1, 1, 2, 3, 4), dice.pick(1, 1, 1, 0.25, 2)
    size = dice.pick(1, 2, 3, 3, 4, 5, 6) if periods == 1 else dice.pick(1, 2, 2, 3, 3)
    features = {name for name in ("valves", "fuels", "zones", "ramps", "availability") if dice.chance(0.5)}
    pollutants = dice.pick((), ("nox",), ("nox",), ("nox", "so2"))
    edge = dice.pick(*[None] * 8, "p_min", "p_max")

    units: list[dict[str, Any]] = []
    paths: list[list[float]] = []
    for _ in range(size):
        if units and dice.chance(0.25):
            units.append(units[-1])
            paths.append(paths[-1])
            continue
        unit = _unit(dice, features, pollutants)
        path = [unit[edge] if edge else _output(dice, unit) for _ in range(periods)]
        if dice.chance(0.15):
            path = path[:1] * periods
        units.append(unit | _constraints_around(dice, unit, path, features, hours))
        paths.append(path)

    planted = np.array(paths).T
    losses = _losses(dice, size) if dice.chance(0.5) else None
    case = Case.from_dict({"units": units, "demand": [0] * periods, "period_hours": hours, "losses": losses})
    demand = planted.sum(axis=1) - losses_mw(case.losses, planted)
    if dice.chance(0.15):
        demand += dice.generator.normal(0, 30, periods)
    problem = _pose(dice, case.replace(demand=demand), planted)
    return problem, planted if evaluate(problem, planted).feasible else None


def random_plain_problem(seed: int) -> tuple[Plain, Floats | None]:
    """The same as plain dicts: a case file's under "case", beside the keywords of `ceedkit.solve`."""
    problem, planted = random_problem(seed)
    case = problem.case.to_dict() | {"demand": list(problem.case.demand)}
    flags = {key: problem.flags()[key] for key in ("weights", "penalty_factor", "emission_cap")}
    if not problem.weights[1]:
        flags["penalty_factor"] = {}
    return {"case": case, **flags}, planted


def _curve(dice: Dice, valves: bool) -> dict[str, float]:
    if dice.chance(0.05):
        return {}
    curve = {
        "constant": dice.real(-50, 300),
        "linear": dice.real(-10, 0) if dice.chance(0.15) else dice.real(1, 20),
        "quadratic": dice.pick(0.0, dice.real(-0.03, 0), *[dice.real(0.001, 0.05)] * 4),
        "cubic": dice.real(-1e-4, 1e-4) if dice.chance(0.2) else 0.0,
    }
    if valves and dice.chance(0.8):
        curve["valve_amplitude"] = dice.pick(1, 1, -1, 0.01) * dice.real(10, 200)
        curve["valve_frequency"] = dice.pick(1, 1, 1, -1, 5) * dice.real(0.03, 0.15)
    return curve


def _emission(dice: Dice) -> dict[str, float]:
    curve = {
        "constant": dice.real(20, 90),
        "linear": dice.real(-1.2, 0.6),
        "quadratic": dice.real(-0.004, 0) if dice.chance(0.12) else dice.real(0.002, 0.02),
    }
    if dice.chance(0.4):
        curve |= {"exp_amplitude": dice.real(-0.2, 1), "exp_rate": dice.real(-0.01, 0.025)}
    return curve


def _unit(dice: Dice, features: set[str], pollutants: tuple[str, ...]) -> dict[str, Any]:
    p_min = dice.mw(-60, 0) if dice.chance(0.15) else dice.pick(0.0, dice.mw(5, 80), dice.mw(5, 80))
    p_max = p_min if dice.chance(0.08) else p_min + dice.mw(10, 150)
    unit: dict[str, Any] = {"p_min": p_min, "p_max": p_max}
    if "fuels" in features and dice.chance(0.6):
        edges = sorted([p_min, p_max, *(dice.mw(p_min, p_max) for _ in range(dice.pick(1, 2)))])
        unit["fuels"] = [
            {"p_min": low, "p_max": high, **_curve(dice, "valves" in features)}
            for low, high in pairwise(edges)
        ]
    else:
        unit["cost"] = _curve(dice, "valves" in features)
    unit["emissions"] = {name: _emission(dice) for name in pollutants if dice.chance(0.9)}
    return unit


def _output(dice: Dice, unit: dict[str, Any]) -> float:
    edges = [unit["p_min"], unit["p_max"], *(fuel["p_max"] for fuel in unit.get("fuels", ()))]
    return dice.pick(*edges) if dice.chance(0.2) else dice.mw(unit["p_min"], unit["p_max"])


def _constraints_around(
    dice: Dice, unit: dict[str, Any], path: list[float], features: set[str], hours: float
) -> dict[str, Any]:
    """Zones, ramps and availability that the path obeys, often exactly."""

    def slack() -> float:
        return dice.pick(0.0, dice.mw(0, 10), dice.mw(0, 60))

    found: dict[str, Any] = {}
    if "zones" in features and dice.chance(0.7):
        low = dice.pick(path[0], dice.mw(unit["p_min"] - 10, unit["p_max"]))
        middle = low + dice.mw(1, 30)
        zones = [(low, middle), (middle + dice.pick(0, 0, -0.5, 8), middle + dice.mw(9, 30)), (low - 12, low)]
        chosen = zones[: dice.pick(1, 2, 3)]
        found["prohibited_zones"] = [
            zone for zone in chosen if not any(zone[0] < mw < zone[1] for mw in path)
        ]
    if "ramps" in features or (len(path) > 1 and dice.chance(0.5)):
        if dice.chance(0.5):
            found["p_initial"] = path[0] + dice.pick(1, -1) * slack()
        steps = np.diff([found.get("p_initial", path[0]), *path]) / hours
        for key, needed in (("ramp_up", steps.max()), ("ramp_down", -steps.min())):
            if dice.chance(0.85):
                found[key] = max(float(needed), 0.0) + slack()
    if "availability" in features and dice.chance(0.4):
        found["available_max"] = [mw + slack() for mw in path]
        found["available_min"] = min(path) - slack()
    return found


def _losses(dice: Dice, size: int) -> dict[str, Any]:
    noise = dice.generator.normal(size=(size, size))
    matrix = dice.pick(
        noise @ noise.T / size, noise @ noise.T / size, noise, np.eye(size), np.ones((size, size))
    )
    losses: dict[str, Any] = {"B": matrix * dice.pick(5e-5, 2e-4, 2e-4, 1e-3, 4e-3)}
    if dice.chance(0.4):
        losses |= {"B0": dice.generator.normal(0, 0.02, size), "B00": dice.real(-1, 2)}
    return losses


def _pose(dice: Dice, case: Case, planted: Floats) -> Problem:
    if not case.pollutants:
        return make_problem(case)
    emitted = evaluate(make_problem(case), planted).emissions
    caps = {
        name: amount + abs(amount) * dice.pick(0, 0.002, 0.02, 0.1, -0.05)
        for name, amount in emitted.items()
        if dice.chance(0.45)
    }
    weights = dice.pick((1, 0), (1, 0), (0, 1), (1, 1), (dice.real(0, 1), dice.real(0, 1)))
    try:
        rule = dice.pick("max-max", "sorted", "min-max", dice.real(0.5, 10))
        return make_problem(case, weights=weights, penalty_factor=rule, emission_cap=caps)
    except CeedkitError:  # the rule met a ratio that is not positive
        return make_problem(case, weights=weights, emission_cap=caps)
