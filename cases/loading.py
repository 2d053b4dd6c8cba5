"""From whatever a user calls a case to a Case, and to the Problem posed on it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from ..problem import Case, CeedkitError, Problem, ProblemFlags, make_problem, unknown_name
from ..problem.fields import record
from .bundled import bundled_case, bundled_names
from .files import PathLike, json_text, naming, read_json, write_atomically

# A Case, a bundled name, a file, a dict of the case file's fields, or a pandas frame of units.
CaseSource = Any


class CaseFlags(ProblemFlags, total=False):
    """The keywords that every call which takes a case accepts."""

    losses: PathLike | None
    base_mva: float | None
    columns: str | Mapping[str, str] | None


def load_case(
    source: CaseSource,
    *,
    demand: float | Sequence[float] | None = None,
    losses: PathLike | None = None,
    base_mva: float | None = None,
    columns: str | Mapping[str, str] | None = None,
) -> Case:
    """Read a case."""
    if isinstance(source, Case):
        case = source
    elif isinstance(source, Mapping):
        case = Case.from_dict(source)
    elif source in bundled_names():
        case = bundled_case(source)
    elif not Path(source).exists():
        raise CeedkitError(f"no such file, and {unknown_name('case', str(source), bundled_names())}")
    else:
        with naming(source):
            case = Case.from_dict(read_json(source))
    return case if demand is None else case.replace(demand=demand)


def save_case(case: Case, path: PathLike) -> None:
    """Write a case file."""
    write_atomically(path, json_text(case.to_dict()))


def pose(source: CaseSource, **flags: Unpack[CaseFlags]) -> Problem:
    """Load a case and apply the problem flags. A Problem with no flags passes through."""
    given: dict[str, Any] = dict(record(flags, "options", CaseFlags.__annotations__))
    if isinstance(source, Problem) and all(value is None for value in given.values()):
        return source
    reading = {key: given.pop(key, None) for key in ("losses", "base_mva", "columns")}
    return make_problem(load_case(source, **reading), **given)
