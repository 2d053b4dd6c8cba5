"""The way into dp-search. It loads the kernels only when it is called."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...form import Form, support
from ...problem import Budget, Floats, Incumbent, uncounted
from ...problem.budget import BudgetSpent
from ..history import History
from .meter import Meter
from .parameters import DpParameters

DP_SEARCH = support(
    "valves, fuels, zones, losses, ramps, off, cubic, exponential, concave, wind, hinge, "
    "linear rows, hinged rows, curved rows, totals, shared ramps, "
    "other columns, balances, area losses, stores, regions, notches, cross terms, switches, starts"
)


def dp_search(
    form: Form,
    best: Incumbent,
    budget: Budget,
    *,
    seed: int,
    start: Floats | None = None,
    target: float = -math.inf,
    parameters: Mapping[str, Any] | None = None,
    history: History | None = None,
    rescue: Callable[[], Floats | None] | None = None,
) -> str:
    """Search until the budget runs out, the objective reaches `target`, or nothing improves; say which.

    `start` is one dispatch or several (n x periods x units), feasible or not. An evaluation is as many
    scored rows as there are periods; an iteration is one descent. Nothing is proved. `rescue` finds a
    feasible dispatch by other means, should repair need one.
    """
    with uncounted():
        from .restarts import Restarts

    form, settings = form.exact, DpParameters.from_mapping(parameters or {})
    starts = [] if start is None else list(np.array(start, dtype=float).reshape(-1, *form.shape))
    if not form.layout.has_only_outputs or form.balances:
        with uncounted():
            from .parts import Parts

        def search(part: Form, found: Incumbent, share: Budget, outputs: Floats) -> str:
            own_seed, known = seed + budget.spent, outputs.copy
            return dp_search(
                part, found, share, seed=own_seed, start=outputs, parameters=parameters, rescue=known
            )

        return Parts(form, best, budget, history or History(), rescue).run(starts, search, target)
    meter = Meter(form, best, budget, history or History(), target)
    try:
        for each in starts:
            meter.offer_start(each)
        if form.columns.conflict is None:
            meter.rows_left(0)
            Restarts(form, settings, meter, np.random.default_rng(seed), rescue).run(starts)
    except BudgetSpent as stop:
        return stop.reason
    finally:
        meter.hand_in()
    return "finished"
