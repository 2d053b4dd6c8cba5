"""A study as tables and notes of plain text, for the terminal, the report and notebooks."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...problem.display import (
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
from . import comparisons
from .statistics import SIGNIFICANCE
from .tasks import FAILED

if TYPE_CHECKING:
    from pandas import DataFrame

    from .study import Study

SPREAD = ("best", "mean", "median", "worst")
_MOST_PROBLEMS = 20
_MOST_FAILURES = 10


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
    tables = [statistics_table(problem, rows, problem.problem) for problem, rows in by_problem(study)]
    blocks: list[Block] = [headline(study), *tables[:_MOST_PROBLEMS]]
    if len(tables) > _MOST_PROBLEMS:
        blocks.append(
            Notes("", [f"The other {counted(len(tables) - _MOST_PROBLEMS, 'problem')}: summary.csv"])
        )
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


def statistics_table(problem: Any, rows: "DataFrame", title: str) -> Table:
    places = decimals_for(map(known, rows["best"]))
    body, tones = [], dict[tuple[int, int], Tone]()
    for index, row in enumerate(rows.itertuples()):
        body.append(
            [
                row.method,
                f"{row.feasible}/{row.runs}" + (f", {row.failed} failed" if row.failed else ""),
                *(amount(known(getattr(row, name)), decimals=places) for name in SPREAD),
                small_figure(row.std),
                percent(known(row.median_gap)),
                percent(known(row.success_rate)),
                amount(known(row.evaluations_to_target), decimals=0),
                small_figure(row.mean_seconds),
            ]
        )
        if row.feasible < row.runs:
            tones[index, 1] = "bad"
    header = [
        "Method",
        "Feasible",
        *map(str.title, SPREAD),
        "Std",
        "Median gap",
        "Success",
        "To target",
        "Seconds",
    ]
    return Table(title, header, body, note=describe_problem(problem, places), tones=tones)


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
            *(
                test.method,
                test.rival,
                p_value(test.p_value),
                p_value(test.p_holm),
                f"{test.effect_size:.2f}",
            ),
            test.winner if isinstance(test.winner, str) else "not shown",
        ]
        for test in tests.itertuples()
    ]
    header = ["Method", "Rival", "p", "Holm's p", "Effect size A", "Better"]
    note = (
        "Two-sided Wilcoxon rank-sum tests over all runs; failed and infeasible ones rank last. "
        "A is the chance that a run of the method beats one of its rival. "
        f"One is better if Holm's p is below {SIGNIFICANCE}."
    )
    return [Table("Rank-sum tests", header, rows, "<<>>><", note=note)] if rows else []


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
    kinds = {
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


def cautions(study: "Study") -> list[Notes]:
    lines = [*_failures(study), *_bound_cautions(study), *_fairness_cautions(study)]
    if study.unused_runs:
        lines.append(
            f"The folder also holds {counted(study.unused_runs, 'run')} of other settings (a case, "
            "parameter, budget, seed or algorithm has changed). Those are kept, but in no figure"
        )
    return [Notes("Notes", lines)] if lines else []


def _failures(study: "Study") -> Iterator[str]:
    failed = study.runs[study.runs["status"] == FAILED]
    kinds = Counter(zip(failed["method"], failed["message"], strict=True))
    for (method, message), count in kinds.most_common(_MOST_FAILURES):
        yield f"{method} failed in {counted(count, 'run')}: {message}"
    if len(kinds) > _MOST_FAILURES:
        yield "The other failures are in the `message` column of runs.csv"


def _bound_cautions(study: "Study") -> Iterator[str]:
    for problem in study.problems.itertuples():
        if problem.auto_status == "infeasible":
            yield f"{problem.problem} has no feasible dispatch: {problem.auto_message}"
        elif problem.auto_status == FAILED:
            yield f"The bound of {problem.problem} could not be computed: {problem.auto_message}"
    loose = study.problems[study.problems["auto_objective"] > study.problems["target"]]
    if titles := list(loose["problem"][loose["auto_status"] == "feasible"]):
        yield (
            f"On {_listing(titles)}, `auto` itself missed the target, which may lie below the optimum; "
            "raise bound_time_limit, or set the case's `target`"
        )
    doubtful = {each.case: None for each in study.plan.instances if each.problem.case.reconstructed}
    if doubtful:
        yield f"Some numbers are reconstructed in {_listing(list(doubtful))}; see the case's notes"


def _fairness_cautions(study: "Study") -> Iterator[str]:
    plan = study.plan
    if timed := int((study.runs["stopped_by"] == "time_limit").sum()):
        yield f"The clock stopped {counted(timed, 'run')}. Such runs depend on the machine and do not repeat"
    if any(instance.evaluations is None for instance in plan.instances):
        yield "Without `evaluations`, the methods are not compared at equal evaluations"
    if (baseline := comparisons.baseline_of(plan)) != plan.baseline:
        yield f"With so many methods, each is tested only against {baseline}; `baseline` chooses another"
    for name, versions in study.versions.items():
        if len(versions) > 1:
            yield f"The runs were made with different versions of {name}: {', '.join(versions)}"


def _listing(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
