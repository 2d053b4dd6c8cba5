"""Tables for people, made column by column."""

from .blocks import Table, amounts, with_unit

WHOLE = "The whole dispatch is in `--out FILE`, `--json` and `to_frame()`."
_MOST_ROWS = 1000

Column = tuple[str, list[str]]


def table_of(title: str, columns: list[Column], align: str = "<", *, totalled: bool = True) -> Table:
    """A table from its columns, whose last cells are totals if it is `totalled`."""
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    footer = [rows.pop()] if totalled else []
    note = f"The first {_MOST_ROWS:,} of {len(rows):,} rows. {WHOLE}" if len(rows) > _MOST_ROWS else ""
    return Table(title, [name for name, _ in columns], rows[:_MOST_ROWS], align, footer, note)


def summed(name: str, unit: str, values: list[float]) -> Column:
    return with_unit(name, unit), amounts([*values, sum(values)])
