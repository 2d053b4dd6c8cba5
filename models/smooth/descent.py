"""Descend from a dispatch: solve on its pieces, cross to better neighbours, and solve again."""

import math
from dataclasses import dataclass

import numpy as np

from ...problem import Clock, Floats, Problem
from ...problem.checker import fuel_cost_at
from ...problem.pieces import Piece, smooth_piece_at
from ...problem.tolerances import FEASIBLE_MW, FUEL_EDGE_MW
from ..timing import OutOfTime
from .curves import emission_curves, signed_amplitude
from .duality import constraint_slopes
from .local_solver import LocalSolver, pieces_at
from .settling import Point, piece_edges

_MAX_ROUNDS = 50
_NEGLIGIBLE = 1e-10  # of the objective
_LOOK_ACROSS_MW = 10 * FUEL_EDGE_MW


@dataclass(frozen=True)
class _Crossing:
    """Move one output to the piece next door. With `is_sure`, the first step across already pays."""

    gain: float
    index: int
    piece: Piece
    is_sure: bool


def descend(
    solver: LocalSolver, start: Floats, clock: Clock, max_evaluations: int | None = None
) -> tuple[Point | None, int]:
    """The best checked point reached from a start that need not be feasible, and the evaluations spent."""
    problem = solver.problem
    pieces, best, spent = pieces_at(problem, start), None, 0
    for _ in range(_MAX_ROUNDS):
        try:
            found = solver.solve(
                pieces, start, clock, None if max_evaluations is None else max_evaluations - spent
            )
        except OutOfTime:
            break
        spent += found.evaluations
        if found.point is None or (best is not None and found.point.objective >= best.objective):
            break
        best, start = found.point, found.point.dispatch
        crossings = _crossings(problem, pieces, best)
        if not crossings:
            break
        # Sure crossings cannot lose, so all are made at once. A step up in cost is tried alone.
        for crossing in [each for each in crossings if each.is_sure] or [
            max(crossings, key=lambda each: each.gain)
        ]:
            pieces[crossing.index] = crossing.piece
    return best, spent


def _crossings(problem: Problem, pieces: list[Piece], point: Point) -> list[_Crossing]:
    """The moves across a valve point or fuel edge that the multipliers expect to pay."""
    if point.multipliers is None or not problem.features & {"valves", "fuels"}:
        return []
    dispatch, reach, units = point.dispatch, problem.reach, problem.case.units
    pulls = constraint_slopes(problem, dispatch, point.multipliers)
    for name, factors in problem.factors.items():
        pulls += problem.weights[1] * factors * emission_curves(problem, name).slope(dispatch)
    weight = problem.weights[0] * problem.case.period_hours
    negligible = _NEGLIGIBLE * abs(point.objective) / weight

    crossings = []
    for side, edges, limits in zip(
        (-1, 1), piece_edges(problem, pieces), (reach.lower, reach.upper), strict=True
    ):
        for index in np.flatnonzero((np.abs(dispatch - edges) <= FEASIBLE_MW) & (edges != limits)).tolist():
            edge, window = float(edges.flat[index]), (reach.lower.flat[index], reach.upper.flat[index])
            neighbour = smooth_piece_at(units[index % len(units)], edge + side * _LOOK_ACROSS_MW, *window)
            near, far = (neighbour.lower, neighbour.upper)[::side]
            if abs(near - edge) > _LOOK_ACROSS_MW or side * (far - edge) <= 0:
                continue  # a zone lies between
            step_up = fuel_cost_at([neighbour.fuel], near)[0] - fuel_cost_at([pieces[index].fuel], edge)[0]
            slope, bend = _cost_derivatives(neighbour, near)
            gain = _gain(side * (slope + pulls.flat[index] / weight), bend, abs(far - near)) - step_up
            if gain > negligible:
                crossings.append(_Crossing(gain, index, neighbour, step_up <= negligible))
    return crossings


def _cost_derivatives(piece: Piece, output: float) -> tuple[float, float]:
    """The cost's slope, and the second derivative of its polynomial."""
    fuel = piece.fuel
    angle = fuel.valve_frequency * (output - fuel.p_min)
    ripple = signed_amplitude(piece) * fuel.valve_frequency * math.cos(angle)
    slope = fuel.linear + output * (2 * fuel.quadratic + 3 * fuel.cubic * output) + ripple
    return slope, 2 * fuel.quadratic + 6 * fuel.cubic * output


def _gain(slope: float, bend: float, width: float) -> float:
    """How far a parabola falls from 0, within `width`."""
    if slope >= 0:
        return 0.0
    step = width if bend * width <= -slope else -slope / bend
    return -step * (slope + bend * step / 2)
