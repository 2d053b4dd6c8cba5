"""The way into dp-search. It loads the kernels only when it is called."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ...problem import Clock, Floats, Outcome, Problem, as_dispatch, uncounted
from .parameters import DpParameters
from .tally import Stop, Tally


def dp_search(
    problem: Problem,
    clock: Clock,
    *,
    seed: int,
    start: Floats | None = None,
    evaluations: int | None = None,
    iterations: int | None = None,
    target: float | None = None,
    parameters: DpParameters | Mapping[str, Any] | None = None,
) -> Outcome:
    """Search until the clock or a budget runs out, the objective reaches `target`, or nothing improves.

    `start` is one dispatch or several (n x periods x units), feasible or not. An evaluation is as many
    scored rows as there are periods; an iteration is one descent. The outcome's dispatch has passed
    the plain checker and is no worse than a feasible start. Nothing is proved.
    """
    with uncounted():
        from .search import Search

    if not isinstance(parameters, DpParameters):
        parameters = DpParameters.from_mapping(parameters or {})
    given = [] if start is None else start if np.ndim(start) == 3 else [start]
    starts = [as_dispatch(problem.case, each) for each in given]
    if problem.reach.conflict is not None:
        return Outcome(message=problem.reach.conflict)
    tally = Tally(problem, clock, evaluations=evaluations, iterations=iterations, target=target)
    with suppress(Stop):
        for each in starts:
            tally.offer_start(each)
        Search(problem, parameters, tally, np.random.default_rng(seed)).run(starts)
    return tally.outcome()
