"""A dispatch as tables for people: by unit, and for a day by period too."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..problem import Case
from ..problem.checker import Books
from .binding import what_binds
from .blocks import Table, amount, amounts, decimals_for, with_unit
from .constraints import constraint_blocks
from .rows import Dispatched
from .unit_labels import cost_unit, emission_unit, energy_unit, period_word, price_unit

# A day's table gives each unit a column only up to these sizes.
_UNIT_COLUMNS_IN_TERMINAL, _UNIT_COLUMNS_IN_PAGE = 15, 200
_MOST_ROWS = 1000
_WHOLE = "The whole dispatch is in `--out FILE`, `--json` and `to_frame()`."

Column = tuple[str, list[str]]


def dispatch_blocks(
    subject: Dispatched,
    prices: Sequence[float | None] | None = None,
    *,
    in_page: bool = False,
) -> list[Table]:
    if subject.dispatch is None:
        return []
    constraints = constraint_blocks(subject, each_period=in_page)
    if subject.problem.case.periods == 1:
        return [_unit_table(subject, "Dispatch"), *constraints]
    periods = _period_tables(subject, prices, _UNIT_COLUMNS_IN_PAGE if in_page else _UNIT_COLUMNS_IN_TERMINAL)
    return [*periods, _unit_table(subject, "Totals by unit"), *constraints]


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
    assert subject.dispatch is not None and subject.schedule and subject.by_unit is not None
    case, books = subject.problem.case, Books(subject.problem, subject.schedule)
    columns = [("Unit", [*case.unit_names, "Total"])]
    if case.periods == 1:
        powers = subject.dispatch[0].tolist()
        places = max(decimals_for(powers, digits=5), 4)
        columns.append(("Output (MW)", [amount(power, decimals=places) for power in (*powers, sum(powers))]))
        limits = map("{:,.6g} to {:,.6g}".format, *(side[0] for side in books.limits))
        columns.append(("Limits (MW)", [*limits, ""]))
    else:
        columns.append(_summed("Energy", "MWh", [entry["energy"] for entry in subject.by_unit]))
    columns += _money_and_emissions(case, subject.by_unit)
    align = "<" + ">" * (len(columns) - 1) + "<<"

    fuels = [_tally(case, Counter(entry["fuels"])) for entry in subject.by_unit]
    counts = {word: binds.sum(axis=0).tolist() for word, binds in what_binds(books).items()}
    binding = [
        _tally(case, Counter(dict(zip(counts, each, strict=True))))
        for each in zip(*counts.values(), strict=True)
    ]
    columns += [(name, [*cells, ""]) for name, cells in (("Fuel", fuels), ("Binds", binding)) if any(cells)]
    return _table(title, columns, align)


def _tally(case: Case, counts: Counter[str]) -> str:
    """The words, and over a day how long each holds."""
    held = [(word, count * case.period_hours) for word, count in counts.most_common() if word and count]
    return ", ".join(word if case.periods == 1 else f"{word} {hours:g} h" for word, hours in held)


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
