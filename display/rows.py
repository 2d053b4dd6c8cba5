"""A result's figures as rows of values, for pandas and for spreadsheets. Headers come first."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..problem import Floats, Problem, Result, Schedule
from ..problem.checker import Books
from ..problem.checker.areas import by_area
from ..problem.families import present
from ..problem.layout import column_names
from ..problem.validation import choice
from .constraints import Standing, standings

if TYPE_CHECKING:
    import pandas as pd

Rows = list[list[Any]]
Tables = Mapping[str, Callable[[], Rows]]


class Dispatched(Protocol):
    """A result or an audit: a dispatch, if there is one, with the plain checker's breakdowns."""

    @property
    def problem(self) -> Problem: ...
    @property
    def dispatch(self) -> Floats | None: ...
    @property
    def schedule(self) -> Schedule | None: ...
    @property
    def by_period(self) -> list[dict[str, Any]] | None: ...
    @property
    def by_unit(self) -> list[dict[str, Any]] | None: ...


def frame_of(tables: Tables, name: str) -> "pd.DataFrame":
    """One of the tables, indexed by its first column."""
    import pandas as pd

    header, *rows = tables[choice(name, "table", tables)]()
    index = pd.Index([row[0] for row in rows], name=header[0])
    return pd.DataFrame([row[1:] for row in rows], index=index, columns=header[1:])


def emission_columns(problem: Problem) -> list[str]:
    return [f"emissions.{name}" for name in problem.case.pollutants]


def emission_values(problem: Problem, emissions: Mapping[str, float] | None) -> list[float | None]:
    return [(emissions or {}).get(name) for name in problem.case.pollutants]


def dispatch_rows(subject: Dispatched) -> Rows:
    """With a column too for each heat, store, flow and switch, so that `check` can read it back."""
    case = subject.problem.case
    columns = [] if subject.schedule is None else case.layout.join(subject.schedule).tolist()
    return [["period", *column_names(case)], *([at, *row] for at, row in enumerate(columns, 1))]


def _long_rows(key: str, owners: Sequence[Any], tables: Mapping[str, Any]) -> Rows:
    """A row for each period and owner, from tables of periods x owners."""
    cells = np.array(list(tables.values()), object).transpose(1, 2, 0).tolist()
    rows = (
        [at, owner.name, *own]
        for at, line in enumerate(cells, 1)
        for owner, own in zip(owners, line, strict=True)
    )
    return [["period", key, *tables], *rows]


def _schedule_tables(subject: Any) -> Tables:
    case = subject.problem.case
    if subject.schedule is None:
        return {}

    def areas() -> Rows:
        terms: dict[str, Any] = by_area(Books(subject.problem, subject.schedule))
        prices = getattr(subject, "area_prices", None)
        return _long_rows("area", case.areas, terms | ({"price": prices} if prices else {}))

    tables = {
        "areas": areas,
        "ties": lambda: _long_rows("tie", case.ties, {"flow": subject.flows}),
        "storage": lambda: _long_rows(
            "store", case.storage, {"output": subject.storage, "energy": subject.energy}
        ),
    }
    return {name: rows for name, rows in tables.items() if getattr(case, name)}


def breakdown_rows(problem: Problem, entries: list[dict[str, Any]] | None, *keys: str) -> Rows:
    rows = (
        [*(entry[key] for key in keys), *emission_values(problem, entry["emissions"])]
        for entry in entries or ()
    )
    return [[*keys, *emission_columns(problem)], *rows]


def dispatch_tables(subject: Dispatched) -> Tables:
    problem, by_period = subject.problem, ("period", "demand", "generation", "loss", "fuel_cost")
    starts = ("start_cost",) * bool(len(problem.case.layout.switched))
    return {
        "dispatch": lambda: dispatch_rows(subject),
        "units": lambda: breakdown_rows(problem, subject.by_unit, "unit", "energy", "fuel_cost", *starts),
        "periods": lambda: breakdown_rows(problem, subject.by_period, *by_period, *starts),
        **_schedule_tables(subject),
        **({"constraints": lambda: _constraint_rows(subject)} if present(problem) else {}),
    }


def _constraint_rows(subject: Dispatched) -> Rows:
    rows = (
        [row.kind, row.name or row.pollutant, *each]
        for row, entries in standings(subject)
        for each in entries
    )
    return [["kind", "name", *Standing._fields], *rows]


def result_tables(result: Result) -> Tables:
    shared = dispatch_tables(result)

    def periods() -> Rows:
        header, *rows = shared["periods"]()
        keys = ["marginal_price", *["heat_price"] * bool(len(result.problem.case.layout.heaters))]
        prices = (getattr(result, key) or [None] * len(rows) for key in keys)
        return [[*header, *keys], *([*row, *own] for row, *own in zip(rows, *prices, strict=True))]

    stage_keys = ["name", "objective", "lower_bound", "evaluations", "seconds"]
    return {
        **shared,
        "periods": periods,
        "summary": lambda: _summary_rows(result),
        "stages": lambda: [
            stage_keys,
            *([getattr(each, key) for key in stage_keys] for each in result.stages),
        ],
        "history": lambda: [["evaluations", "objective"], *map(list, result.history)],
    }


def summary_rows(subject: Any, goal: str, *keys: str) -> Rows:
    """The case and goal of a result, an audit or a front, then some of its fields."""
    problem = subject.problem
    return [
        ["key", "value"],
        ["case", problem.case.name],
        ["problem", goal],
        ["currency", problem.case.currency],
        *([f"emission_unit.{name}", problem.case.emission_unit_of(name)] for name in problem.case.pollutants),
        *([key, getattr(subject, key)] for key in keys),
    ]


def _summary_rows(result: Result) -> Rows:
    figures = ("status", "message", "objective", "lower_bound", "gap", "fuel_cost", "loss")
    rows = summary_rows(
        result, result.problem.describe(), *figures, "method", "seed", "evaluations", "stopped_by", "seconds"
    )
    for key in ("costs", "emissions", "cap_prices", "parameters", "versions"):
        for name, value in (getattr(result, key) or {}).items():
            rows.append([f"{key}.{name}", value if isinstance(value, int | float | None) else str(value)])
    return rows
