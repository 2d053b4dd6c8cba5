"""Small problems of each family. In each, the family binds, and alone tells two equal units apart."""

from copy import deepcopy
from functools import cache
from itertools import product

import numpy as np
from plain_check import is_feasible, objective

SMOOTH = {"linear": 10, "quadratic": 0.02}
VALVES = SMOOTH | {"valve_amplitude": 30, "valve_frequency": 0.11}
SHAPES = {"smooth": (SMOOTH, [110]), "valves": (VALVES, [110]), "day": (VALVES, [90, 120])}
WIND = {"shape": 2, "cut_in": 3, "rated_speed": 13, "cut_out": 25, "shortfall_cost": 6, "surplus_cost": 1}
DIRTY, CLEAN = ({"emissions": {"nox": {"linear": rate, "quadratic": 0.001}}} for rate in (2, 1))


def _limit(**fields):
    return {"constraints": [{"name": "line", "terms": {"A": 1, "B": -0.5}, **fields}]}


def _reserve(**fields):
    return {"reserve": [{"name": "spin", **fields}]}


def _by_emission(periods):
    return {"weights": [0, 1], "factors": {"nox": np.ones((periods, 2))}}


# By family and variant, from the periods and a demand's total: the fields of A, B, the case and the flags.
VARIANTS = {
    "constraints": {
        "by period": lambda periods, total: ({}, {}, _limit(max=0), {}),
        "equality": lambda periods, total: (
            ({}, {}, _limit(min=0, max=0), {}) if periods > 1 else ({}, {}, _limit(min=5, max=5), {})
        ),
        "total": lambda periods, total: ({}, {}, _limit(min=0.5 * total, over="total"), {}),
    },
    "reserve": {
        "up": lambda periods, total: ({}, {"reserve_max": 5}, _reserve(amount=65), {}),
        "down": lambda periods, total: ({}, {"reserve_max": 5}, _reserve(amount=65, direction="down"), {}),
        "shared ramps": lambda periods, total: (
            {"p_initial": 40, "ramp_up": 40},
            {"p_initial": 40, "ramp_up": 40, "reserve_max": 0},
            _reserve(amount=42, shares_ramp=True),
            {},
        ),
    },
    "caps": {
        "emission": lambda periods, total: (DIRTY, CLEAN, {}, {"emission_cap": {"nox": 1.4 * total}}),
        "by period": lambda periods, total: (DIRTY, CLEAN, {}, {"period_emission_cap": {"nox": 155}}),
        "cost": lambda periods, total: (
            DIRTY,
            CLEAN,
            {},
            {"cost_cap": 11.65 * total, **_by_emission(periods)},
        ),
    },
    "cost_scale": {"tariff": lambda periods, total: ({"cost_scale": [1.3, 0.7][:periods]}, {}, {}, {})},
    "wind": {
        "farms": lambda periods, total: (
            {"wind": WIND | {"scale": 5}},
            {"wind": WIND | {"scale": 12}},
            {},
            {},
        )
    },
    "outages": {"first hour": lambda periods, total: ({"outages": [1]}, {}, {}, {})},
}
NOTCHED = {
    "region": [[10, 0], [30, 30], [20, 60], [70, 60], [100, 0]],
    "cost": SMOOTH | {"heat_quadratic": 0.03},
}
STORE = {"name": "S", "charge_max": 20, "discharge_max": 20, "energy_max": 30, "energy_initial": 5}
# Families that add columns: the fields of A, B and the case. A grid cannot hold them, so SCIP is the peer.
WITH_MORE_COLUMNS = {
    "areas": (
        {"area": "north"},
        {"area": "south"},
        {
            "demand": None,
            "areas": [{"name": "north", "demand": [20]}, {"name": "south", "demand": [90]}],
            "ties": [{"name": "T", "from": "north", "to": "south", "limit": 10, "cost": 0.5}],
        },
    ),
    "storage": ({}, {}, {"demand": [40, 215], "storage": [STORE | {"charge_efficiency": 0.9}]}),
    "heat": (NOTCHED, {}, {"demand": [30], "heat_demand": [10]}),
    "commitment": (
        {"commitment": {"initial_hours": -1, "start_costs": [{"after_hours": 0, "cost": 40}]}},
        {},
        {"demand": [15, 120]},
    ),
}
# The same four, for one period, and what the explanation must say.
IMPOSSIBLE = {
    "constraints": ({}, {}, _limit(max=-45), {}, r"Hour 1: the constraint 'line'.* MW"),
    "reserve": ({}, {"reserve_max": 5}, _reserve(amount=100), {}, r"Hour 1: the reserve 'spin'.* 90 MW"),
    "caps": ({}, {}, {}, {"cost_cap": 1200}, r"The cap on cost is 1,200; .* costs at least 1,22\d"),
    "outages": ({"outages": [1]}, {}, {}, {}, r"Hour 1 needs 110 MW; .* at most 100 MW"),
}
SAMPLES = [
    (family, variant, shape) for family in VARIANTS for variant in VARIANTS[family] for shape in SHAPES
]


def assembled(shape, first, second, fields, flags, *, swapped=False):
    cost, demand = SHAPES[shape]
    twin = {"p_min": 10, "p_max": 100, "cost": cost} | ({"ramp_up": 25} if len(demand) > 1 else {})
    units = [twin | {"name": "A"} | first, twin | {"name": "B"} | second]
    if "outages" in first and not flags.get("as_it_is"):
        demand = [95, *demand[1:]]
    case = {"format_version": 2, "units": units[::-1] if swapped else units, "demand": demand, **fields}
    return deepcopy({"case": case, **{key: value for key, value in flags.items() if key != "as_it_is"}})


def sample(family, variant, shape, *, swapped=False):
    demand = SHAPES[shape][1]
    return assembled(shape, *VARIANTS[family][variant](len(demand), sum(demand)), swapped=swapped)


def with_more_columns(family, *, swapped=False):
    problem = assembled("valves", *WITH_MORE_COLUMNS[family], {}, swapped=swapped)
    return {"case": {key: value for key, value in problem["case"].items() if value is not None}}


def keywords(problem):
    return {key: value for key, value in problem.items() if key != "factors"}


@cache
def least_on_a_grid(*name):
    """By the second checker, over A's outputs; B supplies the rest."""
    problem = sample(*name)
    demand = np.array(problem["case"]["demand"])
    outputs = np.arange(0, 101, 0.25 if len(demand) == 1 else 2.0)
    dispatches = (np.column_stack([row, demand - row]) for row in product(outputs, repeat=len(demand)))
    return min(objective(problem, each) for each in dispatches if is_feasible(problem, each, surely=True))
