"""The `methods` of a study file, as variants, each validated against every problem."""

import math
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from ...cases.files import naming
from ...heuristics import ALGORITHMS, describe_algorithm
from ...heuristics.fronts import FRONT_ALGORITHMS
from ...heuristics.outside import is_outside
from ...hybrid.options import POLISH_MODES
from ...hybrid.registry import describe_methods, find_front_algorithm, find_method, validate
from ...hybrid.starts import read_start
from ...hybrid.user_algorithms import load_algorithm, names_a_file
from ...problem import CeedkitError, shown
from ...problem.tolerances import DEFAULT_GAP
from ...problem.validation import choice, number, plain, record, whole_number
from ..fronts.tracing import front_parameters, validate_front
from . import entries, shipping, survey
from .elsewhere import read_runs
from .idle_keys import idle_method_keys, warn_of_keys
from .plan import ELSEWHERE, Instance, Series, Variant, digest

_STAGE_KEYS = ("start", "polish")
_KEYS = ("method", "label", "parameters", "grid", *_STAGE_KEYS, "runs", "gap", "time_limit")


@dataclass(frozen=True)
class MethodEntry:
    """An entry whose size is known, but whose method is not yet loaded."""

    place: str
    given: Mapping[str, Any]
    parameters: Mapping[str, Any]
    grid: dict[str, list[Any]]
    runs: int | None

    @classmethod
    def parse(cls, raw: Any, index: int, study_keys: Collection[str]) -> "MethodEntry":
        place = f"methods[{index}]"
        given = raw if isinstance(raw, Mapping) else {"method": raw}
        with naming(place):
            entries.refuse_misplaced(given, _KEYS, study_keys)
        if "runs_from" in given:
            record(given, place, ("runs_from", "label"))
            return cls(place, given, {}, {}, 1)
        record(given, place, (*_KEYS, "runs_from"), required=("method",))
        with naming(place):
            parameters = record(given.get("parameters", {}), "parameters")
            axes = record(given.get("grid", {}), "grid")
            for key in axes:
                if key in (given if key in _STAGE_KEYS else parameters):
                    raise CeedkitError(f"grid.{key}: is also given one value outside the grid; keep one")
            grid = {key: entries.some(values, f"grid.{key}") for key, values in axes.items()}
            runs = whole_number(given["runs"], "runs", least=1) if "runs" in given else None
        return cls(place, given, parameters, grid, runs)

    @property
    def size(self) -> int:
        return math.prod(map(len, self.grid.values()))

    def points(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.grid, values, strict=True)) for values in product(*self.grid.values()))


@dataclass(frozen=True)
class _Loaded:
    """A method as `validate` takes it. Only a user's own has a fingerprint."""

    method: Any
    name: str
    resolve: Callable[[Mapping[str, Any]], dict[str, Any]]
    fingerprint: str | None = None


def read_series(
    method_entries: list[MethodEntry],
    instances: list[Instance],
    folder: Path,
    *,
    runs: int,
    seed: int,
    iterations: int | None,
    time_limit: float | None,
    has_bounds: bool,
) -> list[Series]:
    """Every variant on the first problem, then on the next."""

    def on_every_problem(variant: Variant, start: Any, method: Any) -> Iterator[Series]:
        for instance in instances:
            with naming(f"{variant.label} on {instance.title}"):
                first = _start(instance, start, folder)
                series = Series.of(instance, variant, seed=seed, iterations=iterations, start=first)
                if brief := instance.brief():
                    validate_front(instance.problem, brief, series.options(1, method))
                else:
                    validate(instance.problem, series.options(1, method))
            yield series

    columns = []
    for entry in method_entries:
        with naming(entry.place):
            if "runs_from" in entry.given:
                columns.append(_from_elsewhere(entry, instances, folder))
                continue
            loaded = _load(entry.given["method"], folder, instances[0])
            for variant, start in _variants(entry, loaded, runs, time_limit):
                columns.append(list(on_every_problem(variant, start, loaded.method)))
        of_entry = [series for column in columns[-entry.size :] for series in column]
        warn_of_keys(entry.place, idle_method_keys(of_entry, has_bounds=has_bounds))
    entries.refuse_repeats((column[0].variant.label for column in columns), "methods")
    return [series for row in zip(*columns, strict=True) for series in row]


def _from_elsewhere(entry: MethodEntry, instances: list[Instance], folder: Path) -> list[Series]:
    if not isinstance(source := entry.given["runs_from"], str | os.PathLike):
        raise CeedkitError(f"runs_from: expected the name of a file, got {shown(source)}")
    with naming(folder / source):
        found = read_runs(folder / source, instances)
    variant = Variant(
        label=entries.label(entry.given.get("label")) or Path(source).stem,
        name=ELSEWHERE,
        runs=max(map(len, found.values())),
        parameters={},
        settings={},
        polish=None,
        gap=DEFAULT_GAP,
        time_limit=None,
    )
    unused: dict[str, Any] = {"first_seed": 0, "iterations": None, "start": None}
    return [
        Series(
            instance=each,
            variant=variant,
            key=digest(each.key, runs),
            given_runs=len(runs),
            entries=runs,
            **unused,
        )
        for each, runs in found.items()
    ]


def same_algorithm(series: Series, method: Any) -> Any:
    """What to solve a stored variant with. A user's algorithm is `method`, if that is still the same."""
    variant = series.variant
    if series.given_runs is not None:
        raise CeedkitError("this run was made elsewhere, so it cannot be repeated here; `result` gives it")
    if variant.fingerprint is None:
        if method is not None:
            raise CeedkitError(f"method: this run was made by the built-in {variant.name}; leave it out")
        if is_outside(variant.name) or variant.name in FRONT_ALGORITHMS:
            return variant.name
        return choice(variant.name, "the stored method", [each["name"] for each in describe_methods()])
    if method is None:
        raise CeedkitError(
            f"this run was made by your own {variant.name}, and a study stores no code; "
            'pass the class or "FILE.py:Class" as method='
        )
    loaded = _load(method, Path(), series.instance)
    if loaded.fingerprint != variant.fingerprint:
        raise CeedkitError(
            f"method: {loaded.name} is not the code that made this run; give the version that the study "
            "used, under the same Python, or run the study again"
        )
    return loaded.method


def _load(method: Any, folder: Path, instance: Instance) -> _Loaded:
    if names_a_file(method):
        method = load_algorithm(str(folder / method))
    resolve: Callable[[Mapping[str, Any]], dict[str, Any]]
    if instance.pollutants and (kind := find_front_algorithm(method)):
        name, resolve = (
            describe_algorithm(kind)["name"],
            partial(front_parameters, kind, count=instance.points),
        )
    else:
        name, resolve = attrgetter("name", "resolve")(find_method(method))
    if isinstance(method, str) or ALGORITHMS.get(name) is method:
        return _Loaded(name, name, resolve)
    return _Loaded(method, name, resolve, survey.fingerprint(method))


def _variants(
    entry: MethodEntry, loaded: _Loaded, runs: int, time_limit: float | None
) -> Iterator[tuple[Variant, Any]]:
    """Each point of the entry's grid, with its start."""
    given, resolve = entry.given, loaded.resolve
    label = entries.label(given.get("label"))
    packed = None if loaded.fingerprint is None else shipping.pack(loaded.method)
    stages = {key: given[key] for key in _STAGE_KEYS if key in given}
    for point in entry.points():
        start, polish = ((stages | point).get(key) for key in _STAGE_KEYS)
        parameters = {**entry.parameters, **{key: point[key] for key in point if key not in _STAGE_KEYS}}
        settings = plain(resolve(parameters))
        # A bare name must not pass a hybrid or a tuned method off as the plain one.
        telling = point if label else {**entry.parameters, **stages, **point}
        details = ", ".join(f"{key}={entries.brief(value)}" for key, value in telling.items())
        variant = Variant(
            label=(label or loaded.name) + (f" ({details})" if details else ""),
            name=loaded.name,
            runs=entry.runs or runs,
            parameters={key: settings[key] for key in parameters},
            settings=settings,
            polish=None if polish is None else choice(polish, "polish", POLISH_MODES),
            gap=number(given.get("gap", DEFAULT_GAP), "gap", least=0),
            time_limit=entries.seconds(given.get("time_limit", time_limit), "time_limit"),
            fingerprint=loaded.fingerprint,
            packed_algorithm=packed,
        )
        yield variant, start


def _start(instance: Instance, start: Any, folder: Path) -> str | list[Any] | None:
    """A file is read now: its numbers are part of the runs' identity, and travel with them."""
    if start is None or (isinstance(start, str) and start in ("random", "exact")):
        return start
    with naming("start"):
        return np.asarray(read_start(instance.problem, entries.beside(folder, start))).tolist()
