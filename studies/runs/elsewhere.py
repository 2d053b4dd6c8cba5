"""`runs_from`: runs that were made elsewhere, read from a table and checked again."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...cases.dispatches import GivenDispatch, Stated
from ...cases.files import PathLike
from ...cases.numerals import is_number
from ...cases.sheets import Row, Sheet, read_sheets
from ...hybrid.functions import repaired
from ...problem import (
    CeedkitError,
    Clock,
    Outcome,
    Problem,
    Result,
    evaluate,
    make_result,
    shown,
    warn,
)
from ...problem.errors import listing
from ...problem.layout import column_names
from ...problem.validation import number, whole_number
from ..audit.rounding import Rounding, padded
from ..fronts.measures import thinned
from ..fronts.sweeping import undominated_results
from ..fronts.tradeoff import figure_rows
from .plan import ELSEWHERE, Instance
from .tasks import Record

_HEADER = ["case", "run", "claimed"]
_OPTIONAL = ("evaluations", "seconds")
_NO_NUMBER = ("", "nan", "inf", "-inf")
# Coarser outputs are taken at their word: the rounding of whole MW would excuse any imbalance.
_LEAST_DIGITS = 2


class Entry(NamedTuple):
    """One row, with its numerals as printed. A run that gave no dispatch has no `outputs`."""

    run: int
    claimed: str | None
    outputs: list[str]
    evaluations: int | None
    seconds: float | None


def read_runs(path: PathLike, instances: Sequence[Instance]) -> dict[Instance, list[list[Entry]]]:
    """Each problem's runs, in the order of their numbers. Only a front has several rows to a run."""
    sheet, *others = read_sheets(path)
    if others:
        raise CeedkitError("has several sheets; put all the runs on one")
    rows, optional = list(sheet.rows), {}
    if rows and not is_number(rows[0].cell(1)):
        names = [cell.casefold() for cell in rows.pop(0).cells]
        if [name for name in names if name not in _OPTIONAL][:3] != _HEADER or names[0] != "case":
            raise CeedkitError(
                "its columns must be case, run, claimed, and then the outputs, period by period"
            )
        optional = {name: names.index(name) for name in _OPTIONAL if name in names}
    found: dict[Instance, dict[int, list[Entry]]] = {instance: defaultdict(list) for instance in instances}
    strangers: dict[str, None] = {}
    for row in rows:
        if (instance := _problem_named(row.cell(0), instances, sheet.place(row))) is None:
            strangers[shown(row.cell(0))] = None
            continue
        entry = _entry(sheet, row, optional, instance)
        if found[instance][entry.run] and not instance.pollutants:
            raise CeedkitError(
                f"{sheet.place(row)}: run {entry.run} of {instance.title} is listed twice; renumber it"
            )
        found[instance][entry.run].append(entry)
    if not any(found.values()):
        raise CeedkitError(
            f"no row's case is one of the study's: {listing([each.title for each in instances])}"
        )
    if strangers:
        warn(f"{path}: the rows of {listing(list(strangers))} are left out, as the study has no such case")
    if lacking := [instance.title for instance in instances if not found[instance]]:
        warn(f"{path}: has no runs on {listing(lacking)}")
    return {instance: [runs[run] for run in sorted(runs)] for instance, runs in found.items()}


def _problem_named(name: str, instances: Sequence[Instance], place: str) -> Instance | None:
    named = [each for each in instances if each.title == name] or [
        each for each in instances if each.case == name
    ]
    if len(named) > 1:
        titles = listing([shown(each.title) for each in named])
        raise CeedkitError(f"{place}: {shown(name)} stands for several problems; write one of {titles}")
    return next(iter(named), None)


def _entry(sheet: Sheet, row: Row, optional: dict[str, int], instance: Instance) -> Entry:
    place, (periods, columns) = sheet.place(row), instance.problem.shape

    def numeral(text: str) -> str | None:
        if text.casefold() in _NO_NUMBER:
            return None
        number(sheet.number(text, place), place)
        return sheet.plain_number(text, place)

    cells = [cell for index, cell in enumerate(row.cells) if index not in optional.values()][1:]
    run, claimed, *outputs = map(numeral, [*cells, "", ""])
    while outputs and outputs[-1] is None:  # a table of several cases is padded to its widest
        outputs.pop()
    if outputs and (len(outputs) != periods * columns or None in outputs):
        raise CeedkitError(
            f"{place}: has {len(outputs) - outputs.count(None)} outputs, and {instance.title} needs "
            f"{periods} period(s) of {listing(column_names(instance.problem.case), 8)}; "
            "for a run that failed, give none"
        )
    given = {name: numeral(row.cell(index)) for name, index in optional.items()}
    spent, seconds = (given.get(name) for name in _OPTIONAL)
    return Entry(
        whole_number(run and float(run), f"{place}: run"),
        claimed,
        list(filter(None, outputs)),
        None if spent is None else whole_number(float(spent), f"{place}: evaluations"),
        None if seconds is None else number(float(seconds), f"{place}: seconds", least=0),
    )


def recheck(instance: Instance, entries: Sequence[Entry]) -> Record:
    """A run's record. A front's has its feasible points, and the worst verdict of its rows."""
    first, judged = entries[0], [_judged(instance.problem, entry) for entry in entries]
    feasible = [result for result, _, _ in judged if result is not None]
    order = ("failed", "infeasible", "miscalculated", "feasible", "confirmed")
    _, verdict, message = min(judged, key=lambda each: order.index(each[1]))
    told = {"run": first.run, "claimed": first.claimed and float(first.claimed), "verdict": verdict}
    if not feasible:
        record = Record(status=verdict, message=message, stopped_by="finished")
    elif instance.pollutants:
        points = undominated_results(feasible, instance.pollutants)
        points = [
            points[index] for index in thinned(figure_rows(points, instance.pollutants), instance.points)
        ]
        record = Record.of_points(
            points, instance.pollutants, status="feasible", message="", stopped_by="finished"
        )
        told["claimed"] = None
    else:
        record = Record.of(feasible[0])
    extras = record.extras | told | {"remark": message}
    return replace(record, evaluations=first.evaluations, seconds=first.seconds, versions={}, extras=extras)


def _judged(problem: Problem, entry: Entry) -> tuple[Result | None, str, str]:
    """A miss that the outputs' rounding explains is repaired, so that no run gains by it."""
    if not entry.outputs:
        return None, "failed", "The file gives no outputs"
    given = GivenDispatch.from_numerals([entry.outputs])
    outputs = given.outputs.reshape(problem.shape)
    rounding = Rounding(problem, problem.case.layout.part(outputs), max(given.digits or 0, _LEAST_DIGITS))
    found = evaluate(problem, outputs, padded(rounding.allowances(None)))
    outcome = repaired(problem, outputs, Clock()) if found.feasible else Outcome()
    result = make_result(problem, outcome, method=ELSEWHERE, seconds=0.0)
    if not result.feasible:
        worst = max(found.violations or evaluate(problem, outputs).violations, key=lambda each: each.amount)
        return None, "infeasible", f"It misses the {worst.kind} by {worst.amount:.6g}"
    if entry.claimed is None:
        return result, "feasible", ""
    claim = Stated("objective", entry.claimed)
    if math.isclose(
        claim.value, found.objective, rel_tol=1e-11, abs_tol=rounding.explained(claim) + claim.last_digit
    ):
        return result, "confirmed", ""
    return result, "miscalculated", f"It claims {entry.claimed}, and its outputs give {found.objective:.10g}"
