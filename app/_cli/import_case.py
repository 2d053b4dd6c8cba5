"""`ceedkit import`."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..cases.destinations import check_destination
from ..cases.reading import Reader
from ..cases.saving import CASE_SUFFIXES, write_case
from ..cases.tables.formulas import formula_text
from ..display.blocks import Block, Headline, Notes, facts, with_unit
from ..display.result import case_in_words
from ..problem import Case, Unit
from .cases import case_features, family_tables
from .flags import READING_KEYS, add_demand_flag, add_reading_flags, keywords
from .terminal import Terminal

_MOST_FUELS_SHOWN, _MOST_ROWS_SHOWN = 10, 5


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "import",
        help="turn a table or another program's file into a case, or a case into a workbook",
        description="Read a case from CSV, TSV, Excel, MATPOWER, PYPOWER, pglib-uc, pandapower, PyPSA, "
        "MATLAB, GAMS or AMPL, show what was understood, and save it. "
        "For a workbook to fill in, import a bundled name with --out NAME.xlsx.",
    )
    parser.add_argument(
        "file", metavar="FILE", help="a table, another program's file, a case file or a bundled name"
    )
    parser.add_argument("--out", metavar="CASE.json", help="write the case as .json, .xlsx, .csv or .tsv")
    add_demand_flag(parser.add_argument)
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace, terminal: Terminal) -> int:
    if arguments.out is not None:
        inputs = [arguments.file, arguments.losses, arguments.demand]
        check_destination(
            "--out", arguments.out, CASE_SUFFIXES, [each for each in inputs if isinstance(each, str)]
        )
    reader = Reader(**keywords(arguments, ("demand", *READING_KEYS)))
    case = reader.read_with_demand(arguments.file)
    if arguments.out is not None:
        write_case(case, arguments.out)
    remarks = [*reader.notices.remarks, *_absent_features(case)]
    if terminal.as_json:
        for name, value in _unit_facts(case, case.units[0]):
            terminal.note(f"{case.units[0].name}: {name}: {value}")
        for remark in remarks:
            terminal.note(remark, "note: ")
    terminal.answer(case.to_dict(), lambda: _blocks(case, remarks, arguments.out))
    return 0


def _blocks(case: Case, remarks: list[str], destination: str | None) -> Iterator[Block | str]:
    yield Headline(case_in_words(case))
    yield facts(
        f"The first unit, {case.units[0].name}, as understood (P in MW)", _unit_facts(case, case.units[0])
    )
    for table in family_tables(case):
        is_long = len(table.rows) > 2 * _MOST_ROWS_SHOWN
        title = f"{table.title}: the first {_MOST_ROWS_SHOWN} of {len(table.rows):,}"
        yield replace(table, title=title, rows=table.rows[:_MOST_ROWS_SHOWN]) if is_long else table
    if remarks:
        yield Notes("Assumed or converted", remarks)
    yield (
        "Nothing was written; add --out CASE.json to keep it."
        if destination is None
        else f"Wrote {destination}"
    )


def _unit_facts(case: Case, unit: Unit) -> Iterator[tuple[str, str]]:
    yield "Output", f"{unit.p_min:.10g} to {unit.p_max:.10g} MW"
    for curve in unit.cost_curves[:_MOST_FUELS_SHOWN]:
        span = f", {curve.p_min:.10g} to {curve.p_max:.10g} MW" if unit.fuels else ""
        yield with_unit("Cost per hour", case.currency) + span, formula_text(curve.to_dict())
    for pollutant, emission in unit.emissions.items():
        yield (
            with_unit(f"{pollutant} per hour", case.emission_unit_of(pollutant)),
            formula_text(emission.to_dict()),
        )
    for name, value, measure in (
        ("Ramp up", unit.ramp_up, "MW/h"),
        ("Ramp down", unit.ramp_down, "MW/h"),
        ("Initial output", unit.p_initial, "MW"),
    ):
        if value is not None:
            yield name, f"{value:.10g} {measure}"
    if unit.prohibited_zones:
        yield "Zones", "; ".join(f"{low:.10g} to {high:.10g} MW" for low, high in unit.prohibited_zones)


def _absent_features(case: Case) -> list[str]:
    present = case_features(case)
    absent = [
        f"no {name}" for name in ("losses", "ramps", "zones", "valves", "emissions") if name not in present
    ]
    return [f"the case has {', '.join(absent)}"] if absent else []
