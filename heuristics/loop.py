"""The one search loop."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..form import support
from ..problem import CeedkitError
from ..problem.budget import BudgetSpent
from ..problem.validation import whole_number
from .algorithm import Algorithm
from .recorder import RunRecorder
from .scored import Scored
from .search import Search

SEARCHES = support(
    "valves, fuels, zones, losses, ramps, off, cubic, exponential, concave, wind, hinge, "
    "linear rows, hinged rows, curved rows, totals, shared ramps, extras"
)
# Outputs in one population: 400 MB, of which an algorithm holds several copies.
MOST_POPULATION_OUTPUTS = 50_000_000
_MOST_IDLE_ITERATIONS = 10_000
_SECONDS_BETWEEN_REPORTS = 0.05


def new_algorithm(kind: type[Algorithm], parameters: Mapping[str, Any], outputs: int) -> Algorithm:
    """An instance whose `__init__`, if it has one, sees the parameters and cannot reset them."""
    algorithm = kind.__new__(kind)
    vars(algorithm).update(parameters)
    kind.__init__(algorithm)
    vars(algorithm).update(parameters)
    whole_number(kind.default_iterations, "default_iterations", least=1)
    most = MOST_POPULATION_OUTPUTS // outputs
    if whole_number(algorithm.population, "population", least=1) > most:
        raise CeedkitError(
            f"--set population: {algorithm.population:,} dispatches of this case would not fit in memory; "
            f"give at most {most:,}"
        )
    return algorithm


def drive(algorithm: Algorithm, recorder: RunRecorder, seed: int, starts: Scored | None = None) -> str:
    """Run an algorithm until its budget is spent, and say what stopped it. The recorder has the best."""
    search, budget = Search(recorder, seed), recorder.budget
    idle, next_report = 0, 0.0
    try:
        algorithm.members = _first_population(search, algorithm.population, starts)
        algorithm.begin(search)
        while budget.iterations_done != budget.iterations:
            budget.check()
            if budget.clock.elapsed >= next_report:
                budget.clock.report("search", recorder.objective, done=budget.progress)
                next_report = budget.clock.elapsed + _SECONDS_BETWEEN_REPORTS
            spent = budget.spent
            algorithm.iterate(search)
            budget.iterations_done += 1
            idle = idle + 1 if budget.spent == spent else 0
            if idle == _MOST_IDLE_ITERATIONS:
                raise CeedkitError(f"{idle:,} iterations in a row evaluated no candidate; propose some")
    except BudgetSpent as stop:
        return stop.reason
    return "iterations"


def _first_population(search: Search, size: int, starts: Scored | None) -> Scored:
    """The starts, or the fittest of too many, filled up at random: copies of one start would not explore."""
    if starts is None:
        return search.evaluate(search.sample(size))
    if len(starts) >= size:
        return starts[np.sort(starts.fitness.argsort(kind="stable")[:size])]
    return starts.join(search.evaluate(search.sample(size - len(starts))))
