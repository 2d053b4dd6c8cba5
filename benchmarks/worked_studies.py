"""Run the studies in examples/, and tabulate each method's median gap on each problem.

python benchmarks/worked_studies.py [--write] [--out DIR]    (about 2 minutes on two cores)
"""

import argparse
import tempfile
from pathlib import Path

from common import markdown_table, update_docs

import ceedkit
from ceedkit.display.blocks import percent
from ceedkit.studies.runs import Study
from ceedkit.studies.runs.display import known, p_value

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
STUDIES = ("five_papers", "seeding_and_polishing")


def median_gaps(study: Study) -> str:
    ranks, rows = study.ranks.set_index("method")["mean_rank"], []
    for method, summary in study.summary.groupby("method", sort=False):
        gaps = (percent(known(round(gap, 6))) for gap in summary["median_gap"])
        rows.append([f"`{method}`", *gaps, f"{ranks[method]:.1f}"])
    header = ["Method", *(f"`{title}`" for title in study.problems["problem"]), "Mean rank"]
    feasible = f"{study.summary['feasible'].sum():,} of {len(study.runs):,} runs are feasible"
    return (
        f"{markdown_table(header, rows)}\n\n{feasible}. Friedman's p is {p_value(study.ranks['p_value'][0])}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the tables in docs/tutorial-study.md")
    parser.add_argument("--out", help="keep the studies' folders here")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in STUDIES:
            folder = Path(arguments.out or scratch) / name
            table = median_gaps(ceedkit.run_study(EXAMPLES / f"{name}.toml", out=folder, jobs=arguments.jobs))
            print(table, end="\n\n", flush=True)
            if arguments.write:
                update_docs("tutorial-study.md", name, table)


if __name__ == "__main__":
    main()
