"""The best point and bound of a running method, kept so that stopping it loses nothing."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...problem import Clock, Outcome, Problem, relative_gap
from ..smooth.duality import prices
from ..smooth.settling import Point, best_of
from ..timing import OutOfTime

# A checked point may use the feasibility tolerances to get this far under a true bound.
_TOLERATED = 1e-8


@dataclass
class Findings:
    """`proof` says why the problem is infeasible, and `remark` why it is not solved.

    `was_stopped` marks a solver that ran out of its share of the time, a little before the clock did.
    """

    problem: Problem
    gap: float
    best: Point | None = None
    bounds: list[float] = field(default_factory=list)
    proof: str = ""
    remark: str = ""
    was_stopped: bool = False
    evaluations: int = 0
    max_evaluations: int | None = None
    solvers: dict[str, str] = field(default_factory=dict)

    def add(self, point: Point | None = None, bound: float | None = None) -> None:
        self.best = best_of(point, self.best)
        if bound is not None:
            self.bounds.append(bound)

    @property
    def evaluations_left(self) -> int | None:
        return None if self.max_evaluations is None else self.max_evaluations - self.evaluations

    @property
    def bound(self) -> float | None:
        """The best bound that no checked point refutes: a solver's numerical trouble proves nothing."""
        if self.best is None:
            return max(self.bounds, default=None)
        objective = self.best.objective
        ceiling = objective + _TOLERATED * max(abs(objective), 1.0)
        return max((min(bound, objective) for bound in self.bounds if bound <= ceiling), default=None)

    @property
    def reached_gap(self) -> float:
        bound = self.bound
        return math.inf if self.best is None or bound is None else relative_gap(self.best.objective, bound)

    @property
    def is_infeasible(self) -> bool:
        return self.best is None and bool(self.proof)

    @property
    def is_settled(self) -> bool:
        return self.reached_gap <= self.gap or self.is_infeasible

    @property
    def is_priced_optimum(self) -> bool:
        return self.is_settled and self.best is not None and self.best.multipliers is not None

    @contextmanager
    def until_out_of_time(self) -> Iterator[None]:
        """Run work that may raise OutOfTime, and keep what it had found by then."""
        try:
            yield
        except OutOfTime:
            self.was_stopped = True

    def report(self, clock: Clock, stage: str) -> None:
        clock.report(stage, None if self.best is None else self.best.objective, self.bound)

    def outcome(self, clock: Clock) -> Outcome:
        if self.is_infeasible:
            return Outcome(
                infeasible=True, message=self.proof, evaluations=self.evaluations, solvers=self.solvers
            )
        best, stopped = self.best, self.was_stopped or clock.expired
        return Outcome(
            dispatch=None if best is None else best.dispatch,
            lower_bound=self.bound,
            message="" if self.is_settled or stopped else self.remark,
            stopped_by="gap" if self.is_settled else clock.stop_reason if stopped else "finished",
            evaluations=self.evaluations,
            solvers=self.solvers,
            **({} if best is None else prices(self.problem, best.dispatch, best.multipliers)),
        )


def unmeetable(problem: Problem) -> str:
    """The start of a message for a problem that a solver proved infeasible."""
    kinds = ["limits", *(kind for kind in ("ramps", "zones") if kind in problem.features)]
    listed = " and ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
    caps = "".join(f" with {name} at most {cap:,.10g}" for name, cap in problem.caps.items())
    added = " and the added constraints" if problem.extended else ""
    return f"No dispatch meets the demand within the units' {listed}{added}{caps}"
