"""A cap holds to a share of its own size."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..tolerances import CAP_RELATIVE
from .books import Books, Row


def rows(books: Books) -> Iterator[Row]:
    problem, case = books.problem, books.problem.case
    for caps, word in ((problem.caps, "total"), (problem.period_caps, "emission")):
        for name, cap in caps.items():
            label, unit = f"the {word} of {name}", case.emission_unit_of(name)
            yield _cap(
                cap, pollutant=name, label=label, unit=unit, terms=books.emitted[name], reads=("emissions",)
            )
    if problem.cost_cap is not None:
        reads = ("cost", "valves", "cost_scale", "wind", "ties", "commitment")
        yield _cap(
            problem.cost_cap,
            name="cost",
            label="the fuel cost",
            unit=case.currency,
            terms=books.all_money + sum(books.lump_sums.values()) / books.all_money.size,
            reads=reads,
        )


def _cap(cap: float | tuple[float, ...], **fields: Any) -> Row:
    high = np.array(cap)
    return Row(kind="cap", total=not high.ndim, high=high, tolerance=CAP_RELATIVE * np.abs(high), **fields)
