"""From a study file, or a dict with its fields, to a Plan. All of it is validated here, before any run."""

import math
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...cases.files import PathLike, check_limit, naming, read_text
from ...problem import CeedkitError, shown
from ...problem.validation import choice, number, record, text, whole_number
from . import entries
from .case_entries import FRONT_KEYS, CaseEntry, read_instances
from .idle_keys import idle_study_keys, warn_of_keys
from .limits import MAX_FILE_CHARACTERS, MAX_METHODS, MAX_PROBLEMS, MAX_RUNS, MAX_SERIES, check_size
from .method_entries import MethodEntry, read_series
from .plan import Plan

DEFAULT_BOUND_TIME_LIMIT, DEFAULT_FRONT_TIME_LIMIT = 10.0, 60.0
DEFAULT_TARGET_GAP = 1e-3
_BUDGET_KEYS = ("evaluations", "iterations", "time_limit")
_KEYS = (
    *("title", "cases", "methods", "runs", "seed", *_BUDGET_KEYS),
    *("run_timeout", "bound_time_limit", "target_gap", "baseline"),
    *("checkpoints", "note", "kind", "points", *FRONT_KEYS),
)
_FLAG = re.compile(
    r"(?<= )--(method|demand|objective|weights|penalty-factor|emission-cap|ignore|losses|base-mva|columns"
    r"|period-emission-cap|cost-cap|pollutant|start|polish|evaluations|iterations|seed)\b"
)

StudySource = PathLike | Mapping[str, Any]


def read_plan(source: StudySource) -> Plan:
    if isinstance(source, Mapping):
        with _naming_fields():
            return _plan(source, Path(), "Study")
    if not isinstance(source, str | os.PathLike):
        raise CeedkitError(f"a study is a TOML file, or a dict with its fields; got {shown(source)}")
    with naming(source), _naming_fields():
        return _plan(_read_toml(source), Path(source).parent, Path(source).stem)


@contextmanager
def _naming_fields() -> Iterator[None]:
    """The checks that are shared with `solve` name its flags; a study has fields instead."""
    try:
        yield
    except CeedkitError as error:
        message = re.sub(r"--set (?=\w+:)", "parameters.", str(error)).replace("--set:", "parameters:")
        raise type(error)(_FLAG.sub(lambda flag: flag[1].replace("-", "_"), message)) from None


def _read_toml(path: PathLike) -> dict[str, Any]:
    content = read_text(path)
    check_limit(len(content), MAX_FILE_CHARACTERS, "characters")
    # tomllib takes quadratic time and memory over a key such as a.a.a.a...
    for line_number, line in enumerate(content.splitlines(), 1):
        if max(part.count(".") for part in line.split(",")) > 1000:
            raise CeedkitError(f"line {line_number}: nests tables too deeply; see the manual for the fields")
    try:
        return tomllib.loads(content)
    except tomllib.TOMLDecodeError as error:
        raise CeedkitError(
            f"not valid TOML: {str(error)[:300]}; look there for a missing quote, comma or bracket, "
            "or a key given twice"
        ) from None
    except (RecursionError, ValueError):
        raise CeedkitError("nests lists too deeply, or holds a huge number; simplify it") from None


def _plan(given: Mapping[str, Any], folder: Path, default_title: str) -> Plan:
    record(given, "the study", _KEYS)
    cases, methods = _entries(given)
    record(given, "the study", required=("runs",))
    if all(given.get(key) is None for key in _BUDGET_KEYS):
        raise CeedkitError("the study: it has no budget; add one, such as `evaluations = 20000`")
    runs = whole_number(given["runs"], "runs", least=1)
    seed = whole_number(given.get("seed", 0), "seed")
    number(seed >> 20, "seed")  # any 64-bit seed passes, and one with a thousand digits does not
    _check_size(cases, methods, runs)
    fronts = _front_keys(given)
    checkpoints = entries.some(given["checkpoints"], "checkpoints") if "checkpoints" in given else ()
    settings: dict[str, Any] = {
        "checkpoints": sorted({whole_number(each, "checkpoints", least=1) for each in checkpoints}),
        "note": text(given.get("note", ""), "note"),
        "title": text(given.get("title", default_title), "title"),
        "run_timeout": entries.seconds(given.get("run_timeout"), "run_timeout"),
        "bound_time_limit": number(
            given.get(
                "bound_time_limit", DEFAULT_BOUND_TIME_LIMIT if fronts is None else DEFAULT_FRONT_TIME_LIMIT
            ),
            "bound_time_limit",
            least=0,
        ),
        "target_gap": _target_gap(given.get("target_gap", DEFAULT_TARGET_GAP)),
    }
    instances = read_instances(cases, folder, entries.budget(given.get("evaluations"), "evaluations"), fronts)
    if (
        fronts is not None
        and not settings["bound_time_limit"]
        and not all(each.reference_point for each in instances)
    ):
        raise CeedkitError(
            "bound_time_limit: at 0 there is no front to take a reference point from; give reference_point"
        )
    if checkpoints and settings["checkpoints"][-1] > (
        most := max(each.evaluations or math.inf for each in instances)
    ):
        raise CeedkitError(f"checkpoints: none may be past the budget of {most:,} evaluations")
    series = read_series(
        methods,
        instances,
        folder,
        runs=runs,
        seed=seed,
        iterations=entries.budget(given.get("iterations"), "iterations"),
        time_limit=entries.seconds(given.get("time_limit"), "time_limit"),
        has_bounds=settings["bound_time_limit"] > 0,
    )
    baseline = given.get("baseline")
    if baseline is not None:
        choice(baseline, "baseline", dict.fromkeys(each.variant.label for each in series))
    plan = Plan(seed=seed, baseline=baseline, series=tuple(series), **settings)
    idle = idle_study_keys(plan, [each.given for each in cases], [each.given for each in methods])
    defaults = {"seed": 0, "target_gap": DEFAULT_TARGET_GAP}
    warn_of_keys(
        "the study", {key: idle[key] for key in idle if given.get(key) not in (None, defaults.get(key))}
    )
    return plan


def _front_keys(given: Mapping[str, Any]) -> dict[str, Any] | None:
    """None unless it is a study of fronts."""
    keys = {key: given[key] for key in ("points", *FRONT_KEYS) if key in given}
    is_of_fronts = choice(given.get("kind", "dispatches"), "kind", ("dispatches", "fronts")) == "fronts"
    for key in given.keys() & {"target_gap", "checkpoints"} if is_of_fronts else keys:
        cure = (
            "is not for a study of fronts; leave it out"
            if is_of_fronts
            else 'is for a study of fronts; add kind = "fronts"'
        )
        raise CeedkitError(f"{key}: {cure}")
    return keys if is_of_fronts else None


def _entries(given: Mapping[str, Any]) -> tuple[list[CaseEntry], list[MethodEntry]]:
    """Parsed before a missing field is named, since it may only be misplaced in one of these."""
    raw = {key: entries.some(given[key], key) for key in ("cases", "methods") if key in given}
    check_size(len(raw.get("cases", ())), MAX_PROBLEMS, "cases", "problems")
    check_size(len(raw.get("methods", ())), MAX_METHODS, "methods", "methods")
    cases = [CaseEntry.parse(each, index, _KEYS) for index, each in enumerate(raw.get("cases", ()))]
    methods = [MethodEntry.parse(each, index, _KEYS) for index, each in enumerate(raw.get("methods", ()))]
    record(given, "the study", required=("cases", "methods"))
    return cases, methods


def _check_size(cases: list[CaseEntry], methods: list[MethodEntry], runs: int) -> None:
    problems, variants = sum(len(entry.steps) for entry in cases), sum(entry.size for entry in methods)
    check_size(problems, MAX_PROBLEMS, "cases", "problems")
    check_size(variants, MAX_METHODS, "methods", "methods and grid points")
    check_size(problems * variants, MAX_SERIES, "the study", "pairs of a problem and a method")
    total = problems * sum(entry.size * (entry.runs or runs) for entry in methods)
    check_size(total, MAX_RUNS, "runs", "runs in all")


def _target_gap(value: Any) -> float:
    share = number(value, "target_gap", least=0)
    if share >= 1:
        raise CeedkitError(
            f"target_gap: is a share, so it must be below 1; for {share:g}% write {share / 100:g}"
        )
    return share
