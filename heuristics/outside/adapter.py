"""The one adapter: an optimiser that owns its loop gets a function that repairs, counts and stops it."""

import ast
import inspect
import random
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

import numpy as np

from ...problem import CeedkitError, Floats, unknown_name
from ...problem.budget import BudgetSpent
from ..algorithm import Algorithm
from ..parameters import resolve_parameters
from ..recorder import RunRecorder
from ..scored import Scored
from ..search import as_candidates

_HANDLING = ("constraints", "penalty", "caps")
_WORDS = {"true": True, "false": False, "none": None}


class PassingOn(Algorithm):
    """`options` holds what `--set` passes on to code that is not ours."""

    options: dict[str, Any]

    def __init__(self) -> None:
        self.options = {key: vars(self).pop(key) for key in list(vars(self)) if key not in _HANDLING}

    @classmethod
    def keywords(cls) -> Collection[str]:
        """The options that it takes."""
        raise NotImplementedError

    @classmethod
    def resolve(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Our constraint handling, and the options. Some libraries would let a misspelt one pass."""
        ours = resolve_parameters(Algorithm, {key: given[key] for key in given if key in _HANDLING})
        known = [*_HANDLING, *cls.keywords()]
        for key in given:
            if key not in known:
                raise CeedkitError(f"--set: {unknown_name('parameter', key, known)}")
        options = {key: _literal(value) for key, value in given.items() if key not in _HANDLING}
        return {key: ours[key] for key in _HANDLING} | options


class Outside(PassingOn):
    """An optimiser that owns its loop. One that `restarts` is run again until the budget is spent."""

    restarts: ClassVar[bool] = True

    def generation(self, size: int) -> int:
        """The evaluations that count as one iteration, with `size` variables."""
        return Algorithm.population

    def minimise(self, function: "Counted", evaluations: int, seed: int) -> None:
        raise NotImplementedError


def keywords_of(*callables: Callable[..., Any], without: Collection[str] = ()) -> dict[str, Any]:
    """The parameters that have defaults. The first callable to name one decides."""
    found = (each for owner in reversed(callables) for each in inspect.signature(owner).parameters.values())
    return {
        each.name: each.default
        for each in found
        if each.default is not each.empty and each.name not in without
    }


def _literal(value: Any) -> Any:
    """The text of `--set` as a number, a truth value or a tuple, where it spells one."""
    if isinstance(value, str):
        with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return _WORDS[value.lower()] if value.lower() in _WORDS else ast.literal_eval(value)
    return value


class Counted:
    """The function to minimise, of one vector or of a batch with one a row. `starts` come of `--start`."""

    def __init__(self, recorder: RunRecorder, starts: Scored | None, generation: int) -> None:
        self._recorder, self._generation, self._first = recorder, generation, recorder.budget.spent
        form = recorder.scorer.form
        self._shape, self._size = form.shape, form.size
        self.lower, self.upper = form.lower.flatten(), form.upper.flatten()
        self._row = np.empty((1, form.size))  # one buffer serves every single vector
        self._vector = self._row[0]
        self.starts = np.empty((0, form.size)) if starts is None else starts.fittest(len(starts)).candidates

    def __call__(self, vectors: Any) -> Any:
        fitness = self.score(vectors).fitness
        is_one = len(fitness) == 1 and (len(vectors) > 1 or np.ndim(vectors) == 1)
        return fitness.item() if is_one else fitness

    def score(self, vectors: Any) -> Scored:
        recorder, budget = self._recorder, self._recorder.budget
        # A stray NaN of the optimiser's is a poor candidate, and no reason to lose the run.
        if type(vectors) is not np.ndarray or not vectors.ndim or vectors.shape[-1] != self._size:
            scored = recorder.evaluate(as_candidates(vectors, self._shape))
        elif vectors.ndim == 1:
            np.fmax(vectors, self.lower, self._vector)
            scored = recorder.evaluate_one(self._row)
        else:
            scored = recorder.evaluate(np.fmax(vectors, self.lower).reshape(-1, self._size))
        if (done := (budget.spent - self._first) // self._generation) > budget.iterations_done:
            recorder.end_iteration(done)
        return scored

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The bounds, with room for a fixed output, as several libraries demand. Repair takes it back."""
        return self.lower, np.where(self.upper > self.lower, self.upper, self.lower + 1)

    def first_population(self, count: int, seed: int) -> Floats:
        """The fittest starts, filled up at random."""
        drawn = np.random.default_rng([seed, 1]).uniform(self.lower, self.upper, (count, self._size))
        return np.vstack([self.starts, drawn])[:count]


def drive_outside(optimiser: Outside, recorder: RunRecorder, seed: int, starts: Scored | None) -> str:
    """Run it until its budget is spent, and say what stopped it. The recorder has the best."""
    budget, stop_at = recorder.budget, "evaluations"
    generation = optimiser.generation(recorder.scorer.form.size)
    function = Counted(recorder, starts, generation)
    if budget.iterations and (budget.left is None or budget.iterations * generation < budget.left):
        budget.evaluations, stop_at = budget.spent + budget.iterations * generation, "iterations"
    seeds = np.random.default_rng(seed)
    try:
        while True:
            spent = budget.spent
            if recorder.best is not None:
                budget.check()
            with seeded_globally(seed):
                optimiser.minimise(function, budget.left or optimiser.default_iterations * generation, seed)
            if recorder.best is None:
                raise CeedkitError("it never called the function that it was given")
            if budget.spent == spent or (budget.left and not optimiser.restarts):
                return "finished"
            seed, function.starts = int(seeds.integers(2**31)), function.starts[:0]
    except BudgetSpent as stop:
        return stop_at if stop.reason == "evaluations" else stop.reason


@contextmanager
def seeded_globally(seed: int) -> Iterator[None]:
    """Many optimisers draw from the global generators or from unseeded ones, whatever seed they are given."""
    states, make = (random.getstate(), np.random.get_state()), np.random.default_rng  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    seeds = np.random.SeedSequence(seed)
    np.random.default_rng = lambda seed=None: make(seeds.spawn(1)[0] if seed is None else seed)
    try:
        yield
    finally:
        np.random.default_rng = make
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
