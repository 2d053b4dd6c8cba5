"""A cap holds to a share of its own size."""

from collections.abc import Iterator

from ..tolerances import CAP_RELATIVE
from .books import Books, Row


def rows(books: Books) -> Iterator[Row]:
    problem, case = books.problem, books.problem.case
    for name, cap in problem.caps.items():
        yield Row(
            kind="cap",
            pollutant=name,
            label=f"the total of {name}",
            unit=case.emission_unit_of(name),
            terms=books.emitted[name],
            total=True,
            high=cap,
            tolerance=CAP_RELATIVE * abs(cap),
            reads=("emissions",),
        )
