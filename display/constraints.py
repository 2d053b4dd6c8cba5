"""Constraints, reserves and caps: each one's limit, value, slack and price."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..problem import families
from ..problem.checker import Books, Row
from .binding import NEAR_MW
from .blocks import ABSENT, Table, Tone, amount, decimals_for, with_unit
from .unit_labels import period_word

_MOST_ROWS = 1000
_WHOLE = '`to_frame("constraints")` has every period.'


class Standing(NamedTuple):
    """One row in one period, or in total. A negative `slack` is a violation."""

    period: int | None
    min: float | None
    max: float | None
    value: float
    slack: float
    price: float | None


def standings(subject: Any) -> Iterator[tuple[Row, list[Standing]]]:
    """Each row of a result or an audit, with how it stands."""
    if subject.dispatch is None or not families.present(subject.problem):
        return
    for row in Books(subject.problem, subject.schedule).rows():
        count, price = len(row.values), _price(subject, row)
        lows, highs = (
            [limit if math.isfinite(limit) else None for limit in np.broadcast_to(side, count).tolist()]
            for side in (row.low, row.high)
        )
        periods = [None] if row.total else range(1, count + 1)
        prices = price if isinstance(price, list) else [price] * count
        yield (
            row,
            list(map(Standing, periods, lows, highs, row.values.tolist(), (-row.excess).tolist(), prices)),
        )


def _price(subject: Any, row: Row) -> Any:
    """A result's price for this row; an audit has none."""
    if row.kind != "cap":
        return (getattr(subject, f"{row.kind}_prices", None) or {}).get(row.name)
    if row.pollutant is None:
        return getattr(subject, "cost_cap_price", None)
    return (getattr(subject, "cap_prices" if row.total else "period_cap_prices", None) or {}).get(
        row.pollutant
    )


def constraint_blocks(subject: Any, *, each_period: bool = False) -> list[Table]:
    """A line for each row, at its tightest period; then, if asked, a table of each one's periods."""
    found, case = list(standings(subject)), subject.problem.case
    if not found:
        return []
    word, lines, tables = period_word(case), [], []
    for row, entries in found[:_MOST_ROWS]:
        label = row.label.removeprefix("the ")
        name = with_unit(label[:1].upper() + label[1:], row.unit)
        tightest = min(entries, key=lambda each: (_slack(row, each), -abs(each.price or 0)))
        binding = sum(_slack(row, each) == 0 for each in entries)
        when = ["total", "yes" if binding else ""]
        if not row.total:
            when = [str(tightest.period), f"{binding * case.period_hours:g} h" if binding else ""]
        lines.append((row, tightest, [name, *(when if case.periods > 1 else [])]))
        if each_period and len(entries) > 1:
            periods = [(row, each, [str(each.period)]) for each in entries[:_MOST_ROWS]]
            tables.append(_table(name, [word], periods, _WHOLE if len(entries) > _MOST_ROWS else ""))
    if case.periods == 1:
        return [_table("Constraints", ["Sum"], lines, _WHOLE if len(found) > _MOST_ROWS else "")]
    return [_table("Constraints", ["Sum", f"Tightest {word.lower()}", "Binds"], lines, _WHOLE), *tables]


def _slack(row: Row, entry: Standing) -> float:
    """The slack, with 0 for what a solver leaves of a limit that binds."""
    near = 1e-7 * abs(entry.value) if row.kind == "cap" else NEAR_MW
    allowed = float(np.max(row.tolerance))
    return 0.0 if -allowed <= entry.slack <= near else entry.slack


def _table(title: str, first: list[str], lines: list[tuple[Row, Standing, list[str]]], note: str) -> Table:
    has_prices = any(entry.price is not None for _, entry, _ in lines)
    rows, tones = [], dict[tuple[int, int], Tone]()
    for at, (row, entry, cells) in enumerate(lines):
        limit = " to ".join(f"{side:z,.10g}" for side in (entry.min, entry.max) if side is not None)
        limit = ("at most " if entry.min is None else "at least " if entry.max is None else "") + limit
        places, slack = decimals_for([entry.value, entry.min, entry.max], digits=6), _slack(row, entry)
        shown = f"{slack:.3g}" if -(10.0**-places) < slack < 0 else amount(slack, decimals=places)
        price = [ABSENT if entry.price is None else f"{entry.price:z,.6g}"] if has_prices else []
        rows.append([*cells, limit, amount(entry.value, decimals=places), shown, *price])
        if slack < 0:
            tones[at, len(first) + 2] = "bad"
    header = [*first, "Limit", "Value", "Slack", *(["Price"] if has_prices else [])]
    return Table(title, header, rows, note=note, tones=tones)
