"""A study as tables and notes of plain text, for the terminal, the report and notebooks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from ...display.blocks import (
    ABSENT,
    Block,
    Headline,
    Notes,
    Table,
    Tone,
    amount,
    counted,
    decimals_for,
    percent,
    with_unit,
)
from .cautions import cautions
from .plan import ELSEWHERE
from .statistics import SIGNIFICANCE

if TYPE_CHECKING:
    from pandas import DataFrame

    from .study import Study

SPREAD = ("Best", "Mean", "Median", "Worst")
OBJECTIVE_COLUMNS = ("Feasible", *SPREAD, "Std")
_GAP_COLUMNS = ("Best gap", "Median gap", "Worst gap", "Success", "Evaluations to target", "Seconds")
_BRIEF_COLUMNS = ("Feasible", "Best", "Mean", "Worst", "Std", "Mean gap", "Success")
_FRONT_GAP_COLUMNS = (*_GAP_COLUMNS[:3], "Best IGD+", "Median IGD+", "Worst IGD+", "Seconds")
_MOST_PROBLEMS = 20


def known(value: Any) -> float | None:
    """None for what pandas calls missing."""
    return None if value is None or math.isnan(value) else float(value)


def small_figure(value: float) -> str:
    """A deviation or a time, to three digits."""
    return ABSENT if math.isnan(value) else f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"


def p_value(value: float) -> str:
    return ABSENT if math.isnan(value) else f"{value:.2g}"


def by_problem(study: "Study") -> Iterator[tuple[Any, "DataFrame"]]:
    """Each row of `problems`, with its rows of `summary`."""
    groups = study.summary.groupby("problem", sort=False)
    return zip(study.problems.itertuples(), (rows for _, rows in groups), strict=True)


def overview(study: "Study") -> list[Block]:
    listed = islice(by_problem(study), _MOST_PROBLEMS)
    columns = (*_BRIEF_COLUMNS[:-1], "Mean IGD+") if study.plan.is_of_fronts else _BRIEF_COLUMNS
    tables = (statistics_table(problem.problem, problem, rows, columns) for problem, rows in listed)
    blocks: list[Block] = [headline(study), *tables]
    if (others := len(study.problems) - _MOST_PROBLEMS) > 0:
        blocks.append(Notes("", [f"summary.csv has {counted(others, 'more problem')}."]))
    return [*blocks, *ranks_table(study), *cautions(study)]


def headline(study: "Study") -> Headline:
    totals = study.summary[["runs", "feasible", "infeasible", "failed", "pending"]].sum()
    size = f"{counted(len(study.plan.variants), 'method')} on {counted(len(study.problems), 'problem')}"
    counts = [
        f"{totals[kind]:,} {kind}" for kind in ("feasible", "infeasible", "failed", "pending") if totals[kind]
    ]
    is_whole = totals["feasible"] == totals["runs"] + totals["pending"]
    tone: Tone = "good" if is_whole else "doubt" if totals["feasible"] else "bad"
    return Headline(f"{counted(totals['runs'], 'run')} of {size}", tone, ", ".join(counts))


def statistics_table(title: str, problem: Any, rows: "DataFrame", columns: Sequence[str]) -> Table:
    """A row for each method, with the named columns and the best of each."""
    places = decimals_for(map(known, rows["best"]))
    cells = [_cells(row, places) for row in rows.itertuples()]
    header = ["Method", *columns]
    lacking = (rows["feasible"] < rows["runs"]) & ("Feasible" in columns)
    tones: dict[tuple[int, int], Tone] = {(row, 1): "bad" for row, lacks in enumerate(lacking) if lacks}
    body = [[row[name] for name in header] for row in cells]
    for column, name in enumerate(header):
        if name.split()[0] in SPREAD:
            values = rows[name.lower().replace(" ", "_").replace("+", "_plus")]
            is_greatest = name in SPREAD and "hypervolume_bound" in rows
            tones |= best_cells([row[column] for row in body], values, column, is_greatest=is_greatest)
    return Table(title, header, body, note=describe_problem(problem, places), tones=tones)


def best_cells(
    cells: Sequence[str], values: Any, column: int, *, is_greatest: bool = False
) -> dict[tuple[int, int], Tone]:
    """The best of several values, as far as the printed digits tell them apart."""
    if len(cells) < 2 or values.isna().all():
        return {}
    best = cells[values.argmax() if is_greatest else values.argmin()]
    return {(row, column): "good" for row, cell in enumerate(cells) if cell == best}


def gaps_table(problem: Any, rows: "DataFrame") -> Table:
    if "hypervolume_bound" in rows:
        table = statistics_table(f"Gaps and IGD+ on {problem.problem}", problem, rows, _FRONT_GAP_COLUMNS)
        return replace(
            table, note="The gap is 1 - hypervolume / bound. IGD+ is unscaled, and to auto's front."
        )
    table = statistics_table(f"Gaps to the bound on {problem.problem}", problem, rows, _GAP_COLUMNS)
    note = (
        "Success is the share of all runs, failed and infeasible ones included, that reached the target; "
        "the evaluations are the median over those."
    )
    return replace(table, note=note)


def _cells(row: Any, places: int) -> dict[str, str]:
    return {
        "Method": row.method,
        "Feasible": f"{row.feasible}/{row.runs}"
        + "".join(
            f", {getattr(row, kind)} {kind}" for kind in ("failed", "miscalculated") if getattr(row, kind)
        ),
        **{
            f"{name} IGD+": small_figure(getattr(row, f"{name.lower()}_igd_plus", math.nan))
            for name in SPREAD
        },
        **{name: amount(known(getattr(row, name.lower())), decimals=places) for name in SPREAD},
        "Std": small_figure(row.std),
        **{f"{name} gap": percent(known(getattr(row, f"{name.lower()}_gap"))) for name in SPREAD},
        "Success": percent(known(row.success_rate)),
        "Evaluations to target": amount(known(row.evaluations_to_target), decimals=0),
        "Seconds": small_figure(row.mean_seconds),
    }


def describe_problem(problem: Any, places: int) -> str:
    goal = problem.goal[0].upper() + problem.goal[1:]
    if hasattr(problem, "hypervolume_bound"):
        return _describe_fronts(goal, problem, places)
    parts = [f"{goal} ({problem.objective_unit})" if problem.objective_unit else goal]
    if known(problem.lower_bound) is None:
        parts.append("No bound")
    else:
        kind = "Proved optimum" if problem.auto_status == "optimal" else "Lower bound"
        parts.append(f"{kind} {amount(problem.lower_bound, decimals=places)}")
    if problem.auto_status == "feasible":
        parts.append(f"The method auto reached {amount(problem.auto_objective, decimals=places)}")
    if known(problem.target) is not None:
        parts.append(f"Success is reaching {amount(problem.target, decimals=places)}")
    return ". ".join(parts) + "."


def _describe_fronts(goal: str, problem: Any, places: int) -> str:
    measure = with_unit("Hypervolume", problem.objective_unit)
    if problem.reference_point:
        measure += f" from the reference point ({'; '.join(map(amount, problem.reference_point))})"
    figures = {"Its bound is": problem.hypervolume_bound, "The front of auto has": problem.auto_hypervolume}
    told = (
        f"{name} {amount(value, decimals=places)}"
        for name, value in figures.items()
        if known(value) is not None
    )
    return ". ".join([goal, measure, *told]) + "."


def tests_table(study: "Study", problem: str) -> list[Table]:
    tests = study.tests[study.tests["problem"] == problem]
    rows = [
        [
            *(test.method, test.rival),
            *(p_value(test.p_value), p_value(test.p_holm), f"{test.effect_size:.2f}"),
            test.winner if isinstance(test.winner, str) else "undecided",
        ]
        for test in tests.itertuples()
    ]
    header = ["Method", "Rival", "p", "Holm's p", "Effect size A", "Better"]
    note = (
        "Two-sided Wilcoxon rank-sum tests over all runs; failed and infeasible ones rank last. "
        "A is the chance that a run of the method beats one of its rival. "
        f"One is better if Holm's p is below {SIGNIFICANCE}."
    )
    return [Table(f"Rank-sum tests on {problem}", header, rows, "<<>>><", note=note)] if rows else []


def ranks_table(study: "Study") -> list[Table]:
    ranks = study.ranks
    if len(ranks) < 2 or ranks["problems"][0] < 2:
        return []
    rows = [[row.method, f"{row.mean_rank:.2f}"] for row in ranks.itertuples()]
    return [Table("Friedman ranks", ["Method", "Mean rank"], rows, note=describe_ranks(study))]


def describe_ranks(study: "Study") -> str:
    test = study.ranks.iloc[0]
    note = f"Methods are ranked by their median run on each of {test['problems']} problems; 1 is best."
    if known(test["p_value"]) is None:
        return f"{note} Friedman's test needs three methods."
    return f"{note} Friedman's chi-squared is {test['statistic']:.3g}, p = {p_value(test['p_value'])}."


def work_table(study: "Study") -> Table:
    rows = [
        [
            row.problem,
            row.method,
            *(f"{count:,}" for count in (row.runs + row.pending, row.runs, row.pending)),
        ]
        for row in study.summary.itertuples()
    ]
    saved, pending = (int(study.summary[column].sum()) for column in ("runs", "pending"))
    footer = [["Total", "", *(f"{count:,}" for count in (saved + pending, saved, pending))]]
    return Table("", ["Problem", "Method", "Runs", "Saved", "To run"], rows, "<<", footer)


def describe_budget(study: "Study", problem: str | None = None) -> str:
    """What a run may spend, on one problem or on any."""
    plan = study.plan
    kinds: dict[str, set[float | None]] = {
        "evaluations": {each.evaluations for each in plan.instances if problem in (None, each.title)},
        "iterations": {each.iterations for each in plan.series if each.given_runs is None} or {None},
        "s": {variant.time_limit for variant in plan.variants if variant.name != ELSEWHERE} or {None},
    }
    parts = []
    for unit, limits in kinds.items():
        if None not in limits:
            ends = dict.fromkeys(f"{pick(filter(None, limits)):,.15g}" for pick in (min, max))
            parts.append(f"{' to '.join(ends)} {unit}")
    return " or ".join(parts) or "a budget that varies"
