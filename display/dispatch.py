"""A dispatch as tables for people: by unit, and for a day by period too."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..problem import Case
from ..problem.checker import Books
from .binding import what_binds
from .blocks import Table, amount, amounts, decimals_for, with_unit
from .columns import WHOLE, Column, summed, table_of
from .constraints import constraint_blocks
from .rows import Dispatched
from .schedule import by_period, schedule_tables
from .unit_labels import cost_unit, emission_unit, energy_unit, period_word, price_unit

# A day's table gives each unit a column only up to these sizes.
_UNIT_COLUMNS_IN_TERMINAL, _UNIT_COLUMNS_IN_PAGE = 15, 200


def dispatch_blocks(
    subject: Dispatched,
    prices: Sequence[float | None] | None = None,
    *,
    in_page: bool = False,
) -> list[Table]:
    if subject.schedule is None:
        return []
    books, most = (
        Books(subject.problem, subject.schedule),
        _UNIT_COLUMNS_IN_PAGE if in_page else _UNIT_COLUMNS_IN_TERMINAL,
    )
    others = [*schedule_tables(subject, books, most), *constraint_blocks(subject, each_period=in_page)]
    if subject.problem.case.periods == 1:
        return [_unit_table(subject, books, "Dispatch"), *others]
    return [
        *_period_tables(subject, books, prices, most),
        _unit_table(subject, books, "Totals by unit"),
        *others,
    ]


def _money_and_emissions(case: Case, entries: list[dict[str, Any]]) -> list[Column]:
    return [
        summed("Fuel cost", cost_unit(case), [entry["fuel_cost"] for entry in entries]),
        *(
            [summed("Of which starts", cost_unit(case), [entry["start_cost"] for entry in entries])]
            if "start_cost" in entries[0]
            else []
        ),
        *(
            summed(name, emission_unit(case, name), [entry["emissions"][name] for entry in entries])
            for name in case.pollutants
        ),
    ]


def _unit_table(subject: Dispatched, books: Books, title: str) -> Table:
    assert subject.dispatch is not None and subject.by_unit is not None
    case = subject.problem.case
    columns = [("Unit", [*case.unit_names, "Total"])]
    for header, key in (("Area", "area"), ("Type", "fuel_type")):
        if any(labels := [getattr(unit, key) or "" for unit in case.units]):
            columns.append((header, [*labels, ""]))
    align = "<" * len(columns)
    if case.periods == 1:
        powers = subject.dispatch[0].tolist()
        places = max(decimals_for(powers, digits=5), 4)
        columns.append(("Output (MW)", [amount(power, decimals=places) for power in (*powers, sum(powers))]))
        limits = map("{:,.6g} to {:,.6g}".format, *(side[0] for side in books.limits))
        columns.append(("Limits (MW)", [*limits, ""]))
    else:
        columns.append(summed("Energy", "MWh", [entry["energy"] for entry in subject.by_unit]))
    if len(case.layout.heaters):
        unit, hours = ("MWth", 1.0) if case.periods == 1 else ("MWth h", case.period_hours)
        columns.append(summed("Heat", unit, (hours * books.heat.sum(axis=0)).tolist()))
    if len(case.layout.switched):
        starts = (books.on & ~books.ran).sum(axis=0) * [unit.commitment is not None for unit in case.units]
        columns.append(("Starts", [*map(str, starts), str(starts.sum())]))
    columns += _money_and_emissions(case, subject.by_unit)
    align = align.ljust(len(columns), ">") + "<<"

    fuels = [_tally(case, Counter(entry["fuels"])) for entry in subject.by_unit]
    counts = {word: binds.sum(axis=0).tolist() for word, binds in what_binds(books).items()}
    outside = Counter(each.unit for each in getattr(subject, "violations", ()) if each.kind == "region")
    counts["outside region"] = [outside[name] for name in case.unit_names]
    binding = [
        _tally(case, Counter(dict(zip(counts, each, strict=True))))
        for each in zip(*counts.values(), strict=True)
    ]
    columns += [(name, [*cells, ""]) for name, cells in (("Fuel", fuels), ("Binds", binding)) if any(cells)]
    return table_of(title, columns, align)


def _tally(case: Case, counts: Counter[str]) -> str:
    """The words, and over a day how long each holds."""
    held = [(word, count * case.period_hours) for word, count in counts.most_common() if word and count]
    return ", ".join(word if case.periods == 1 else f"{word} {hours:g} h" for word, hours in held)


def _period_tables(
    subject: Dispatched, books: Books, prices: Sequence[float | None] | None, unit_columns: int
) -> list[Table]:
    assert subject.dispatch is not None and subject.by_period is not None
    case, entries, word = subject.problem.case, subject.by_period, period_word(subject.problem.case)
    numbers = [str(entry["period"]) for entry in entries]
    columns = [
        (word, [*numbers, "Total"]),
        ("Demand (MW)", [*amounts(case.demand, digits=5), ""]),
    ]
    if len(case.layout.heaters):
        columns.append(("Heat (MWth)", [*amounts(books.heat.sum(axis=1).tolist(), digits=5), ""]))
    if case.losses is not None:
        columns.append(summed("Loss", energy_unit(case), [entry["loss"] for entry in entries]))
    columns += _money_and_emissions(case, entries)
    for header, own in (("Price", prices), ("Heat price", getattr(subject, "heat_price", None))):
        if own:
            columns.append((with_unit(header, price_unit(subject.problem)), [*amounts(own, digits=6), ""]))
    totals = table_of(f"Totals by {word.lower()}", columns)
    if len(case.units) > unit_columns:
        return [replace(totals, note=totals.note or WHOLE)]
    return [by_period("Dispatch (MW)", word, case.unit_names, subject.dispatch), totals]
