"""A front in words and tables, and as rows of values."""

from collections.abc import Sequence
from itertools import repeat
from typing import TYPE_CHECKING

from ...display.blocks import Block, Headline, Notes, Table, Tone, amount, amounts, facts, percent, with_unit
from ...display.result import STATUS_TONES, case_in_words, ending, sentence
from ...display.rows import Rows, Tables, dispatch_rows, emission_columns, emission_values, summary_rows
from ...display.unit_labels import cost_unit, emission_unit
from ...problem import Problem
from ...problem.layout import column_names
from .claims import ADVERSE

if TYPE_CHECKING:
    from .tradeoff import Front


def front_blocks(front: "Front") -> list[Block]:
    points = [point_table(front)] if front.points else []
    return [*points, *claim_blocks(front), front_facts(front), front_headline(front)]


def front_headline(front: "Front") -> Headline:
    if front.compromise is None:
        text = "Infeasible" if front.status == "infeasible" else "No dispatch found"
    else:
        text = f"Best compromise: {point_in_words(front, front.compromise)}"
    return Headline(text, STATUS_TONES[front.status], sentence(front.message))


def point_in_words(front: "Front", place: int) -> str:
    return _pair_in_words(front, *front.objectives[place])


def front_goal(problem: Problem, pollutants: Sequence[str]) -> str:
    _, *conditions = problem.describe().split("; ")
    return "; ".join([" and ".join(["minimise fuel cost", *pollutants]), *conditions])


def _units(front: "Front") -> list[str]:
    case = front.problem.case
    return [cost_unit(case), *(emission_unit(case, name) for name in front.pollutants)]


def _pair_in_words(front: "Front", *figures: float) -> str:
    return ", ".join(map(amount, figures, _units(front)))


def claim_blocks(front: "Front") -> list[Table | Notes]:
    """The audited points. An adverse verdict comes with the case's notes, as it may rest on a variant."""
    if not front.claims:
        return []
    claims, rows, tones = front.claims, [], dict[tuple[int, int], Tone]()
    for row, (claim, bound) in enumerate(
        zip(claims, amounts([each.cost_bound for each in claims]), strict=True)
    ):
        if claim.verdict in ADVERSE:
            tones[row, len(claim.claimed) + 1] = "bad" if claim.verdict == "impossible" else "doubt"
            why = "no dispatch is so clean" if claim.cost_bound is None else "beyond the fence"
        else:
            why = "" if claim.dominated_by is None else f"dominated by point {claim.dominated_by}"
        rows.append([*(f"{each:,.12g}" for each in claim.claimed), bound, claim.verdict, why])
    names = map(with_unit, ("Fuel cost", *front.pollutants), _units(front))
    header = [*names, "Cost bound", "Verdict", "Remark"]
    note = "Each figure may be off by one in its last digit."
    table = Table("Audited points", header, rows, ">" * (len(header) - 2) + "<<", note=note, tones=tones)
    notes = front.problem.case.notes if tones else ()
    return [table, *([Notes("The case's notes", notes)] if notes else [])]


def front_facts(front: "Front") -> Table:
    pairs = [
        ("Case", case_in_words(front.problem.case)),
        ("Problem", front_goal(front.problem, front.pollutants)),
    ]
    if front.hypervolume is not None and front.reference_point is not None:
        pairs.append(("Hypervolume", f"{front.hypervolume:,.10g}"))
        if front.hypervolume_bound is not None:
            gap = f", a gap of {percent(front.hypervolume_gap)}" if front.hypervolume_bound else ""
            pairs.append(("Its bound", f"{front.hypervolume_bound:,.10g}{gap}"))
        pairs.append(("Reference point", _pair_in_words(front, *front.reference_point)))
    if front.igd_plus is not None:
        pairs.append(("IGD+", f"{front.igd_plus:.6g}"))
    sweep = f", sweeping {front.sweep}" if front.sweep else ""
    return facts(
        "Front", [*pairs, ("Method", f"{front.method}{sweep}, {ending(front.stopped_by, front.seconds)}")]
    )


def point_table(front: "Front") -> Table:
    case, places = front.problem.case, range(len(front.points))
    others = [name for name in case.pollutants if name not in front.pollutants]
    columns = [
        ("Point", [f"{place}{' *' if place == front.compromise else ''}" for place in places]),
        (with_unit("Fuel cost", cost_unit(case)), amounts(front.costs)),
        *(
            (
                with_unit(name, emission_unit(case, name)),
                amounts([(point.emissions or {})[name] for point in front.points]),
            )
            for name in (*front.pollutants, *others)
        ),
        ("Cost bound", amounts(front.cost_bounds)),
        ("Gap", [percent(point.gap) for point in front.points]),
        ("Status", [point.status for point in front.points]),
    ]
    header, cells = zip(*columns, strict=True)
    note = (
        "* the best compromise. No dispatch that emits as little as a point costs less than its cost bound."
    )
    return Table(
        "Points", header, list(zip(*cells, strict=True)), "<" + ">" * (len(header) - 2) + "<", note=note
    )


def front_tables(front: "Front") -> Tables:
    measures = (
        "pollutant",
        "sweep",
        "method",
        "compromise",
        "hypervolume",
        "hypervolume_bound",
        "igd_plus",
        "stopped_by",
        "seconds",
    )
    names = ("cost", "emission", *front.pollutants[1:])
    corner = zip((f"reference_{name}" for name in names), front.reference_point or repeat(None), strict=False)
    claims = [[*each.claimed, each.cost_bound, each.verdict, each.dominated_by] for each in front.claims]
    audited: Tables = {
        "claims": lambda: [["fuel_cost", *front.pollutants, "cost_bound", "verdict", "dominated_by"], *claims]
    }
    return {
        "points": lambda: _point_rows(front),
        "dispatch": lambda: [
            ["point", "period", *column_names(front.problem.case)],
            *([place, *row] for place, point in enumerate(front.points) for row in dispatch_rows(point)[1:]),
        ],
        "summary": lambda: [
            *summary_rows(front, front_goal(front.problem, front.pollutants), "status", "message", *measures),
            *map(list, corner),
        ],
        **(audited if claims else {}),
    }


def _point_rows(front: "Front") -> Rows:
    problem = front.problem
    several = len(problem.case.pollutants) > 1
    header = [
        "point",
        "fuel_cost",
        "emission",
        "loss",
        "cost_bound",
        "gap",
        "status",
        "membership",
        "compromise",
    ]
    rows: Rows = [header + (emission_columns(problem) if several else [])]
    for place, (point, emission) in enumerate(zip(front.points, front.emissions, strict=True)):
        rows.append(
            [
                *(place, point.fuel_cost, emission, point.loss, front.cost_bounds[place], point.gap),
                *(point.status, front.memberships[place], place == front.compromise),
                *(emission_values(problem, point.emissions) if several else ()),
            ]
        )
    return rows
