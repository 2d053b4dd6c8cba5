"""report.html: a study's statistics, figures and tests on one page."""

import json

from .._reports.page import Folded, Section, render_page
from ..display.blocks import Notes, Table, facts, percent
from ..studies.runs import Study, display, paper_tables
from ..studies.runs.cautions import cautions
from ..studies.runs.entries import brief
from . import figures

_MOST_UNFOLDED = 6
_READING = (
    "Best, mean, median, worst and std (with n - 1) are of the feasible runs. Each was recomputed from its "
    "dispatch by the plain checker.",
    "Seconds is the mean time of a run, without imports and compilation.",
)
_GAPS = (
    "The gap is (objective - bound) / objective. No feasible dispatch is below the bound.",
    "Fronts are ranked by hypervolume. No set of feasible dispatches has one above the bound.",
)


def report_html(study: Study) -> str:
    sections: list[Section] = [
        *cautions(study),
        *paper_tables.signs_table(study),
        *display.ranks_table(study),
    ]
    sections += figures.pictures(study, figures.overall(study)).values()
    for index, (problem, rows) in enumerate(display.by_problem(study)):
        sections.append(display.statistics_table(problem.problem, problem, rows, display.OBJECTIVE_COLUMNS))
        details: list[Section] = [display.gaps_table(problem, rows)]
        if index < figures.MOST_DRAWN and rows["feasible"].any():
            details += figures.pictures(study, figures.of_problem(study, problem)).values()
        details += paper_tables.detail_tables(study, problem)
        details += display.tests_table(study, problem.problem)
        is_folded = len(study.problems) > _MOST_UNFOLDED
        sections += [Folded("Gaps, convergence and tests", details)] if is_folded else details
    if len(study.problems) > figures.MOST_DRAWN:
        sections.append(
            Notes("", [f"Only the first {figures.MOST_DRAWN} problems are drawn; ceedkit.plot draws any."])
        )
    sections += [
        Notes("How to read the tables", [*_READING, _GAPS[study.plan.is_of_fronts]]),
        _methods_table(study),
        _settings_table(study),
    ]
    key_figures = [("Budget of a run", display.describe_budget(study)), ("Seed", str(study.plan.seed))]
    return render_page(study.title, display.headline(study), sections, key_figures=key_figures)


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
            (
                "Target",
                f"a gap of {percent(plan.target_gap)}, unless a case sets its own" * (not plan.is_of_fronts),
            ),
            ("Time for each bound", f"{plan.bound_time_limit:g} s"),
            ("Run timeout", f"{plan.run_timeout:g} s" if plan.run_timeout else ""),
            ("Versions", versions),
        ],
    )
