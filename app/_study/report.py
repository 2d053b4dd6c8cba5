"""report.html: a study's statistics, figures and tests on one page."""

import json
from collections.abc import Iterator
from typing import Any

from .._plots.study import MOST_BOXES, MOST_CURVES, box_figure, convergence_figure
from .._reports.page import Folded, Picture, Section, render_page
from ..display.blocks import Notes, Table, facts, percent
from ..problem.tolerances import DEFAULT_GAP
from ..studies.runs import Study, display
from ..studies.runs.cautions import cautions
from ..studies.runs.entries import brief

# Each pair of figures takes about half a second and 100 kB.
_MOST_DRAWN = 30
_MOST_UNFOLDED = 6
_READING = (
    "Best, mean, median, worst and std (with n - 1) are of the feasible runs. Each was recomputed from its "
    "dispatch by the plain checker.",
    "The gap is (objective - bound) / objective. No feasible dispatch is below the bound.",
    "Seconds is the mean time of a run, without imports and compilation.",
)


def report_html(study: Study) -> str:
    sections: list[Section] = [*cautions(study), *display.ranks_table(study)]
    for index, (problem, rows) in enumerate(display.by_problem(study)):
        sections.append(display.statistics_table(problem.problem, problem, rows, display.OBJECTIVE_COLUMNS))
        details: list[Section] = [display.gaps_table(problem, rows)]
        if index < _MOST_DRAWN and rows["feasible"].any():
            details += _pictures(study, problem)
        details += display.tests_table(study, problem.problem)
        is_folded = len(study.problems) > _MOST_UNFOLDED
        sections += [Folded("Gaps, convergence and tests", details)] if is_folded else details
    if len(study.problems) > _MOST_DRAWN:
        sections.append(
            Notes("", [f"Only the first {_MOST_DRAWN} problems are drawn; ceedkit.plot draws any."])
        )
    sections += [Notes("How to read the tables", _READING), _methods_table(study), _settings_table(study)]
    key_figures = [("Budget of a run", display.describe_budget(study)), ("Seed", str(study.plan.seed))]
    return render_page(study.title, display.headline(study), sections, key_figures=key_figures)


def _pictures(study: Study, problem: Any) -> Iterator[Picture]:
    def caption(text: str, most: int) -> str:
        if display.known(problem.target) is not None:
            text += " The dotted line is the target."
        if display.known(problem.lower_bound) is not None:
            text += f" Gaps under {percent(DEFAULT_GAP)} are drawn at that value."
        return text + (f" Only the {most} best medians are drawn." if len(study.plan.variants) > most else "")

    curves = (
        "The median of the best feasible objective so far, in a band from the lower to the upper quartile."
    )
    boxes = "Each dot is a feasible run. A box spans the quartiles, and its whiskers the best and the worst."
    yield Picture(
        f"Convergence on {problem.problem}",
        convergence_figure(study, problem.problem),
        caption(curves, MOST_CURVES),
    )
    yield Picture(
        f"Final results on {problem.problem}", box_figure(study, problem.problem), caption(boxes, MOST_BOXES)
    )


def _methods_table(study: Study) -> Table:
    rows = []
    for row in study.summary.drop_duplicates("method").fillna({"start": "", "polish": ""}).itertuples():
        settings = json.loads(row.parameters) | {key: getattr(row, key) for key in ("start", "polish")}
        described = ", ".join(f"{key}={brief(value)}" for key, value in settings.items() if value != "")
        rows.append([row.method, row.algorithm, described])
    return Table("Methods", ["Label", "Method", "Settings"], rows, "<<<")


def _settings_table(study: Study) -> Table:
    plan = study.plan
    versions = ", ".join(f"{name} {' and '.join(found)}" for name, found in study.versions.items())
    return facts(
        "Settings",
        [
            ("Target", f"a gap of {percent(plan.target_gap)}, unless a case sets its own"),
            ("Time for each bound", f"{plan.bound_time_limit:g} s"),
            ("Run timeout", f"{plan.run_timeout:g} s" if plan.run_timeout else ""),
            ("Versions", versions),
        ],
    )
