"""What holds a unit at its output, in words."""

import math
from collections import defaultdict

import numpy as np

from ..problem import Bools, Floats
from ..problem.checker import Books
from ..problem.checker.heat import distances

# An interior-point solver stops about this far from a limit that binds.
NEAR_MW = 1e-4


def what_binds(books: Books) -> dict[str, Bools]:
    """For each limit, ramp, zone edge and kink of a curve, the outputs (periods x units) that sit on it."""
    outputs, hours, (least, most) = books.outputs, books.problem.case.period_hours, books.limits
    is_fixed, rise = least == most, outputs - books.before
    at_least = _near(outputs - least) & ~is_fixed
    at_most = _near(outputs - most) & ~is_fixed & ~at_least
    is_own_least, is_own_most = least == books.field("p_min", 0), most == books.field("p_max", 0)
    edges = _edges(books)
    found = {
        "fixed": is_fixed
        & _near(outputs - least)
        & [not unit.makes_heat for unit in books.problem.case.units],
        "min": at_least & is_own_least,
        "available min": at_least & ~is_own_least,
        "max": at_most & is_own_most,
        "available max": at_most & ~is_own_most,
        "zone edge": edges["zone edge"],
        "ramp up": _near(rise - hours * books.field("ramp_up", math.inf)),
        "ramp down": _near(rise + hours * books.field("ramp_down", math.inf)),
        "fuel change": edges["fuel change"],
        "valve point": edges["valve point"] & ~edges["fuel change"],
        **(_heat_limits(books) if len(books.problem.case.layout.heaters) else {}),
    }
    return {"off": ~books.on} | {word: binds & books.on for word, binds in found.items()}


def _heat_limits(books: Books) -> dict[str, Bools]:
    units, depths = books.problem.case.units, np.full(books.outputs.shape, -math.inf)
    if owners := [index for index, unit in enumerate(units) if unit.region]:
        regions = [units[index].region for index in owners]
        depths[:, owners] = distances(regions, books.outputs[:, owners], books.heat[:, owners])
    is_boiler = np.array([unit.h_max is not None for unit in units])
    return {
        "heat min": is_boiler & _near(books.heat - books.field("h_min", 0)),
        "heat max": is_boiler & _near(books.heat - books.field("h_max", 0)),
        "region edge": _near(depths),
    }


def _near(distance: Floats) -> Bools:
    return np.abs(distance) <= NEAR_MW


def _edges(books: Books) -> dict[str, Bools]:
    found: dict[str, Bools] = defaultdict(lambda: np.zeros(books.outputs.shape, bool))
    for index, (unit, outputs) in enumerate(zip(books.problem.case.units, books.outputs.T, strict=True)):
        for edge in (edge for zone in unit.prohibited_zones if zone[0] < zone[1] for edge in zone):
            found["zone edge"][:, index] |= _near(outputs - edge)
        for position, fuel in enumerate(unit.cost_curves):
            above = outputs - fuel.p_min
            if position:
                found["fuel change"][:, index] |= _near(above)
            if fuel.has_valves:
                spacing, burns = math.pi / abs(fuel.valve_frequency), books.fuels[:, index] == position
                is_valve = _near(above - spacing * np.round(above / spacing)) & ~_near(above)
                found["valve point"][:, index] |= burns & is_valve
    return found
