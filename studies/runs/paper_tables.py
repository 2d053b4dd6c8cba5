"""More tables of a study: signs against a baseline, checkpoints, stages, and what methods settled."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from ...display.blocks import ABSENT, Table, Tone, amount, decimals_for, percent, with_unit
from .display import SPREAD, best_cells, known, small_figure
from .statistics import SIGNIFICANCE

if TYPE_CHECKING:
    from .study import Study


def signs_table(study: "Study") -> list[Table]:
    """A row for each method, and a column for each problem."""
    signs, summary = study.signs, study.summary
    if signs.empty:
        return []
    marks = signs.set_index(["problem", "method"])["sign"].to_dict()
    rows, tones = [[variant.label] for variant in study.plan.variants], dict[tuple[int, int], Tone]()
    for column, (problem, group) in enumerate(summary.groupby("problem", sort=False), 1):
        means = [
            amount(known(mean), decimals=decimals_for(map(known, group["mean"]))) for mean in group["mean"]
        ]
        tones |= best_cells(means, group["mean"], column, is_greatest=study.plan.is_of_fronts)
        for row, mean in zip(rows, means, strict=True):
            row.append(
                f"{mean} {marks.get((problem, row[0]), ' ')}".replace(" -", " \N{MINUS SIGN}").rstrip()
            )
    for row in rows:
        counts = Counter(signs["sign"][signs["method"] == row[0]])
        row.append("/".join(str(counts[sign]) for sign in "+=-") if counts else ABSENT)
    note = (
        f"Mean {'hypervolume' if study.plan.is_of_fronts else 'objective'} of the feasible runs, the best in "
        f"bold. A method is better (+) or worse (\N{MINUS SIGN}) than the baseline if Holm's p of the "
        f"rank-sum test is below {SIGNIFICANCE}, and otherwise undecided (=)."
    )
    problems = (with_unit(each.problem, each.objective_unit) for each in study.problems.itertuples())
    header = ["Method", *problems, "+/=/\N{MINUS SIGN}"]
    return [Table(f"Against {signs['baseline'][0]}", header, rows, note=note, tones=tones)]


def checkpoints_table(study: "Study", problem: Any) -> list[Table]:
    if not study.plan.checkpoints:
        return []
    found = study.checkpoints[study.checkpoints["problem"] == problem.problem].sort_values(
        "evaluations", kind="stable"
    )
    places, tones = decimals_for(map(known, found["best"])), dict[tuple[int, int], Tone]()
    rows = [
        [
            *(row.method, f"{row.evaluations:,}", f"{row.feasible}/{row.runs}"),
            *(amount(known(getattr(row, name.lower())), decimals=places) for name in SPREAD),
            small_figure(row.std),
        ]
        for row in found.itertuples()
    ]
    for first in range(0, len(rows), count := len(study.plan.variants)):
        for column, name in enumerate(SPREAD, 3):
            cells, values = (
                [row[column] for row in rows[first : first + count]],
                found[name.lower()][first : first + count],
            )
            tones |= {
                (first + row, column): tone for (row, _), tone in best_cells(cells, values, column).items()
            }
    header, note = (
        ["Method", "Evaluations", "Feasible", *SPREAD, "Std"],
        with_unit("The best objective by then", problem.objective_unit),
    )
    return [Table(f"Checkpoints on {problem.problem}", header, rows, note=f"{note}.", tones=tones)]


def hybrid_stages(study: "Study", problem: str) -> Any:
    """The rows of `stages` for the methods that have more than one."""
    found = study.stages[study.stages["problem"] == problem]
    return found[found.duplicated("method", keep=False)]


def stages_table(study: "Study", problem: Any) -> list[Table]:
    if (found := hybrid_stages(study, problem.problem)).empty:
        return []
    places = decimals_for(map(known, found["objective"]))
    rows = [
        [
            *("" if is_repeat else row.method, row.stage),
            *(amount(known(each), decimals=places) for each in (row.objective, row.gain)),
            *(percent(known(row.gap)), amount(row.evaluations, decimals=0), small_figure(row.seconds)),
        ]
        for row, is_repeat in zip(found.itertuples(), found.duplicated("method"), strict=True)
    ]
    header = [
        "Method",
        "Stage",
        with_unit("Objective", problem.objective_unit),
        "Gain",
        "Gap",
        "Evaluations",
        "Seconds",
    ]
    note = "Medians over the runs: the best objective after each stage, its fall, and what the stage spent."
    return [Table(f"Hybrid stages on {problem.problem}", header, rows, "<<", note=note)]


def reported_table(study: "Study", problem: Any) -> list[Table]:
    runs, rows = study.runs[study.runs["problem"] == problem.problem], []
    for name in runs.filter(regex="^reported_"):
        for method, values in runs.dropna(subset=name).groupby("method", sort=False)[name]:
            rows.append(
                [
                    method,
                    name.removeprefix("reported_"),
                    *(f"{each:.6g}" for each in values.quantile([0, 0.5, 1])),
                ]
            )
    header = ["Method", "Figure", "Least", "Median", "Greatest"]
    return [Table(f"What the methods settled on {problem.problem}", header, rows, "<<")] if rows else []


def detail_tables(study: "Study", problem: Any) -> list[Table]:
    return [
        *checkpoints_table(study, problem),
        *stages_table(study, problem),
        *reported_table(study, problem),
    ]
