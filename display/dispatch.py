"""A dispatch as tables for people: by unit, and for a day by period too."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..problem import Case
from .binding import what_binds
from .blocks import Table, amount, amounts, decimals_for, with_unit
from .rows import Dispatched
from .unit_labels import cost_unit, emission_unit, energy_unit, period_word, price_unit

# A day's table gives each unit a column only up to these sizes.
UNIT_COLUMNS_IN_TERMINAL, UNIT_COLUMNS_IN_PAGE = 15, 200
_MOST_ROWS = 1000
_WHOLE = "The whole dispatch is in `--out FILE`, `--json` and `to_frame()`."

Column = tuple[str, list[str]]


def dispatch_blocks(
    subject: Dispatched,
    prices: Sequence[float | None] | None = None,
    *,
    unit_columns: int = UNIT_COLUMNS_IN_TERMINAL,
) -> list[Table]:
    if subject.dispatch is None:
        return []
    if subject.problem.case.periods == 1:
        return [_unit_table(subject, "Dispatch")]
    return [*_period_tables(subject, prices, unit_columns), _unit_table(subject, "Totals by unit")]


def _table(title: str, columns: list[Column], align: str = "<", *, totalled: bool = True) -> Table:
    """A table from its columns, whose last cells are totals if it is `totalled`."""
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    footer = [rows.pop()] if totalled else []
    note = f"The first {_MOST_ROWS:,} of {len(rows):,} rows. {_WHOLE}" if len(rows) > _MOST_ROWS else ""
    return Table(title, [name for name, _ in columns], rows[:_MOST_ROWS], align, footer, note)


def _summed(name: str, unit: str, values: list[float]) -> Column:
    return with_unit(name, unit), amounts([*values, sum(values)])


def _money_and_emissions(case: Case, entries: list[dict[str, Any]]) -> list[Column]:
    return [
        _summed("Fuel cost", cost_unit(case), [entry["fuel_cost"] for entry in entries]),
        *(
            _summed(name, emission_unit(case, name), [entry["emissions"][name] for entry in entries])
            for name in case.pollutants
        ),
    ]


def _unit_table(subject: Dispatched, title: str) -> Table:
    assert subject.dispatch is not None and subject.by_unit is not None
    case, outputs = subject.problem.case, subject.dispatch.T.tolist()
    columns = [("Unit", [*case.unit_names, "Total"])]
    if case.periods == 1:
        powers = [output for (output,) in outputs]
        places = max(decimals_for(powers, digits=5), 4)
        columns.append(("Output (MW)", [amount(power, decimals=places) for power in (*powers, sum(powers))]))
        limits = ("{:,.6g} to {:,.6g}".format(*unit.limits(0)) for unit in case.units)
        columns.append(("Limits (MW)", [*limits, ""]))
    else:
        columns.append(_summed("Energy", "MWh", [entry["energy"] for entry in subject.by_unit]))
    columns += _money_and_emissions(case, subject.by_unit)
    align = "<" + ">" * (len(columns) - 1) + "<<"

    fuels = [_tally(case, [name for name in entry["fuels"] if name]) for entry in subject.by_unit]
    binding = [
        _tally(case, [word for words in what_binds(unit, column, case.period_hours) for word in words])
        for unit, column in zip(case.units, outputs, strict=True)
    ]
    columns += [(name, [*cells, ""]) for name, cells in (("Fuel", fuels), ("Binds", binding)) if any(cells)]
    return _table(title, columns, align)


def _tally(case: Case, words: list[str]) -> str:
    """The words, and over a day how long each holds."""
    if case.periods == 1:
        return ", ".join(words)
    return ", ".join(
        f"{word} {count * case.period_hours:g} h" for word, count in Counter(words).most_common()
    )


def _period_tables(
    subject: Dispatched, prices: Sequence[float | None] | None, unit_columns: int
) -> list[Table]:
    assert subject.dispatch is not None and subject.by_period is not None
    case, entries, word = subject.problem.case, subject.by_period, period_word(subject.problem.case)
    numbers = [str(entry["period"]) for entry in entries]
    columns = [
        (word, [*numbers, "Total"]),
        ("Demand (MW)", [*amounts(case.demand, digits=5), ""]),
    ]
    if case.losses is not None:
        columns.append(_summed("Loss", energy_unit(case), [entry["loss"] for entry in entries]))
    columns += _money_and_emissions(case, entries)
    if prices:
        columns.append((with_unit("Price", price_unit(subject.problem)), [*amounts(prices, digits=6), ""]))
    totals = _table(f"Totals by {word.lower()}", columns)
    if len(case.units) > unit_columns:
        return [replace(totals, note=totals.note or _WHOLE)]

    places = decimals_for(subject.dispatch.ravel().tolist(), digits=5)
    outputs = [
        (name, [amount(output, decimals=places) for output in column])
        for name, column in zip(case.unit_names, subject.dispatch.T.tolist(), strict=True)
    ]
    return [_table("Dispatch (MW)", [(word, numbers), *outputs], totalled=False), totals]
