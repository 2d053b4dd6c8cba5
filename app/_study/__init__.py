"""`run_study`: make a study's runs, then write its tables and its report."""

import os
from collections.abc import Mapping
from pathlib import Path

from ..cases.files import PathLike, write_atomically
from ..cases.sheets import write_csv
from ..problem import CeedkitError, Progress, ProgressCallback, shown
from ..studies.runs import Study
from ..studies.runs.folder import claimed
from ..studies.runs.running import Resources, complete
from ..studies.runs.study_file import StudySource, read_plan
from ..studies.runs.tasks import RESUME_HINT

OUTPUTS = ("runs.csv", "summary.csv", "tests.csv", "summary.tex", "report.html")
_SOMETIMES = ("stages.csv", "checkpoints.csv", "points.csv", "figures.tex", "figures")


def run_study(
    study: StudySource,
    *,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
    retry_failed: bool = False,
    figures: bool = False,
    ipopt: PathLike | None = None,
    progress: ProgressCallback | None = None,
) -> Study:
    """Make the runs of a study that the folder `out` still lacks, and write its outputs there.

    `study` is a TOML file, or a dict with its fields, which may also hold Cases and Algorithm classes.
    For "NAME.toml", `out` is "NAME-results" beside it unless given. Runs are made in `jobs` local
    processes (1 by default), or on the Dask cluster at the address `scheduler`. `dry_run` validates
    the study and writes nothing: the `pending` column of its `summary` is then the work left.
    `figures` also writes each figure as a PDF for one column of a paper.
    """
    resources = Resources(jobs, scheduler, ipopt)
    plan, folder = read_plan(study), _folder(study, out)
    resources.warn_of_idle(plan, dry_run=dry_run)
    if dry_run:
        return Study(plan, folder, retry_failed=retry_failed)
    if folder is None:
        raise CeedkitError('a study given as a dict needs a folder for its runs; add out="FOLDER"')
    with claimed(folder, (*OUTPUTS, *_SOMETIMES)):
        complete(plan, folder, resources, retry_failed=retry_failed, progress=progress)
        if progress is not None:
            progress(Progress("writing the tables and the report", done=1.0))
        finished = Study(plan, folder)
        try:
            _write_outputs(finished, folder)
            if figures:
                from .figures import write_figures

                write_figures(finished, folder)
        except CeedkitError as error:
            raise CeedkitError(f"{error}. {RESUME_HINT}") from None
    return finished


def _folder(study: StudySource, out: PathLike | None) -> Path | None:
    if out is None:
        return None if isinstance(study, Mapping) else Path(study).with_name(f"{Path(study).stem}-results")
    if not isinstance(out, str | os.PathLike) or not os.fspath(out):
        raise CeedkitError(f"--out: expected the name of a folder, got {shown(out)}")
    return Path(out)


def _write_outputs(study: Study, folder: Path) -> None:
    from .latex import summary_tex
    from .report import report_html

    others = [
        "points" if study.plan.is_of_fronts else "stages",
        *["checkpoints"] * bool(study.plan.checkpoints),
    ]
    for name in ("runs", "summary", "tests", *others):
        frame = getattr(study, name)
        cells = frame.astype(object).where(frame.notna(), None)
        write_csv(folder / f"{name}.csv", [frame.columns, *cells.itertuples(index=False)])
    write_atomically(folder / "summary.tex", summary_tex(study))
    write_atomically(folder / "report.html", report_html(study))
