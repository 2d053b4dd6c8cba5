"""Small cases with areas, stores, heat and commitment, whose figures can be worked out by hand."""

NOTCHED = [[0, 0], [90, 0], [90, 60], [60, 60], [60, 20], [30, 20], [30, 60], [0, 60]]


def unit(name, price=10, p_min=0, p_max=100, **fields):
    return {"name": name, "p_min": p_min, "p_max": p_max, "cost": {"linear": price}, **fields}


def tie(ends, **fields):
    return {"name": f"T{ends}", "from": f"A{ends[0]}", "to": f"A{ends[1]}", **fields}


def triangle(*ties, demand=90):
    """Cheap power in area 1 and dear power in area 2, for a load in area 3."""
    return {
        "areas": [{"demand": 0}, {"demand": 0}, {"demand": demand}],
        "ties": ties or [tie("12", reactance=1), tie("13", reactance=1, limit=50), tie("23", reactance=1)],
        "units": [unit("G1", 10, area="A1"), unit("G2", 20, area="A2")],
    }


STORE = {
    "name": "Dam",
    "charge_max": 20,
    "discharge_max": [20, 10],
    "energy_max": 40,
    "energy_initial": 10,
    "charge_efficiency": 0.9,
    "discharge_efficiency": 0.5,
}
STORED = {"demand": [30, 50], "units": [unit("G1")], "storage": [STORE]}
HEATED = {
    "demand": 100,
    "heat_demand": 50,
    "units": [
        unit("G1"),
        {
            "name": "CHP",
            "region": NOTCHED,
            "cost": {"linear": 2, "heat_linear": 3, "heat_quadratic": 0.1, "power_heat": 0.01},
            "emissions": {"nox": {"linear": 1, "heat_linear": 2}},
        },
        {"name": "Boiler", "h_max": 40, "cost": {"heat_linear": 5}},
    ],
}
RULES = {
    "initial_hours": -2,
    "min_up": 2,
    "min_down": 1,
    "start_costs": [{"after_hours": 1, "cost": 7}, {"after_hours": 3, "cost": 30}],
}


def committed(demand=(50, 50, 50, 50), fields=None, **rules):
    peaker = unit("G2", p_min=10, cost={"constant": 100, "linear": 1}, commitment=RULES | rules)
    return {"demand": list(demand), "units": [unit("G1"), peaker | (fields or {})]}
