"""A unit is off in its outages."""

from .books import Books


def amend(books: Books) -> None:
    for index, unit in enumerate(books.problem.case.units):
        if unit.outages:
            books.on[[period - 1 for period in unit.outages], index] = False
