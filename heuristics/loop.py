"""The one search loop."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..form import support
from ..problem import CeedkitError
from ..problem.budget import BudgetSpent
from ..problem.validation import whole_number
from .algorithm import Algorithm
from .outside import Outside, PassingOn, drive_outside
from .parameters import resolve_parameters
from .recorder import RunRecorder
from .scored import Scored
from .search import Search

SEARCHES = support(
    "valves, fuels, zones, losses, ramps, off, cubic, exponential, concave, wind, hinge, "
    "linear rows, hinged rows, curved rows, totals, shared ramps, extras, "
    "other columns, balances, area losses, stores, regions, notches, cross terms, switches, starts"
)
# Outputs in one population: 400 MB, of which an algorithm holds several copies.
MOST_POPULATION_OUTPUTS = 50_000_000
_MOST_IDLE_ITERATIONS = 10_000


def resolver(kind: type[Algorithm]) -> Callable[[Mapping[str, Any]], dict[str, Any]]:
    """What validates an algorithm's `--set`, and fills in its defaults."""
    return kind.resolve if issubclass(kind, PassingOn) else partial(resolve_parameters, kind)


def new_algorithm(kind: type[Algorithm], parameters: Mapping[str, Any], outputs: int) -> Algorithm:
    """An instance whose `__init__`, if it has one, sees the parameters and cannot reset them."""
    algorithm = kind.__new__(kind)
    vars(algorithm).update(parameters)
    kind.__init__(algorithm)
    if not isinstance(algorithm, PassingOn):  # its options may have any name
        vars(algorithm).update(parameters)
    whole_number(kind.default_iterations, "default_iterations", least=1)
    most = MOST_POPULATION_OUTPUTS // outputs
    if whole_number(algorithm.population, "population", least=1) > most:
        raise CeedkitError(
            f"--set population: {algorithm.population:,} dispatches of this case would not fit in memory; "
            f"give at most {most:,}"
        )
    return algorithm


def drive(
    algorithm: Algorithm,
    recorder: RunRecorder,
    seed: int,
    starts: Scored | None = None,
    view: type[Search] = Search,
) -> str:
    """Run an algorithm until its budget is spent, and say what stopped it. The recorder has the best."""
    if isinstance(algorithm, Outside):
        return drive_outside(algorithm, recorder, seed, starts)
    search, budget = view(recorder, seed), recorder.budget
    idle = 0
    try:
        algorithm.members = _first_population(search, algorithm.population, starts)
        algorithm.begin(search)
        recorder.end_iteration(0)
        while budget.iterations_done != budget.iterations:
            budget.check()
            spent = budget.spent
            algorithm.iterate(search)
            recorder.end_iteration(budget.iterations_done + 1)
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
