"""Random problems of every family, each built around a dispatch that only just meets it."""

import numpy as np

from ceedkit.problem import Case, evaluate, make_problem

FAMILIES = ("limits", "equality", "contract", "reserve", "shared", "period cap", "cost cap", "cap", "costs")


def planted_problem(seed, families=None):
    """A problem and a feasible dispatch of it. By default the seed picks one to three of the families."""
    random = np.random.default_rng(seed)
    periods, count = int(random.choice([1, 3, 8])), int(random.integers(4, 9))
    families = families or random.choice(FAMILIES, random.integers(1, 4), replace=False).tolist()
    lows = random.uniform(0, 40, count)
    highs = lows + random.uniform(40, 200, count)
    shares = np.clip(
        random.random(count) + np.cumsum(random.normal(0, 0.1, (periods, count)), axis=0), 0.0, 1.0
    )
    planted = lows + shares * (highs - lows)
    units = [_unit(random, *each) for each in zip(lows, highs, planted.T, strict=True)]
    if "costs" in families:
        units[0]["cost_scale"] = random.choice([0.0, 0.5, 3.0], periods).tolist()
        units[1]["wind"] = {
            **{"shape": 2, "scale": random.uniform(6, 12, periods).tolist()},
            **{"cut_in": 3, "rated_speed": 12, "cut_out": 25, "shortfall_cost": 9, "surplus_cost": 2},
        }
        off = np.flatnonzero(random.random(periods) < 0.4)
        units[2]["outages"], planted[off, 2] = (off + 1).tolist(), 0.0
    matrix = np.diag(random.uniform(1e-5, 1e-4, count)) * (random.random() < 0.4)
    demand = (planted - planted * (planted @ matrix)).sum(axis=1)
    case = Case(units=units, demand=demand, losses={"B": matrix} if matrix.any() else None)

    kinds = {
        "limits": [("period", 1)] * 3,
        "equality": [("period", 0)],
        "contract": [("total", 0), ("total", 1)],
    }
    constraints = []
    for over, room in (kind for family in families for kind in kinds.get(family, ())):
        weights = random.choice([0, 1, 1, random.uniform(-2, 2)], count)
        weights[random.integers(count)] = 1.5
        value = planted @ weights if over == "period" else (planted @ weights).sum()
        sides = random.permutation(["min", "max"])[: 2 - room]
        limits = {
            side: (value + room * random.random() * (1 if side == "max" else -1)).tolist() for side in sides
        }
        terms = dict(zip(case.unit_names, weights.tolist(), strict=True))
        constraints.append({"name": f"c{len(constraints)}", "terms": terms, "over": over, **limits})
    ways = [{"direction": "up", "minutes": 20}, {"direction": "down"}] * ("reserve" in families)
    ways += [{"direction": "up", "shares_ramp": True}] * ("shared" in families)
    reserve = [{"name": f"r{index}", "amount": 0, **way} for index, way in enumerate(ways)]
    found = evaluate(make_problem(case.replace(reserve=reserve)), planted)
    for entry, row in zip(reserve, [row for row in found.rows if row.kind == "reserve"], strict=True):
        entry["amount"] = (0.98 * row.values).tolist()
    caps = {
        "cap": ("emission_cap", 1.001 * found.emissions["nox"]),
        "cost cap": ("cost_cap", 1.001 * found.fuel_cost),
        "period cap": ("period_emission_cap", [1.001 * each["emissions"]["nox"] for each in found.by_period]),
    }
    flags = dict(caps[family] for family in families if family in caps)
    objective = "emission" if "cost cap" in families else "cost"
    case = case.replace(constraints=constraints, reserve=reserve)
    return make_problem(case, objective=objective, **flags), planted


def _unit(random, low, high, outputs):
    cost = {"linear": random.uniform(5, 15), "quadratic": random.uniform(0, 0.02)}
    if random.random() < 0.5:
        cost |= {"valve_amplitude": random.uniform(20, 100), "valve_frequency": random.uniform(0.04, 0.09)}
    nox = {"linear": random.uniform(0, 1), "quadratic": random.uniform(0.001, 0.01)}
    unit = {"p_min": low, "p_max": high, "cost": cost, "emissions": {"nox": nox}}
    if random.random() < 0.2:
        middle = (low + high) / 2
        dearer = {**cost, "linear": 1.2 * cost["linear"], "p_min": middle, "p_max": high}
        unit |= {"cost": None, "fuels": [{**cost, "p_min": low, "p_max": middle}, dearer]}
    if random.random() < 0.7:
        unit["ramp_up"] = unit["ramp_down"] = 1.2 * np.abs(np.diff(outputs)).max(initial=10)
    if random.random() < 0.5:
        unit["reserve_max"] = random.uniform(0, 40)
    start = random.uniform(low, high - 15)
    if random.random() < 0.3 and not ((start < outputs) & (outputs < start + 12)).any():
        unit["prohibited_zones"] = [[start, start + 12]]
    return unit
