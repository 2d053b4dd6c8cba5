"""The `methods` of a study file, as variants, each validated against every problem."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...cases.files import naming
from ...heuristics import ALGORITHMS
from ...heuristics.outside import is_outside
from ...hybrid.options import POLISH_MODES
from ...hybrid.registry import describe_methods, find_method, validate
from ...hybrid.starts import read_start
from ...hybrid.user_algorithms import load_algorithm, names_a_file
from ...problem import CeedkitError
from ...problem.tolerances import DEFAULT_GAP
from ...problem.validation import choice, number, plain, record, whole_number
from . import entries, shipping, survey
from .idle_keys import idle_method_keys, warn_of_keys
from .plan import Instance, Series, Variant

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
        record(given, place, _KEYS, required=("method",))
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
                validate(instance.problem, series.options(1, method))
            yield series

    columns = []
    for entry in method_entries:
        with naming(entry.place):
            loaded = _load(entry.given["method"], folder)
            for variant, start in _variants(entry, loaded, runs, time_limit):
                columns.append(list(on_every_problem(variant, start, loaded.method)))
        of_entry = [series for column in columns[-entry.size :] for series in column]
        warn_of_keys(entry.place, idle_method_keys(of_entry, has_bounds=has_bounds))
    entries.refuse_repeats((column[0].variant.label for column in columns), "methods")
    return [series for row in zip(*columns, strict=True) for series in row]


def same_algorithm(variant: Variant, method: Any) -> Any:
    """What to solve a stored variant with. A user's algorithm is `method`, if that is still the same."""
    if variant.fingerprint is None:
        if method is not None:
            raise CeedkitError(f"method: this run was made by the built-in {variant.name}; leave it out")
        if is_outside(variant.name):
            return variant.name
        return choice(variant.name, "the stored method", [each["name"] for each in describe_methods()])
    if method is None:
        raise CeedkitError(
            f"this run was made by your own {variant.name}, and a study stores no code; "
            'pass the class or "FILE.py:Class" as method='
        )
    loaded = _load(method, Path())
    if loaded.fingerprint != variant.fingerprint:
        raise CeedkitError(
            f"method: {loaded.name} is not the code that made this run; give the version that the study "
            "used, under the same Python, or run the study again"
        )
    return loaded.method


def _load(method: Any, folder: Path) -> _Loaded:
    if names_a_file(method):
        method = load_algorithm(str(folder / method))
    name = find_method(method).name
    if isinstance(method, str) or ALGORITHMS.get(name) is method:
        return _Loaded(name, name)
    return _Loaded(method, name, survey.fingerprint(method))


def _variants(
    entry: MethodEntry, loaded: _Loaded, runs: int, time_limit: float | None
) -> Iterator[tuple[Variant, Any]]:
    """Each point of the entry's grid, with its start."""
    given, resolve = entry.given, find_method(loaded.method).resolve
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
