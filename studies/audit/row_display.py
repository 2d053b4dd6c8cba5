"""The audits of a paper's rows, side by side."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...problem.display import ABSENT, Block, Headline, Notes, Table, Tone, amount, counted, decimals_for
from ...problem.records import Rows, Tables
from ...problem.result_display import ending, sentence
from .display import VERDICT_TONES, audit_tables

if TYPE_CHECKING:
    from .findings import Claim, Reproduction, RowAudit

_ADVERSE = ("infeasible", "impossible", "miscalculated")
_EXPLAINED = (*_ADVERSE, "undecidable")


def reproduction_blocks(reproduction: "Reproduction") -> Iterator[Block]:
    for paper in reproduction.papers:
        yield paper_table(reproduction, paper)
        adverse = [
            (place, row) for place, row in numbered_rows(reproduction, paper) if row.verdict in _EXPLAINED
        ]
        if adverse:
            yield Notes(
                f"Findings in {paper}", [f"Row {place}: {sentence(row.message)}" for place, row in adverse]
            )
    if len(reproduction.papers) > 1:
        yield count_table(reproduction)
    yield reproduction_headline(reproduction)


def reproduction_headline(reproduction: "Reproduction") -> Headline:
    failed, rows = sum(row.verdict in _ADVERSE for row in reproduction), counted(len(reproduction), "row")
    tone: Tone = "bad" if failed else "doubt" if "undecidable" in reproduction.counts() else "good"
    text = f"Calculation contradicts {failed or 'none'} of {rows}"
    run = ending(reproduction.stopped_by, reproduction.seconds)
    return Headline(text, tone, f"{reproduction.message}. The audit {run}.")


def numbered_rows(reproduction: "Reproduction", paper: str) -> list[tuple[int, "RowAudit"]]:
    return list(enumerate((row for row in reproduction if row.paper == paper), 1))


def count_table(reproduction: "Reproduction") -> Table:
    verdicts = list(reproduction.counts())

    def cells(paper: str | None) -> list[str]:
        counts = reproduction.counts(paper)
        return [paper or "Total", str(sum(counts.values())), *(str(counts.get(each, 0)) for each in verdicts)]

    rows = [cells(paper) for paper in reproduction.papers]
    return Table(
        "Rows by verdict", ["Paper", "Rows", *map(str.capitalize, verdicts)], rows, footer=[cells(None)]
    )


def paper_table(reproduction: "Reproduction", paper: str) -> Table:
    rows, tones = [], {}
    for place, row in numbered_rows(reproduction, paper):
        claim = objective_claim(row)
        figures = (
            None if claim is None else claim.claimed,
            row.objective,
            row.best_objective,
            row.lower_bound,
        )
        decimals = decimals_for(figures, digits=6)
        numbers = [amount(figure, decimals=decimals) for figure in figures]
        if claim is None:
            costs = (each for each in _total_claims(row) if each.figure == "fuel_cost")
            numbers[0] = next((f"cost {amount(each.claimed, decimals=decimals)}" for each in costs), ABSENT)
        rows.append((str(place), row.table, row.method, _posed(row), *numbers, row.verdict))
        tones[place - 1, 8] = VERDICT_TONES[row.verdict]
    header = ("Row", "Table", "Method", "Case", "Claimed", "Recomputed", "Best found", "Bound", "Verdict")
    note = "Figures are values of the row's objective, unless marked as its fuel cost. A verdict covers every claim."
    return Table(paper, header, rows, "><<<>>>><", note=note, tones=tones)


def _posed(row: "RowAudit") -> str:
    case = row.problem.case
    return row.case if case.periods > 1 else f"{row.case} at {case.demand[0]:g}"


def objective_claim(row: "RowAudit") -> "Claim | None":
    """The claim on the figure that the row minimises."""
    problem, figures = row.problem, ["objective"]
    if problem.weights == (1, 0):
        figures.append("fuel_cost")
    elif problem.weights == (0, 1) and list(problem.penalty_factor.values()) == [1]:
        figures.append("emission")
    return next((claim for claim in _total_claims(row) if claim.figure in figures), None)


def _total_claims(row: "RowAudit") -> list["Claim"]:
    return [claim for claim in row.claims if claim.period is None and claim.unit is None]


def reproduction_tables(reproduction: "Reproduction") -> Tables:
    """`row` counts from 0 over all papers, as the reproduction's own index does."""
    names = ("paper", "table", "method", "case", "verdict", "feasible")
    figures = ("objective", "best_objective", "lower_bound", "gap", "fuel_cost", "loss", "message")

    def overview() -> Rows:
        rows: Rows = [["row", *names, "claimed_objective", *figures]]
        for place, row in enumerate(reproduction):
            claim = objective_claim(row)
            before, after = ([getattr(row, key) for key in keys] for keys in (names, figures))
            rows.append([place, *before, claim and claim.claimed, *after])
        return rows

    def joined(name: str) -> Rows:
        tables = [audit_tables(row)[name]() for row in reproduction]
        rows = ([place, *cells] for place, table in enumerate(tables) for cells in table[1:])
        return [["row", *(tables[0][0] if tables else ())], *rows]

    return {"rows": overview, "claims": lambda: joined("claims"), "violations": lambda: joined("violations")}
