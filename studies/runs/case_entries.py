"""The `cases` of a study file, as problems."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...cases import bundled_names
from ...cases.files import naming
from ...cases.reading import READING_KEYS, Reader, is_profile
from ...problem import Case, CeedkitError, CeedkitWarning, Problem, ProblemFlags, make_problem, warn
from ...problem.idle_flags import idle_problem_flags
from ...problem.validation import number, record
from . import entries
from .idle_keys import idle_in_all, warn_of_keys
from .limits import MAX_PROBLEMS, check_size
from .plan import Instance, case_digest, digest

_FLAG_KEYS = tuple(key for key in ProblemFlags.__annotations__ if key != "demand")
_KEYS = ("case", "label", "demand", "demands", "evaluations", "target", *_FLAG_KEYS, *READING_KEYS)
_RANGE_KEYS = ("from", "to", "step")


@dataclass(frozen=True)
class CaseEntry:
    """An entry whose size is known, but whose case is not yet read."""

    place: str
    given: Mapping[str, Any]
    demands: list[Any]

    @classmethod
    def parse(cls, raw: Any, index: int, study_keys: Collection[str]) -> "CaseEntry":
        place = f"cases[{index}]"
        given = raw if isinstance(raw, Mapping) and "units" not in raw else {"case": raw}
        with naming(place):
            entries.refuse_misplaced(given, _KEYS, study_keys)
        record(given, place, _KEYS, required=("case",))
        with naming(place):
            return cls(place, given, _demands(given))

    @property
    def flags(self) -> dict[str, Any]:
        return {key: self.given[key] for key in _FLAG_KEYS if key in self.given}

    @property
    def variant(self) -> dict[str, Any]:
        """What sets it apart from other entries of the same case."""
        return self.flags | {
            key: self.given[key] for key in ("network", "commit", "day") if key in self.given
        }


def read_instances(case_entries: list[CaseEntry], folder: Path, evaluations: int | None) -> list[Instance]:
    cases = [_load(entry, folder) for entry in case_entries]
    labels = _labels(case_entries, cases)
    instances = []
    for entry, case, label in zip(case_entries, cases, labels, strict=True):
        with naming(entry.place):
            is_shared = labels.count(label) > 1
            instances += _instances(entry, case, label, evaluations, name_demand=is_shared)
    entries.refuse_repeats((instance.title for instance in instances), "cases")
    return instances


def _demands(given: Mapping[str, Any]) -> list[Any]:
    sweep = given.get("demands")
    if sweep is None:
        return [given.get("demand")]
    if given.get("demand") is not None:
        raise CeedkitError("give `demand` (one problem) or `demands` (one problem for each), not both")
    if not isinstance(sweep, Mapping):
        if any(map(is_profile, demands := entries.some(sweep, "demands"))):
            raise CeedkitError("demands: takes numbers; give each file an entry of its own, under `demand`")
        return demands
    record(sweep, "demands", _RANGE_KEYS, required=_RANGE_KEYS)
    first, last, step = (number(sweep[key], f"demands.{key}") for key in _RANGE_KEYS)
    if step <= 0 or last < first:
        raise CeedkitError("demands: `step` must be above 0, and `to` at least `from`")
    count = math.floor(min((last - first) / step, 1e100) + 1e-9) + 1
    check_size(count, MAX_PROBLEMS, "demands", "problems")
    return [float(f"{first + index * step:.14g}") for index in range(count)]


def _load(entry: CaseEntry, folder: Path) -> Case:
    source = entry.given["case"]
    if not (isinstance(source, str) and _is_name(source, folder)):
        source = entries.beside(folder, source)
    reading: dict[str, Any] = {key: entry.given.get(key) for key in READING_KEYS}
    reading["losses"] = entries.beside(folder, reading["losses"])
    demand = entries.beside(folder, entry.demands[0]) if is_profile(entry.demands[0]) else entry.demands[0]
    with naming(entry.place):
        return Reader(demand=demand, **reading).read(source)


def _is_name(source: str, folder: Path) -> bool:
    """A bundled name; or a word that is no file here or there, so that the error suggests a name."""
    is_file = os.path.lexists(folder / source) or os.path.lexists(source)
    return source in bundled_names() or (source.isidentifier() and not is_file)


def _labels(case_entries: list[CaseEntry], cases: list[Case]) -> list[str]:
    """The label given, else the case's name; with its flags, if it is also listed with others."""
    names = []
    for entry, case in zip(case_entries, cases, strict=True):
        source = entry.given["case"]
        names.append(Path(source).stem if isinstance(source, str | Path) else case.name or entry.place)
    flags = [
        ", ".join(f"{key}={entries.brief(each)}" for key, each in entry.variant.items())
        for entry in case_entries
    ]
    kinds = Counter(name for name, _ in set(zip(names, flags, strict=True)))
    labels = []
    for entry, name, described in zip(case_entries, names, flags, strict=True):
        with naming(entry.place):
            usual = f"{name} ({described})" if described and kinds[name] > 1 else name
            labels.append(entries.label(entry.given.get("label")) or usual)
    return labels


def _instances(
    entry: CaseEntry, case: Case, label: str, evaluations: int | None, *, name_demand: bool
) -> list[Instance]:
    target = entry.given.get("target")
    if target is not None and len(entry.demands) > 1:
        raise CeedkitError("target: one objective cannot suit several `demands`; list each as its own entry")
    numbers, instances = case_digest(case), []
    for index, demand in enumerate(entry.demands):
        problem = _pose(entry, case, demand)
        instances.append(
            Instance(
                case=label,
                title=label + _demand_suffix(problem, index, name_demand or demand is not None),
                key=digest(numbers, problem.flags()),
                problem=problem,
                evaluations=entries.budget(entry.given.get("evaluations", evaluations), "evaluations"),
                target=None if target is None else number(target, "target"),
            )
        )
    warn_of_keys(
        entry.place, idle_in_all(idle_problem_flags(each.problem, **entry.flags) for each in instances)
    )
    return instances


def _pose(entry: CaseEntry, case: Case, demand: Any) -> Problem:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "--demand replaces", CeedkitWarning)
        problem = make_problem(case, demand=None if is_profile(demand) else demand, **entry.flags)
    if problem.case.periods != case.periods:
        warn(
            f"{entry.place}: its demand replaces the case's {case.periods} period(s) with "
            f"{problem.case.periods}. A list under `demand` is one profile; a sweep goes under `demands`"
        )
    return problem


def _demand_suffix(problem: Problem, index: int, is_wanted: bool) -> str:
    demand = problem.case.demand
    if not is_wanted:
        return ""
    if len(demand) == 1:
        return f" at {demand[0]:,.12g} MW"
    return f", profile {index + 1} (peak {max(demand):,.12g} MW)"
