"""What a study costs beyond its runs: two jobs against one, and 10,000 short runs.

python benchmarks/studies.py [--write]    (about 3 minutes, on an idle machine with two cores or more)
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import machine, markdown_table, update_docs

# isort: split
import psutil

import ceedkit
from ceedkit.cases import pose
from ceedkit.hybrid import solve_problem
from ceedkit.hybrid.options import Options
from ceedkit.problem import Progress

LONG_STUDY_SECONDS, LONG_EVALUATIONS = 70, 200_000
SHORT_RUNS, SHORT_EVALUATIONS = 10_000, 200
Row = tuple[str, str, str]


def seconds_of_bare_runs(case: str, evaluations: int, runs: int) -> float:
    """The same solves in a plain loop, with nothing sent, saved or reported."""
    problem = pose(case)
    solve_problem(problem, Options(method="de", evaluations=SHORT_EVALUATIONS))
    start = time.perf_counter()
    for seed in range(runs):
        solve_problem(problem, Options(method="de", evaluations=evaluations, seed=seed))
    return time.perf_counter() - start


def two_jobs_against_one(folder: Path) -> list[Row]:
    """Whole commands are timed: start-up, the bound and the report are included."""
    ceedkit.solve("sinha_40")  # compiles the bound's kernels, if they are not cached
    runs = math.ceil(LONG_STUDY_SECONDS / (seconds_of_bare_runs("sinha_40", LONG_EVALUATIONS, 5) / 5))
    file = folder / "long.toml"
    file.write_text(
        f'cases = ["sinha_40"]\nmethods = ["de"]\nruns = {runs}\nevaluations = {LONG_EVALUATIONS}'
    )
    seconds, objectives = [], []
    for jobs in ("1", "2"):
        command = [sys.executable, "-m", "ceedkit", "study", file, "--jobs", jobs, "--out", folder / jobs]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
        objectives.append(list(ceedkit.load_study(folder / jobs).runs["objective"]))
    if objectives[0] != objectives[1]:
        raise SystemExit("one job and two gave different objectives")
    measured = f"{seconds[0] / seconds[1]:.2f} times as fast ({seconds[0]:.0f} s and {seconds[1]:.0f} s)"
    return [(f"Two jobs against one: {runs} runs of `de` on `sinha_40`", measured, "at least 1.7")]


def many_short_runs(folder: Path) -> list[Row]:
    megabytes: dict[int, float] = {}

    def watch_memory(state: Progress) -> None:
        tenth = int(10 * (state.done or 0))
        if tenth not in megabytes:
            family = [psutil.Process(), *psutil.Process().children()]
            megabytes[tenth] = sum(process.memory_info().rss for process in family) / 1e6

    study = {"cases": ["walters_3"], "methods": ["de"], "runs": SHORT_RUNS, "evaluations": SHORT_EVALUATIONS}
    bare = seconds_of_bare_runs("walters_3", SHORT_EVALUATIONS, SHORT_RUNS)
    start = time.perf_counter()
    ceedkit.run_study(study, out=folder / "short", progress=watch_memory)
    overhead = (time.perf_counter() - start - bare) / SHORT_RUNS
    return [
        (
            f"Overhead of {SHORT_RUNS:,} short runs, outputs included",
            f"{1e3 * overhead:.1f} ms a run",
            "under 10 ms",
        ),
        (
            "Memory of the command and its worker, after a tenth of those runs and after all",
            f"{megabytes[1]:.0f} MB and {megabytes[10]:.0f} MB",
            "flat",
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the table in docs/studies.md")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [*two_jobs_against_one(Path(folder)), *many_short_runs(Path(folder))]
    table = f"{markdown_table(['Work', 'Measured', 'Target'], rows)}\n\nOn {machine()}."
    print(table)
    if arguments.write:
        update_docs("studies.md", "studies", table)


if __name__ == "__main__":
    main()
