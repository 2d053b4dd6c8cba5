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
)
from .cautions import cautions
from .statistics import SIGNIFICANCE

if TYPE_CHECKING:
    from pandas import DataFrame

    from .study import Study

SPREAD = ("Best", "Mean", "Median", "Worst")
OBJECTIVE_COLUMNS = ("Feasible", *SPREAD, "Std")
_GAP_COLUMNS = ("Best gap", "Median gap", "Worst gap", "Success", "Evaluations to target", "Seconds")
_BRIEF_COLUMNS = ("Feasible", "Best", "Mean", "Worst", "Std", "Mean gap", "Success")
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
    tables = (statistics_table(problem.problem, problem, rows, _BRIEF_COLUMNS) for problem, rows in listed)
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
    """A row for each method, with the named columns."""
    places = decimals_for(map(known, rows["best"]))
    cells = [_cells(row, places) for row in rows.itertuples()]
    header = ["Method", *columns]
    lacking = (rows["feasible"] < rows["runs"]) & ("Feasible" in columns)
    tones: dict[tuple[int, int], Tone] = {(row, 1): "bad" for row, lacks in enumerate(lacking) if lacks}
    body = [[row[name] for name in header] for row in cells]
    return Table(title, header, body, note=describe_problem(problem, places), tones=tones)


def gaps_table(problem: Any, rows: "DataFrame") -> Table:
    table = statistics_table(f"Gaps to the bound on {problem.problem}", problem, rows, _GAP_COLUMNS)
    note = (
        "Success is the share of all runs, failed and infeasible ones included, that reached the target; "
        "the evaluations are the median over those."
    )
    return replace(table, note=note)


def _cells(row: Any, places: int) -> dict[str, str]:
    return {
        "Method": row.method,
        "Feasible": f"{row.feasible}/{row.runs}" + (f", {row.failed} failed" if row.failed else ""),
        **{name: amount(known(getattr(row, name.lower())), decimals=places) for name in SPREAD},
        "Std": small_figure(row.std),
        **{f"{name} gap": percent(known(getattr(row, f"{name.lower()}_gap"))) for name in SPREAD},
        "Success": percent(known(row.success_rate)),
        "Evaluations to target": amount(known(row.evaluations_to_target), decimals=0),
        "Seconds": small_figure(row.mean_seconds),
    }


def describe_problem(problem: Any, places: int) -> str:
    goal = problem.goal[0].upper() + problem.goal[1:]
    parts = [f"{goal} ({problem.objective_unit})" if problem.objective_unit else goal]
    if known(problem.lower_bound) is None:
        parts.append("No bound")
    else:
        kind = "Proved optimum" if problem.auto_status == "optimal" else "Lower bound"
        parts.append(f"{kind} {amount(problem.lower_bound, decimals=places)}")
    if known(problem.target) is not None:
        parts.append(f"Success is reaching {amount(problem.target, decimals=places)}")
    return ". ".join(parts) + "."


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
        "iterations": {plan.series[0].iterations},
        "s": {variant.time_limit for variant in plan.variants},
    }
    parts = []
    for unit, limits in kinds.items():
        if None not in limits:
            ends = dict.fromkeys(f"{pick(filter(None, limits)):,.15g}" for pick in (min, max))
            parts.append(f"{' to '.join(ends)} {unit}")
    return " or ".join(parts) or "a budget that varies"
