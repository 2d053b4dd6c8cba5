"""SciPy, pymoo, mealpy and CMA-ES: how each is found and called."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from ...problem import CeedkitError, InternalError, uncounted, unknown_name
from ...problem.validation import whole_number
from .adapter import Counted, Outside, keywords_of

FORMS = "scipy:NAME, pymoo:NAME, mealpy:NAME or cma"
# mealpy pins an old NumPy, with which it would replace ours.
_INSTALL = {"mealpy": "pip install --no-deps mealpy tqdm"}
_ENDLESS = 10**9


def require(module: str, method: str) -> ModuleType:
    package = module.partition(".")[0]
    try:
        with uncounted():
            return import_module(module)
    except ImportError as error:
        command = _INSTALL.get(package, f"pip install {package}")
        raise CeedkitError(
            f"--method {method} needs {package} ({error}); install it with: {command}"
        ) from None
    except Exception as error:  # as when pymoo lacks what one of its algorithms needs
        raise CeedkitError(f"--method {method} cannot be loaded: {error}") from None


@contextmanager
def answering_for(method: str, options: Mapping[str, Any]) -> Iterator[None]:
    """Report what a library raises as its own error. Most come of an option's value."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (CeedkitError, InternalError):
        raise
    except Exception as error:
        cure = f"check --set {', '.join(options)}" if options else "it may need a --set, or another method"
        raise CeedkitError(f"{method} failed with {type(error).__name__}: {error}; {cure}") from error


class _Library(Outside):
    """`target` is the library's own function or class."""

    package: ClassVar[str]
    target: ClassVar[Any]

    @classmethod
    def find(cls, name: str) -> Any:
        raise NotImplementedError

    @classmethod
    def keywords(cls) -> dict[str, Any]:
        return class_keywords(cls.target)

    @classmethod
    def _versions(cls) -> dict[str, str]:
        return {cls.package: import_module(cls.package).__version__.split()[0]}

    def generation(self, size: int) -> int:
        count = self.options.get("pop_size", self.keywords().get("pop_size") or self.population)
        return whole_number(count, "--set pop_size", least=1)

    def minimise(self, function: Counted, evaluations: int, seed: int) -> None:
        with answering_for(self.name, self.options):
            # To cma a seed of 0 means the time of day.
            self.call(function, evaluations, seed % (2**31 - 1) + 1)

    def call(self, function: Counted, evaluations: int, seed: int) -> None:
        raise NotImplementedError


def class_keywords(target: type) -> dict[str, Any]:
    owners = (vars(each)["__init__"] for each in target.__mro__[:-1] if "__init__" in vars(each))
    return keywords_of(*owners, without=("seed", "termination", "evaluator"))


def _pick(package: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        raise CeedkitError(f"--method {package}:NAME: {unknown_name('optimiser', name, known)}")
    return name


class _SciPy(_Library):
    package = "scipy"
    # Each is set to go on until the budget stops it.
    _SETTINGS: ClassVar[dict[str, dict[str, Any]]] = {
        "differential_evolution": {"maxiter": _ENDLESS, "tol": 0, "polish": False, "updating": "deferred"},
        "dual_annealing": {"maxiter": _ENDLESS, "maxfun": _ENDLESS},
        "basinhopping": {"niter": _ENDLESS},
        "direct": {"vol_tol": 0, "len_tol": 0},
        "minimize": {},
    }

    @classmethod
    def find(cls, name: str) -> Any:
        return getattr(require("scipy.optimize", name), _pick("scipy", name, cls._SETTINGS))

    @classmethod
    def keywords(cls) -> dict[str, Any]:
        ours = ("args", "bounds", "x0", "seed", "rng", "workers", "vectorized", "constraints")
        return keywords_of(cls.target, without=ours)

    def generation(self, size: int) -> int:
        if "popsize" not in self.keywords():
            return self.population
        return size * whole_number(self.options.get("popsize", 15), "--set popsize", least=1)

    def call(self, function: Counted, evaluations: int, seed: int) -> None:
        name, bounds = self.target.__name__, np.column_stack(function.box)
        options, first = self._SETTINGS[name] | self.options, function.first_population(1, seed)[0]
        if name == "differential_evolution":
            if len(function.starts):
                options["init"] = function.first_population(max(self.generation(len(first)), 5), seed)
            at_once = options["updating"] == "deferred"
            self.target(lambda columns: function(columns.T), bounds, seed=seed, vectorized=at_once, **options)
        elif name == "dual_annealing":
            self.target(function, bounds, x0=first, seed=seed, **options)
        elif name == "basinhopping":
            self.target(function, first, seed=seed, **{"minimizer_kwargs": {"bounds": bounds}} | options)
        elif name == "direct":  # it allocates for its limits at once
            self.target(
                function, bounds.tolist(), **{"maxfun": evaluations, "maxiter": evaluations} | options
            )
        else:
            self.target(function, first, bounds=bounds, **options)


class _Cma(_Library):
    package = "cma"

    @classmethod
    def find(cls, name: str) -> Any:
        return require("cma", "cma").CMAEvolutionStrategy

    @classmethod
    def keywords(cls) -> dict[str, Any]:
        options = import_module("cma").CMAOptions()
        return {"sigma0": 0.3} | {key: options[key] for key in options if key not in ("seed", "bounds")}

    def generation(self, size: int) -> int:
        return whole_number(
            self.options.get("popsize", 4 + int(3 * math.log(size))), "--set popsize", least=2
        )

    def call(self, function: Counted, evaluations: int, seed: int) -> None:
        """In the unit cube, so that one step size suits every unit. It needs two dimensions."""
        lower, upper = function.box
        options = {"bounds": [0, 1], "seed": seed, "verbose": -9, "signals_filename": ""} | self.options
        first = (function.first_population(1, seed)[0] - lower) / (upper - lower)
        strategy = self.target(
            np.resize(first.clip(0, 1), max(len(first), 2)), options.pop("sigma0", 0.3), options
        )
        while not strategy.stop():
            asked = strategy.ask()
            strategy.tell(
                asked, function(lower + np.array(asked)[:, : len(first)] * (upper - lower)).tolist()
            )


def pymoo_classes(folder: str, method: str) -> dict[str, str]:
    """The module of each class in a folder of pymoo's algorithms. Importing them all would be slow."""
    package = require(f"pymoo.algorithms.{folder}", method)
    declared = re.compile(
        r"^class (\w+)\((?!\w*(?:Survival|Selection|Output|Termination|Criterion|ABC)\))", re.M
    )
    return {
        name: f"{package.__name__}.{file.stem}"
        for file in sorted(Path(package.__path__[0]).glob("*.py"))
        for name in declared.findall(file.read_text(encoding="utf-8"))
    }


class _Pymoo(_Library):
    package = "pymoo"

    @classmethod
    def find(cls, name: str) -> Any:
        homes = pymoo_classes("soo.nonconvex", f"pymoo:{name}")
        return getattr(require(homes[_pick("pymoo", name, homes)], f"pymoo:{name}"), name)

    def call(self, function: Counted, evaluations: int, seed: int) -> None:
        from pymoo.core.problem import Problem

        class Space(Problem):
            def _evaluate(self, vectors: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
                scored = function.score(vectors)
                out["F"], out["X"] = scored.fitness, scored.candidates

        lower, upper = function.box
        space = Space(n_var=len(lower), xl=lower, xu=upper)
        algorithm = self.target(**self.options).setup(space, termination=("n_eval", evaluations), seed=seed)
        first = algorithm.ask()
        first[: len(function.starts)].set("X", function.starts[: len(first)])
        algorithm.tell(infills=algorithm.evaluator.eval(space, first))
        while algorithm.has_next():
            algorithm.next()


class _Mealpy(_Library):
    package = "mealpy"
    _MOST_EPOCHS = 100_000

    @classmethod
    def find(cls, name: str) -> Any:
        known = require("mealpy", f"mealpy:{name}").get_all_optimizers(verbose=False)
        return known[_pick("mealpy", name, known)]

    def call(self, function: Counted, evaluations: int, seed: int) -> None:
        def fitness(vector: Any) -> float:
            scored = function.score(vector)
            vector[:] = scored.candidates[0]
            return float(scored.fitness[0])

        # Many of its algorithms follow a schedule over their epochs, so those must fit the budget.
        epochs = min(max(evaluations // self.generation(0) - 1, 1), self._MOST_EPOCHS)
        optimiser = self.target(**{"epoch": epochs} | self.options)
        space = {
            "obj_func": fitness,
            "bounds": import_module("mealpy").FloatVar(*function.box),
            "log_to": None,
        }
        starts = function.first_population(optimiser.pop_size, seed) if len(function.starts) else None
        optimiser.solve(space, starting_solutions=starts, seed=seed)


_LIBRARIES: dict[str, type[_Library]] = {each.package: each for each in (_SciPy, _Pymoo, _Mealpy, _Cma)}


def is_outside(method: Any) -> bool:
    """Whether this names a library's optimiser."""
    return isinstance(method, str) and (
        method == "cma" or method.partition(":")[0] in _LIBRARIES.keys() - {"cma"}
    )


@cache
def find_optimiser(method: str) -> type[Outside]:
    package, _, name = method.partition(":")
    library = _LIBRARIES[package]
    members = {"name": method, "description": f"{name or 'CMA-ES'}, from {package}", "__module__": __name__}
    return type(method, (library,), members | {"target": staticmethod(library.find(name))})
