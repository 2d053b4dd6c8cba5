"""`ceedkit study`: many methods, cases and seeds from one file."""

import json
import time
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from ..display.blocks import Block, Notes
from ..problem import Progress, ProgressCallback
from .flags import add_ipopt_flag, keywords, whole
from .terminal import Terminal

if TYPE_CHECKING:
    from ..studies.runs import Study

_SECONDS_BETWEEN_LOG_LINES = 30


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "study",
        help="compare methods over many cases and seeds",
        description="Make the runs that a study file lists, and write their statistics, tables and report. "
        "Each run is saved as it ends, so the same command resumes a study that was stopped.",
    )
    parser.add_argument(
        "file", metavar="FILE.toml", help="lists cases, methods, runs, evaluations and a seed"
    )
    parser.add_argument(
        "--out", metavar="DIR", help="the study's folder (default: FILE-results, beside FILE)"
    )
    parser.add_argument("--dry-run", action="store_true", help="validate the file and list the work")
    parser.add_argument("--jobs", type=whole, metavar="N", help="local processes (default: 1)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    parser.add_argument("--retry-failed", action="store_true", help="make the runs that failed again")
    parser.add_argument(
        "--figures", action="store_true", help="also write each figure as a PDF, one column wide"
    )
    add_ipopt_flag(parser.add_argument)
    parser.set_defaults(run=run)


def run(arguments: Namespace, terminal: Terminal) -> int:
    from .._study import OUTPUTS, run_study
    from ..studies.runs.display import overview
    from ..studies.runs.tasks import RESUME_HINT

    given = keywords(arguments, ("out", "jobs", "scheduler", "dry_run", "retry_failed", "figures", "ipopt"))
    try:
        with terminal.progress("reading the study") as progress:
            study = run_study(arguments.file, progress=progress or _logged_progress(terminal), **given)
    except KeyboardInterrupt:
        terminal.note(RESUME_HINT)
        raise
    if arguments.dry_run:
        terminal.answer(_as_json(study, ("summary",)), lambda: _work(study))
        return 0
    written = f"Wrote {', '.join(OUTPUTS)} in {study.folder}"
    terminal.answer(
        _as_json(study, ("problems", "summary", "tests", "signs", "ranks")),
        lambda: [*overview(study), written],
    )
    return 0 if study.summary["feasible"].any() else 1


def _logged_progress(terminal: Terminal) -> ProgressCallback:
    """For a batch job, whose standard error is a file."""
    last_line = time.monotonic()

    def report(state: Progress) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LOG_LINES:
            last_line = time.monotonic()
            terminal.note(state.stage)

    return report


def _work(study: "Study") -> list[Block]:
    from ..studies.runs.cautions import cautions
    from ..studies.runs.display import describe_budget, work_table

    plan = f"Each run has {describe_budget(study)}, and would be saved in {study.folder}. Nothing was run."
    return [work_table(study), *cautions(study), Notes("", [plan])]


def _as_json(study: "Study", frames: tuple[str, ...]) -> dict[str, Any]:
    counts = study.summary[["runs", "feasible", "infeasible", "failed", "pending"]].sum().to_dict()
    value = {"title": study.title, "folder": str(study.folder), **counts, "versions": study.versions}
    for name in frames:
        frame = getattr(study, name)
        value[name] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    for row in value["summary"]:
        row["parameters"] = json.loads(row["parameters"], parse_constant=str)
    return value
