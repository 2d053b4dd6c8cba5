"""summary.tex: a study's statistics, tests and best dispatches, as papers print them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from ..display.blocks import Table, amount, amounts, with_unit
from ..display.unit_labels import cost_unit, emission_unit, energy_unit, objective_unit, period_word
from ..problem import Result
from ..problem.layout import column_names
from ..studies.runs import Study, display, paper_tables
from .typesetting import document

if TYPE_CHECKING:
    from pandas import DataFrame

# Enough for `ceedkit check` to find a printed dispatch balanced.
_OUTPUT_DECIMALS = 4


def summary_tex(study: Study) -> str:
    return document(_tables(study))


def _tables(study: Study) -> Iterator[Table]:
    feasible = study.runs.dropna(subset="objective")
    best_runs = feasible.groupby(["problem", "method"], sort=False)["objective"].idxmin().to_dict()
    yield from paper_tables.signs_table(study)
    for problem, rows in display.by_problem(study):
        title = problem.problem
        yield _statistics(study, problem, rows)
        yield display.gaps_table(problem, rows)
        yield from paper_tables.detail_tables(study, problem)
        yield from display.tests_table(study, title)
        found = (method for method in rows["method"] if (title, method) in best_runs)
        best = {method: study.result(best_runs[title, method]) for method in found}
        if best and problem.periods == 1:
            yield _side_by_side(title, best)
        else:
            yield from (_schedule(title, method, result) for method, result in best.items())
    yield from display.ranks_table(study)


def _statistics(study: Study, problem: Any, rows: "DataFrame") -> Table:
    table = display.statistics_table(
        f"Results on {problem.problem}", problem, rows, display.OBJECTIVE_COLUMNS
    )
    budget = f"Each run has {display.describe_budget(study, problem.problem)}."
    return replace(table, note=f"{table.note} {budget} {study.plan.note}".rstrip(". ") + ".")


def _totals(result: Result) -> dict[str, float | None]:
    case = result.problem.case
    totals = {with_unit("Loss", energy_unit(case)): result.loss} if case.losses else {}
    totals[with_unit("Fuel cost", cost_unit(case))] = result.fuel_cost
    for name, total in (result.emissions or {}).items():
        totals[with_unit(f"Emission of {name}", emission_unit(case, name))] = total
    if result.problem.weights != (1, 0):
        totals[with_unit("Objective", objective_unit(result.problem))] = result.objective
    return totals | result.reported


def _megawatts(value: float) -> str:
    return amount(value, decimals=_OUTPUT_DECIMALS)


def _side_by_side(title: str, best: dict[str, Result]) -> Table:
    """One period: a row for each unit, and a column for each method."""
    outputs = [result.joined[0].tolist() for result in best.values() if result.joined is not None]
    totals, case = [_totals(result) for result in best.values()], next(iter(best.values())).problem.case
    rows = [[unit, *map(_megawatts, row)] for unit, *row in zip(column_names(case), *outputs, strict=True)]
    footer = [["Total output (MW)", *(_megawatts(sum(column[: len(case.units)])) for column in outputs)]]
    footer += [
        [name, *amounts([each.get(name) for each in totals])] for name in dict.fromkeys(chain(*totals))
    ]
    return Table(f"Each method's best dispatch on {title}, in MW", ["Unit", *best], rows, footer=footer)


def _schedule(title: str, method: str, result: Result) -> Table:
    """A day: a row for each period, and a column for each unit."""
    assert result.joined is not None and result.by_period is not None
    case = result.problem.case
    header = [period_word(case), *column_names(case)[: case.layout.switches.start]]
    columns = result.joined[:, : case.layout.switches.start].tolist()
    rows = [[str(period), *map(_megawatts, row)] for period, row in enumerate(columns, 1)]
    if case.losses:
        header.append("Loss")
        for row, entry in zip(rows, result.by_period, strict=True):
            row.append(_megawatts(entry["loss"] / case.period_hours))
    note = "; ".join(f"{name}: {amount(total)}" for name, total in _totals(result).items()) + "."
    return Table(f"The best dispatch of {method} on {title}, in MW", header, rows, note=note)
