"""From whatever a user calls a case to a Case, and to the Problem posed on it."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, Unpack

from ..problem import Case, Problem, ProblemFlags, make_problem
from ..problem.flags import KEYWORDS, Demand
from ..problem.validation import record
from .files import PathLike
from .reading import READING_KEYS, Reader, is_profile
from .saving import write_case

# A Case, a bundled name, a file, a dict of the case file's fields, or a pandas frame of units.
CaseSource = Any
# A file, a matrix B, a pandas frame, or a dict of B, B0 and B00.
LossSource = Any


class CaseFlags(ProblemFlags, total=False):
    """The keywords that every call which takes a case accepts."""

    losses: LossSource
    base_mva: float | None
    columns: str | Mapping[str, str] | None
    network: bool | None
    commit: bool | None
    day: str | date | None
    extra_cost: Callable[..., Any] | None
    extra_constraints: Sequence[Callable[..., Any]] | None


def load_case(
    source: CaseSource,
    *,
    demand: Demand | None = None,
    losses: LossSource = None,
    base_mva: float | None = None,
    columns: str | Mapping[str, str] | None = None,
    network: bool = False,
    commit: bool = False,
    day: str | date | None = None,
) -> Case:
    """Read a case. Whatever is ignored or assumed on the way is named in a `CeedkitWarning`.

    `source` is a bundled name; a JSON, CSV, TSV or Excel file, or another program's; a dict of the case
    file's fields; a pandas frame of units, or a dict of frames by sheet name; or a Case.
    `demand` replaces the source's own: MW, one number or one per period; or a file or frame of loads,
    from which `day` picks one date. `network` keeps a network's buses and branches, and `commit`
    lets every unit stop.
    `losses` is a file, a matrix B, or a dict of B, B0 and B00. `base_mva` says that the losses,
    and any column marked p.u., are per unit on that base.
    `columns` says what a table's columns hold, as in `{"a": "cost.quadratic"}`.
    """
    reader = Reader(
        demand=demand,
        losses=losses,
        base_mva=base_mva,
        columns=columns,
        network=network,
        commit=commit,
        day=day,
    )
    return reader.read_with_demand(source)


def save_case(case: CaseSource, path: PathLike) -> None:
    """Write a case as .json, .xlsx, .csv or .tsv, by the path's ending. Each reads back unchanged."""
    write_case(load_case(case), path)


def pose(source: CaseSource, **flags: Unpack[CaseFlags]) -> Problem:
    """Load a case and apply the problem flags. A Problem with no flags passes through."""
    given: dict[str, Any] = dict(
        record(flags, "options", dict.fromkeys(KEYWORDS) | CaseFlags.__annotations__)
    )
    if isinstance(source, Problem) and all(value is None or value is False for value in given.values()):
        return source
    reading = {key: given.pop(key, None) for key in READING_KEYS}
    demand = given.pop("demand") if is_profile(given.get("demand")) else given.get("demand")
    return make_problem(Reader(demand=demand, **reading).read(source), **given)
