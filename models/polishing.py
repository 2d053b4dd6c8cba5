"""What a search takes from the exact side: a polisher and a starting point. Solvers load on first use."""

from typing import TYPE_CHECKING

import numpy as np

from ..problem import Clock, Floats, Outcome, Problem, uncounted
from .discovery import IpoptChoice, polishing_ipopt

if TYPE_CHECKING:
    from .smooth.local_solver import LocalSolver


class Polisher:
    """Takes dispatches of one problem to local optima, with Ipopt on the smooth pieces where the units sit.

    The model is built at the first call and kept.
    """

    def __init__(self, problem: Problem, ipopt: IpoptChoice = None) -> None:
        self._problem = problem
        self._route = polishing_ipopt(ipopt)
        self._solver: LocalSolver | None = None

    def polish(self, dispatch: Floats, clock: Clock, max_evaluations: int | None = None) -> Outcome:
        """A checked local optimum near `dispatch`, which need not be feasible; no dispatch if none is found.

        The outcome's `evaluations` counts every call of the objective, and stays within `max_evaluations`.
        The start itself is not scored, so the caller keeps it where it is the better of the two.
        """
        with uncounted():
            from .smooth.descent import descend
            from .smooth.duality import prices
            from .smooth.local_solver import LocalSolver

        problem, start = self._problem, np.asarray(dispatch, dtype=float).reshape(self._problem.shape)
        if problem.reach.conflict or not np.isfinite(start).all():
            return Outcome()
        self._solver = self._solver or LocalSolver(problem, self._route)
        point, evaluations = descend(self._solver, start, clock, max_evaluations)
        return Outcome(
            dispatch=None if point is None else point.dispatch,
            evaluations=evaluations,
            stopped_by=clock.stop_reason if clock.expired else "finished",
            solvers={"ipopt": self._route.label},
            **({} if point is None else prices(problem, point.dispatch, point.multipliers)),
        )


def smooth_optimum(
    problem: Problem, clock: Clock, ipopt: IpoptChoice = None, max_evaluations: int | None = None
) -> Outcome:
    """The optimum with valve points left out, as a start for a search. It is feasible for `problem`.

    Zones and fuels are chosen by SCIP within a fixed number of nodes, so that the start is repeatable;
    a large problem takes those nearest to its relaxed optimum. Ipopt's calls are the `evaluations`.
    """
    route = polishing_ipopt(ipopt)
    with uncounted():
        from .methods.seeding import find_seed
    return find_seed(problem, clock, route, max_evaluations)
