"""What a schedule holds beside the outputs, as tables for people: areas, ties, stores, heat and states."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..problem import Floats
from ..problem.checker import Books
from ..problem.checker.areas import by_area
from ..problem.declaring import tabled
from .binding import NEAR_MW
from .blocks import ABSENT, Table, amount, amounts, decimals_for, with_unit
from .columns import WHOLE, Column, summed, table_of
from .unit_labels import cost_unit, period_word, price_unit

_LONGEST_CHART = 100  # periods


def schedule_tables(subject: Any, books: Books, most_columns: int) -> Iterator[Table]:
    """A day's table gives each unit, tie, area or store a column only up to `most_columns`."""
    case, prices = books.problem.case, getattr(subject, "area_prices", None)
    if case.periods > 1:
        heaters = case.layout.heaters
        for title, owners, table in (
            ("Heat (MWth)", [case.units[index] for index in heaters], books.heat[:, heaters]),
            ("Flows (MW)", case.ties, books.flows),
            (with_unit("Prices by area", price_unit(books.problem)), case.areas if prices else (), prices),
        ):
            if 0 < len(owners) <= most_columns:
                yield by_period(title, period_word(case), [each.name for each in owners], table)
    if case.storage:
        yield _stores(books, subject.energy, most_columns)
    if len(case.layout.switched) and 1 < case.periods <= _LONGEST_CHART:
        charts = ["".join(np.where(on, "#", ".")) for on in books.on.T]
        columns = [("Unit", list(case.unit_names)), (f"On (#) in each {period_word(case).lower()}", charts)]
        yield table_of("Commitment", columns, "<<", totalled=False)
    if case.areas:
        yield _areas(books, prices)
    if case.ties:
        yield _ties(books)


def by_period(title: str, word: str, names: Sequence[str], table: Any) -> Table:
    lines = np.array(table, object)
    places = decimals_for(lines.ravel().tolist(), digits=5)
    columns = [(word, [str(period + 1) for period in range(len(lines))])]
    columns += [
        (name, [amount(each, decimals=places) for each in own])
        for name, own in zip(names, lines.T, strict=True)
    ]
    return table_of(title, columns, totalled=False)


def _spans(table: Any) -> list[str]:
    """Each column's least and greatest known value, or one where they are the same."""
    known = [
        [each for each in own if each is not None and math.isfinite(each)]
        for own in np.array(table, object).T
    ]
    ends = (dict.fromkeys(f"{round(end(own), 6):z,.6g}" for end in (min, max) if own) for own in known)
    return [" to ".join(each) or ABSENT for each in ends]


def _stores(books: Books, energy: Floats, most_columns: int) -> Table:
    case = books.problem.case
    if 2 * len(case.storage) <= most_columns:
        names = [f"{store.name} ({unit})" for store in case.storage for unit in ("MW", "MWh")]
        table = np.stack([books.storage, energy], axis=2).reshape(case.periods, -1)
        return by_period("Storage: net output, and energy after it", period_word(case), names, table)
    columns = [
        ("Store", [store.name for store in case.storage]),
        ("Output (MW)", _spans(books.storage)),
        ("Energy (MWh)", _spans(energy)),
    ]
    return replace(table_of("Storage", columns, totalled=False), note=WHOLE)


def _areas(books: Books, prices: Any) -> Table:
    case, terms = books.problem.case, by_area(books)
    unit, hours = ("MW", 1.0) if case.periods == 1 else ("MWh", case.period_hours)
    shown = {
        "demand": True,
        "generation": True,
        "storage": case.storage,
        "loss": case.losses,
        "exports": case.ties,
    }
    columns: list[Column] = [("Area", [*(area.name for area in case.areas), "Total"])]
    columns += [
        summed(key.title(), unit, (hours * terms[key].sum(axis=0)).tolist()) for key in shown if shown[key]
    ]
    if prices:
        columns.append((with_unit("Price", price_unit(books.problem)), [*_spans(prices), ""]))
    return table_of("Areas", columns)


def _ties(books: Books) -> Table:
    case = books.problem.case
    limits = tabled([math.inf if tie.limit is None else tie.limit for tie in case.ties], case.periods)
    columns: list[Column] = [
        (header, [getattr(tie, key) for tie in case.ties])
        for header, key in (("Tie", "name"), ("From", "from_"), ("To", "to"))
    ]
    columns.append(
        ("Flow (MW)", amounts(books.flows[0].tolist()) if case.periods == 1 else _spans(books.flows))
    )
    columns.append(("Limit (MW)", _spans(limits)))
    if any(tie.cost for tie in case.ties):
        columns.append(
            (with_unit("Cost", cost_unit(case)), amounts(books.shared_costs["ties"].sum(axis=0).tolist()))
        )
    if (full := (np.abs(np.abs(books.flows) - limits) <= NEAR_MW).sum(axis=0)).any():
        words = ["limit" if case.periods == 1 else f"limit {count * case.period_hours:g} h" for count in full]
        columns.append(("Binds", [word if count else "" for word, count in zip(words, full, strict=True)]))
    return table_of("Ties", columns, "<<<", totalled=False)
