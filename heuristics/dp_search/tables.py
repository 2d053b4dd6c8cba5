"""A problem as the arrays of the kernels, and the scales that the search takes from it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...kernels.curve_tables import curve_tables
from ...kernels.losses import loss_arrays
from ...problem import Floats, Ints, Problem, Unit
from ...problem.pieces import allowed_ranges, fuel_pieces, valve_points
from .compiled.layout import (
    KINDS,
    MAX_MOVERS,
    MAX_OFFERS,
    MAX_OPTIONS,
    Balance,
    Beam,
    Curves,
    Limits,
    Menu,
    Odometer,
    Offers,
    Workspace,
)

_MAX_VALVE_POINTS = 500  # per piece of a unit; denser ones are thinned


class Tables(NamedTuple):
    curves: Curves
    limits: Limits
    balance: Balance
    caps: Floats


def make_tables(problem: Problem) -> Tables:
    case, reach = problem.case, problem.reach
    tables, losses = curve_tables(problem), loss_arrays(case)
    width = tables.objective.shape[2]
    capped = [case.pollutants.index(name) for name in problem.caps]
    curves = Curves(
        tables.first_fuel,
        tables.fuel_range[:, 1].copy(),
        tables.objective.reshape(-1, width),
        tables.emission[capped].reshape(-1, width),
    )
    zones = [_zones(unit) for unit in case.units]
    kinks = [_kinks(unit, costed=problem.weights[0] > 0) for unit in case.units]
    limits = Limits(
        reach.lower,
        reach.upper,
        reach.ramp_up,
        reach.ramp_down,
        _first_indices([len(each) for each in zones]),
        np.array([zone for each in zones for zone in each], dtype=float).reshape(-1, 2),
        _first_indices([len(each) for each in kinks]),
        np.concatenate(kinks),
    )
    balance = Balance(np.array(case.demand) + losses.constant, 1.0 - losses.linear, losses.matrix)
    return Tables(curves, limits, balance, np.array(list(problem.caps.values()), dtype=float))


def _first_indices(counts: list[int]) -> Ints:
    return np.cumsum([0, *counts], dtype=np.int64)


def _zones(unit: Unit) -> list[tuple[float, float]]:
    """The unit's zones, with those that overlap joined."""
    return [(below[1], above[0]) for below, above in pairwise(allowed_ranges(unit, -np.inf, np.inf))]


def _kinks(unit: Unit, *, costed: bool) -> Floats:
    points = [unit.p_min, unit.p_max]
    for piece in fuel_pieces(unit, unit.p_min, unit.p_max):
        valves = valve_points(piece.fuel, piece.lower, piece.upper) if costed else []
        points += [piece.lower, piece.upper, *valves[:: 1 + len(valves) // _MAX_VALVE_POINTS]]
    return np.unique(points)


def make_workspace(periods: int, paths: int, measures: int) -> Workspace:
    """Room for moves over up to `periods` periods that follow `paths` paths at a time."""

    def whole(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    def real(*shape: int) -> Floats:
        return np.zeros(shape)

    movers, layers = MAX_MOVERS, periods + 1
    menu = Menu(
        movers=whole(movers),
        reluctance=real(KINDS),
        leaning=real(movers),
        steps=real(4),
        ramp_rise=real(movers),
        ramp_fall=real(movers),
        lower=real(movers),
        upper=real(movers),
        sizes=whole(movers),
        outputs=real(movers, MAX_OPTIONS),
        parents=whole(movers, MAX_OPTIONS),
        regret=real(movers, MAX_OPTIONS),
        behind=real(movers, paths),
        measures=real(movers, MAX_OPTIONS, measures),
        delivered=real(movers),
        coupling=real(movers, movers),
        ahead=real(movers),
    )
    odometer = Odometer(
        choice=whole(movers),
        parents=whole(movers + 1),
        row=real(movers),
        shift=real(movers),
        hope=real(movers + 1),
        surplus=real(movers + 1),
        changes=real(movers + 2, measures),
    )
    beam = Beam(
        size=whole(layers),
        rejoining=whole(layers),
        cutoff=real(layers),
        order=whole(layers, paths),
        parent=whole(layers, paths),
        merit=real(layers, paths),
        surplus=real(layers, paths),
        rows=real(layers, paths, movers),
        changes=real(layers, paths, measures),
    )
    return Workspace(menu, Offers(real(MAX_OFFERS), real(MAX_OFFERS)), odometer, beam)
