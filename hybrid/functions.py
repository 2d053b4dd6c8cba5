"""`as_function` and `repair`: a case for other optimisers, and the way back to a feasible dispatch."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ..cases import CaseFlags, CaseSource, pose
from ..form import Form, compile_form, explain_infeasibility
from ..heuristics import Algorithm, Scored
from ..heuristics.loop import SEARCHES
from ..heuristics.parameters import resolve_parameters
from ..heuristics.search import as_candidates
from ..models.feasibility import find_dispatch
from ..problem import (
    Budget,
    CeedkitError,
    Clock,
    Floats,
    Incumbent,
    Outcome,
    Problem,
    Result,
    checked,
    make_result,
    uncounted,
)
from ..problem.clock import DEFAULT_TIME_LIMIT
from .idle_options import warn_of_idle_handling
from .starts import pose_with_dispatch

if TYPE_CHECKING:
    from ..heuristics.repair import Evaluator
    from ..heuristics.scorer import Scorer

# However short the time, repair has this long to make something feasible.
_GRACE_SECONDS = 0.2


def new_evaluator(form: Form, clock: Clock | None = None) -> "Evaluator":
    SEARCHES.require(form, "repair", "leave that out of the problem")
    with uncounted():
        if form.layout.has_only_outputs and form.balances is None:
            from ..heuristics.repair import Evaluator
        else:
            from ..heuristics.repair.decoder import Decoder as Evaluator
    clock = Clock(None if clock is None else clock.remaining + _GRACE_SECONDS)
    return Evaluator(form, clock, partial(rescue, form, clock))


def rescue(form: Form, clock: Clock) -> Floats | None:
    """A feasible dispatch for repair to lean on. It owes nothing to the objective, and is repeatable."""
    tabled = replace(form.tabled, checker=None)
    found = Incumbent(tabled.judge)
    find_dispatch(tabled, found, Budget(clock.share(at_most=DEFAULT_TIME_LIMIT)))
    return found.dispatch


def new_scorer(form: Form, clock: Clock, constraints: str, penalty: float, caps: str) -> "Scorer":
    evaluator = new_evaluator(form, clock)
    from ..heuristics.scorer import Scorer

    return Scorer(evaluator, constraints=constraints, penalty=penalty, caps=caps)


class Function:
    """A problem as a function to minimise between bounds. A vector holds the outputs, period after period.

    In each period they are followed by any heats, stores, flows and switches.
    `lower` and `upper` are arrays, and `bounds` their pairs. `evaluations` counts the vectors it was
    called on.
    """

    def __init__(self, scorer: "Scorer") -> None:
        self._shape, self._scorer = scorer.form.shape, scorer
        self.lower, self.upper = scorer.form.lower.flatten(), scorer.form.upper.flatten()
        self.bounds = list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))
        self.evaluations = 0

    def __call__(self, vectors: Any) -> Any:
        """The objective of `dispatch(vectors)`, or more if that is infeasible; for a batch, one a row."""
        fitness = self._score(vectors).fitness
        self.evaluations += len(fitness)
        return float(fitness[0]) if self._is_one(vectors) else fitness

    def dispatch(self, vectors: Any) -> Floats:
        """The periods x units dispatch that a vector stands for, or one for each row."""
        dispatches = self._score(vectors).candidates.reshape(-1, *self._shape)
        return dispatches[0] if self._is_one(vectors) else dispatches

    def _score(self, vectors: Any) -> Scored:
        return self._scorer.score(as_candidates(vectors, self._shape))

    def _is_one(self, vectors: Any) -> bool:
        """A table of one row is a batch of one, even where it is also a whole dispatch."""
        return np.ndim(vectors) == 1 or (np.shape(vectors) == self._shape and self._shape[0] > 1)


def as_function(
    case: CaseSource,
    *,
    constraints: str = Algorithm.constraints,
    penalty: float = Algorithm.penalty,
    **flags: Unpack[CaseFlags],
) -> Function:
    """A case as a plain function with bounds, for SciPy, pymoo or any other optimiser.

    It takes one vector, or a batch with one a row, and handles constraints as the built-in searches do.
    Turn the optimiser's answer into a dispatch with its `dispatch` method, and hand that to `check`,
    `polish` or `certify`. The other keywords are the problem flags of `solve`.
    """
    problem = pose(case, **flags)
    form = compile_form(problem)
    SEARCHES.require(form, "as_function", "leave that out of the problem")
    if reason := explain_infeasibility(form):
        raise CeedkitError(f"the problem has no solution: {reason}")
    handling = resolve_parameters(Algorithm, {"constraints": constraints, "penalty": penalty})
    warn_of_idle_handling(problem, constraints, penalty, **flags)
    return Function(new_scorer(form, Clock(), handling["constraints"], handling["penalty"], handling["caps"]))


def repair(case: CaseSource, dispatch: Any, **flags: Unpack[CaseFlags]) -> Result:
    """Move a dispatch a short way, so that it meets every constraint. A feasible one stays as it is.

    The arguments are those of `polish`. Repair is blind to cost. Where it fails, the status is
    "infeasible" if the demand is impossible, and otherwise "unknown".
    """
    problem, given = pose_with_dispatch(case, dispatch, flags)
    clock = Clock()
    outcome = repaired(problem, given, clock)
    return make_result(problem, outcome, method="repair", seconds=clock.elapsed)


def repaired(problem: Problem, given: Floats, clock: Clock) -> Outcome:
    if checked(problem, given):
        return Outcome(dispatch=given, message="The dispatch was feasible, and is unchanged")
    form = compile_form(problem)
    if reason := explain_infeasibility(form):
        return Outcome(infeasible=True, message=reason)
    mended = new_evaluator(form, clock).repair(given).reshape(problem.shape)
    message = f"Repaired by moving no output more than {np.abs(mended - given).max():.6g} MW"
    failure = "Repair cannot see into extra_constraints; give this as the start of a search" * bool(
        form.extra_constraints
    )
    return Outcome(dispatch=mended, message=message if checked(problem, mended) else failure)
