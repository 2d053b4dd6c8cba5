"""The user's own Python. A function that is only a name in a stored result cannot be asked."""

from collections.abc import Iterator

from .books import Books, Row

# A function may round one dispatch differently from the same one in a batch.
_ROUNDING = 1e-9


def amend(books: Books) -> None:
    cost = books.problem.extra_cost
    if cost and cost.function is not None:
        books.lump_sums["extra"] = float(cost(books.outputs[None])[0])


def rows(books: Books) -> Iterator[Row]:
    for each in books.problem.extra_constraints:
        if each.function is not None:
            yield Row(
                kind="constraint",
                name=each.place,
                label=f"{each.place} ({each.name})",
                terms=each(books.outputs[None])[None],
                high=0.0,
                total=True,
                unit="",
                tolerance=_ROUNDING,
            )
