"""A unit's scale multiplies its running cost, and no other part."""

from .books import Books


def amend(books: Books) -> None:
    books.costs["running"] *= books.field("cost_scale", 1.0)
