"""Small cases whose optima and fronts can be worked out by hand."""

from ceedkit import Case


def pair(demand=100, first=None, second=None, **fields):
    """A costs 10P + 0.1P^2 and emits 2P; B costs 20P + 0.1P^2 and emits P. Both run from 10 to 90 MW.

    At 100 MW and A = a, the cost is 1875 + 0.2 (a - 75)^2 and the emission is 100 + a. So the least
    cost is 1875, at (75, 25), and the least emission is 110, at (10, 90), where the cost is 2720.
    """
    limits = {"p_min": 10, "p_max": 90}
    units = [
        {"name": "A", "cost": {"linear": 10, "quadratic": 0.1}, "emissions": {"nox": {"linear": 2}}},
        {"name": "B", "cost": {"linear": 20, "quadratic": 0.1}, "emissions": {"nox": {"linear": 1}}},
    ]
    changed = [limits | unit | (change or {}) for unit, change in zip(units, (first, second), strict=True)]
    given = [{key: value for key, value in unit.items() if value is not None} for unit in changed]
    return Case(units=given, demand=demand, **fields)


def linear_fleet(rates, demand=100):
    """Units of 0 to 100 MW, from their (cost, emission) per MWh."""
    units = [
        {"p_min": 0, "p_max": 100, "cost": {"linear": cost}, "emissions": {"nox": {"linear": emission}}}
        for cost, emission in rates
    ]
    return Case(units=units, demand=demand)
