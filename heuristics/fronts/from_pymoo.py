"""pymoo's multi-objective algorithms, with every candidate passed through our repair."""

import inspect
import math
from functools import cache
from typing import Annotated, Any, ClassVar

import numpy as np

from ...problem import Floats
from ...problem.budget import BudgetSpent
from ...problem.validation import whole_number
from ..outside.adapter import PassingOn, seeded_globally
from ..outside.libraries import answering_for, class_keywords, pymoo_classes, require
from ..ranges import Range, Share
from ..search import Search
from .algorithm import FrontAlgorithm
from .archive import FrontSearch
from .tradeoffs import Tradeoffs

Population = Annotated[int, Range(2, 10_000)]
Eta = Annotated[float, Range(0)]
# An infeasible candidate's scaled objectives, per MW and more. Not all of pymoo takes constraints.
_INFEASIBLE = 1e6


class PymooFront(FrontAlgorithm):
    """pymoo sees the objectives scaled to the first population's range."""

    _home: ClassVar[str]

    @classmethod
    def _versions(cls) -> dict[str, str]:
        require(cls._home, cls.name)
        return {"pymoo": require("pymoo", cls.name).__version__}

    def build(self, module: Any, search: FrontSearch) -> Any:
        """pymoo's algorithm, from the module that holds it."""
        raise NotImplementedError

    def begin(self, search: Search) -> None:
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination

        assert isinstance(search, FrontSearch)
        members, seed, owner = self.members, int(search.random.integers(2**31)), self
        self._least, self._width = members.objectives.min(axis=0), np.ptp(members.objectives, axis=0)
        self._width = np.maximum(self._width, 1e-9 * np.abs(self._least) + 1e-12)

        class Space(Problem):
            def _evaluate(self, vectors: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
                scored = search.evaluate(np.fmax(vectors, search.lower))
                assert isinstance(scored, Tradeoffs)
                out["F"], out["X"] = owner.scaled(scored), scored.candidates

        space = Space(n_var=len(search.lower), n_obj=len(self._least), xl=search.lower, xu=search.upper)
        ending = ("n_eval", search.planned_evaluations) if search.planned_evaluations else NoTermination()
        with answering_for(self.name, getattr(self, "options", {})), seeded_globally(seed):
            self._algorithm = self.build(require(self._home, self.name), search)
            first = self._algorithm.setup(space, termination=ending, seed=seed).ask()[: len(members)]
            members = members[: len(first)]
            first.set("X", members.candidates, "F", self.scaled(members))
            first.apply(lambda each: each.evaluated.update("FGH"))
            self._algorithm.tell(infills=first)

    def iterate(self, search: Search) -> None:
        algorithm, generation = self._algorithm, self._algorithm.n_iter
        with answering_for(self.name, getattr(self, "options", {})):
            while algorithm.n_iter == generation:
                algorithm.next()
        if algorithm.termination.force_termination:  # every child repeats a parent
            raise BudgetSpent("finished")

    def scaled(self, scored: Tradeoffs) -> Floats:
        violation = scored.violation[:, None]
        return np.where(
            violation > 0, _INFEASIBLE * (1 + violation), (scored.objectives - self._least) / self._width
        )

    def directions(self) -> Floats:
        """Evenly spread weights, no more of them than the population."""
        return weight_lattice(len(self._least), max(self.population, len(self._least)))


def weight_lattice(objectives: int, most: int) -> Floats:
    """Das and Dennis's finest lattice of at most so many rows that add up to 1."""
    steps = 1
    while math.comb(steps + objectives, objectives - 1) <= most:
        steps += 1
    parts = np.indices((steps + 1,) * (objectives - 1)).reshape(objectives - 1, -1).T
    parts = parts[parts.sum(axis=1) <= steps]
    return np.column_stack([steps - parts.sum(axis=1), parts]) / steps


class _Genetic(PymooFront):
    """With simulated binary crossover and polynomial mutation."""

    population: Population = 100
    crossover: Share = 0.9
    crossover_eta: Eta = 15.0
    mutation: Share = 0.9
    mutation_eta: Eta = 20.0

    def operators(self, module: Any) -> dict[str, Any]:
        return {
            "crossover": module.SBX(prob=self.crossover, eta=self.crossover_eta),
            "mutation": module.PM(prob=self.mutation, eta=self.mutation_eta),
        }


class Nsga2(_Genetic):
    name = "nsga2"
    description = "NSGA-II: survival by dominance and crowding"
    _home = "pymoo.algorithms.moo.nsga2"

    def build(self, module: Any, search: FrontSearch) -> Any:
        return module.NSGA2(pop_size=self.population, **self.operators(module))


class Moead(_Genetic):
    name = "moead"
    description = "MOEA/D: a Tchebycheff problem for each member, shared with its neighbours"
    _home = "pymoo.algorithms.moo.moead"

    crossover = 1.0
    crossover_eta = 20.0
    neighbours: Population = 20

    def build(self, module: Any, search: FrontSearch) -> Any:
        settings = {"n_neighbors": self.neighbours, "decomposition": self, **self.operators(module)}
        return module.ParallelMOEAD(self.directions(), **settings)

    def iterate(self, search: Search) -> None:
        assert isinstance(search, FrontSearch)
        self._span = np.maximum(np.ptp(search.archive.objectives, axis=0) / self._width, 1e-3)
        super().iterate(search)

    def do(self, objectives: Floats, weights: Floats, ideal_point: Floats) -> Floats:
        """pymoo's decomposition, but scaled to the front so far: dollars would outweigh tons."""
        return ((objectives - ideal_point) / self._span * np.maximum(weights, 1e-6)).max(axis=1)


class Gde3(PymooFront):
    name = "gde3"
    description = "Generalised differential evolution 3"
    _home = "pymoo.algorithms.moo.gde3"

    population: Annotated[int, Range(5, 10_000)] = 100
    scale: Annotated[float, Range(0, 2)] = 0.5
    crossover: Share = 0.2

    def build(self, module: Any, search: FrontSearch) -> Any:
        return module.GDE3(pop_size=self.population, CR=self.crossover, F=self.scale)


FRONT_ALGORITHMS: dict[str, type[FrontAlgorithm]] = {each.name: each for each in (Nsga2, Moead, Gde3)}


class _Named(PymooFront, PassingOn):
    target: ClassVar[Any]

    def __init__(self) -> None:
        super().__init__()
        self.population = whole_number(self.options.get("pop_size", 100), "--set pop_size", least=2)

    @classmethod
    def keywords(cls) -> list[str]:
        return list(class_keywords(cls.target))

    def build(self, module: Any, search: FrontSearch) -> Any:
        options = {key: value for key, value in self.options.items() if key != "pop_size"}
        if "ref_dirs" in inspect.signature(self.target.__init__).parameters:
            return self.target(**{"ref_dirs": self.directions()} | options)
        return self.target(pop_size=self.population, **options)


@cache
def find_pymoo_front(method: str) -> type[FrontAlgorithm] | None:
    """For "pymoo:NAME", if that is one of pymoo's multi-objective algorithms."""
    name = method.removeprefix("pymoo:")
    if name == method or (home := pymoo_classes("moo", method).get(name)) is None:
        return None
    members = {"name": method, "_home": home, "target": getattr(require(home, method), name)}
    return type(method, (_Named,), members | {"__module__": __name__})
