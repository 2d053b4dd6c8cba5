"""A front in words and tables, and as rows of values."""

from typing import TYPE_CHECKING

from ...display.blocks import Block, Headline, Table, amount, amounts, facts, percent, with_unit
from ...display.result import STATUS_TONES, case_in_words, ending, sentence
from ...display.rows import Rows, Tables, dispatch_rows, emission_columns, emission_values, summary_rows
from ...display.unit_labels import cost_unit, emission_unit

if TYPE_CHECKING:
    from .tradeoff import Front


def front_blocks(front: "Front") -> list[Block]:
    return [*([point_table(front)] if front.points else []), front_facts(front), front_headline(front)]


def front_headline(front: "Front") -> Headline:
    if front.compromise is None:
        text = "Infeasible" if front.status == "infeasible" else "No dispatch found"
    else:
        text = f"Best compromise: {point_in_words(front, front.compromise)}"
    return Headline(text, STATUS_TONES[front.status], sentence(front.message))


def point_in_words(front: "Front", place: int) -> str:
    return _pair_in_words(front, front.costs[place], front.emissions[place])


def _goal(front: "Front") -> str:
    _, *conditions = front.problem.describe().split("; ")
    return "; ".join([f"minimise fuel cost and {front.pollutant}", *conditions])


def _pair_in_words(front: "Front", cost: float, emission: float) -> str:
    case = front.problem.case
    return f"{amount(cost, cost_unit(case))}, {amount(emission, emission_unit(case, front.pollutant))}"


def front_facts(front: "Front") -> Table:
    pairs = [("Case", case_in_words(front.problem.case)), ("Problem", _goal(front))]
    if front.hypervolume is not None and front.reference_point is not None:
        pairs.append(("Hypervolume", f"{front.hypervolume:,.10g}"))
        pairs.append(("Reference point", _pair_in_words(front, *front.reference_point)))
    if front.igd_plus is not None:
        pairs.append(("IGD+", f"{front.igd_plus:.6g}"))
    sweep = f", sweeping {front.sweep}" if front.sweep else ""
    return facts(
        "Front", [*pairs, ("Method", f"{front.method}{sweep}, {ending(front.stopped_by, front.seconds)}")]
    )


def point_table(front: "Front") -> Table:
    case, places = front.problem.case, range(len(front.points))
    others = [name for name in case.pollutants if name != front.pollutant]
    columns = [
        ("Point", [f"{place}{' *' if place == front.compromise else ''}" for place in places]),
        (with_unit("Fuel cost", cost_unit(case)), amounts(front.costs)),
        *(
            (
                with_unit(name, emission_unit(case, name)),
                amounts([(point.emissions or {})[name] for point in front.points]),
            )
            for name in (front.pollutant, *others)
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
        "igd_plus",
        "stopped_by",
        "seconds",
    )
    corner = zip(("reference_cost", "reference_emission"), front.reference_point or (None, None), strict=True)
    return {
        "points": lambda: _point_rows(front),
        "dispatch": lambda: [
            ["point", "period", *front.problem.case.unit_names],
            *([place, *row] for place, point in enumerate(front.points) for row in dispatch_rows(point)[1:]),
        ],
        "summary": lambda: [
            *summary_rows(front, _goal(front), "status", "message", *measures),
            *map(list, corner),
        ],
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
