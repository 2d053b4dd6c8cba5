"""Ipopt on one smooth piece per output, with the model built once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...problem import Clock, Floats, Problem
from ...problem.pieces import Piece, smooth_piece_at
from ..discovery import IpoptRoute
from ..formulation.choices import cheapest_piece, model_pieces
from ..formulation.on_pieces import choose_pieces, piece_model
from ..formulation.system import read_dispatch, slots, write_dispatch
from ..solvers.answer import Answer
from ..solvers.ipopt import Ipopt, make_ipopt
from .curves import relaxed_fuel
from .duality import Multipliers, read_multipliers
from .settling import MOST_CHECKS, Point, accepted, piece_edges, settled


@dataclass(frozen=True)
class LocalSolution:
    """Where a solver ended (`raw`, feasible or not), and the checked `point` made of that, if any."""

    raw: Floats | None = None
    multipliers: Multipliers | None = None
    point: Point | None = None
    converged: bool = False
    evaluations: int = 0


def pieces_at(problem: Problem, dispatch: Floats) -> list[Piece]:
    """The smooth piece nearest to each output. Where cost has no weight, only zones cut the range."""
    pieces = []
    for (_, unit, lower, upper), output in zip(
        slots(problem, Clock()), dispatch.ravel().tolist(), strict=True
    ):
        if problem.weights[0]:
            pieces.append(smooth_piece_at(unit, output, lower, upper))
        else:
            ranges = model_pieces(unit, lower, upper, with_cost=False)
            pieces.append(ranges[cheapest_piece(ranges, output)])
    return pieces


def relaxed_pieces(problem: Problem) -> list[Piece]:
    """Each output's whole window as one piece: zones dropped, and the cost relaxed."""
    fuels = {unit.name: relaxed_fuel(unit) for unit in problem.case.units}
    return [Piece(lower, upper, fuels[unit.name]) for _, unit, lower, upper in slots(problem, Clock())]


def read_solution(problem: Problem, model: Any, answer: Answer, pieces: Sequence[Piece]) -> LocalSolution:
    """Settle and check what a solver left in a model whose outputs were held to these pieces."""
    if not answer.has_point:
        return LocalSolution(evaluations=answer.evaluations)
    raw = read_dispatch(model)
    multipliers = read_multipliers(model, answer.duals) if answer.duals else None
    evaluations, point = answer.evaluations, None
    for version in settled(problem, raw, *piece_edges(problem, pieces)):
        if point is None:
            point = accepted(problem, version, multipliers if answer.converged else None)
            evaluations += 1
    return LocalSolution(raw, multipliers, point, answer.converged, evaluations)


class LocalSolver:
    """Builds its model on first use, so any method may raise OutOfTime."""

    def __init__(self, problem: Problem, route: IpoptRoute) -> None:
        self.problem, self.route = problem, route
        self._model: Any = None
        self._ipopts: dict[bool, Ipopt] = {}

    def solve_relaxed(self, clock: Clock, max_evaluations: int | None = None) -> LocalSolution:
        """Solve on `relaxed_pieces`, which for a smooth problem is the problem itself."""
        middle = (self.problem.reach.lower + self.problem.reach.upper) / 2
        return self.solve(relaxed_pieces(self.problem), middle, clock, max_evaluations, near_start=False)

    def solve(
        self,
        pieces: Sequence[Piece],
        start: Floats,
        clock: Clock,
        max_evaluations: int | None = None,
        *,
        near_start: bool = True,
    ) -> LocalSolution:
        """A local optimum on these pieces. The checker's calls count as evaluations too."""
        budget = None if max_evaluations is None else max_evaluations - MOST_CHECKS
        if clock.expired or (budget is not None and budget < 1):
            return LocalSolution()
        if self._model is None:
            self._model = piece_model(self.problem, clock)
        if near_start not in self._ipopts:
            self._ipopts[near_start] = make_ipopt(self._model, self.route, clock, near_start=near_start)
        choose_pieces(self._model, pieces)
        write_dispatch(self._model, start.clip(*piece_edges(self.problem, pieces)))
        answer = self._ipopts[near_start].solve(clock, budget)
        return read_solution(self.problem, self._model, answer, pieces)
