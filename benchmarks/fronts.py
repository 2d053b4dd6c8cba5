"""Two fronts against their rivals: ieee30_6 against NSGA-II, and basu_5_day against a published table.

python benchmarks/fronts.py [--only hour|day] [--write]
"""

import argparse
import statistics
import sys

from common import machine, markdown_table, update_docs  # isort: skip

import ceedkit
from ceedkit.cases.published_rows import read_rows

SEEDS = range(5)
DAY_SECONDS = 120


def hour() -> tuple[str, bool]:
    """Every front has 21 points and the same reference point. Times leave out imports and compilation."""
    ceedkit.front("ieee30_6", points=3)
    ours = ceedkit.front("ieee30_6")
    rows = [
        ["default (`auto`, caps)", len(ours.points), f"{ours.hypervolume:.4f}", "-", f"{ours.seconds:.2f}"]
    ]
    best_rival = 0.0
    for population, generations in ((21, 500), (100, 250)):
        runs = [
            ceedkit.front(
                "ieee30_6",
                method="nsga2",
                seed=seed,
                iterations=generations,
                parameters={"population": population},
                reference_point=ours.reference_point,
            )
            for seed in SEEDS
        ]
        areas = [run.hypervolume for run in runs]
        best_rival = max(best_rival, *areas)
        rows.append(
            [
                f"`nsga2`, population {population}, {generations} generations",
                min(len(run.points) for run in runs),
                f"{statistics.median(areas):.4f}",
                f"{max(areas):.4f}",
                f"{statistics.median(run.seconds for run in runs):.2f}",
            ]
        )
    header = ["Front", "Points", "Hypervolume", f"Best of {len(SEEDS)} seeds", "Seconds"]
    cost, emission = ours.reference_point
    note = (
        f"NSGA-II's figures are medians. Reference point: {cost:.2f} $/h, {emission:.5f} ton/h. {machine()}."
    )
    return f"{markdown_table(header, rows)}\n\n{note}", ours.hypervolume > best_rival


def day() -> tuple[str, bool]:
    traced = ceedkit.front("basu_5_day", time_limit=DAY_SECONDS)
    ours = list(zip(traced.costs, traced.emissions, strict=True))
    published = [row for row in read_rows("balamurugan") if row.table == "Table 5" and "DE" in row.method]
    rows, dominated = [], 0
    for row in published:
        cost, emission = (claim.value for claim in row.claims)
        better = min((pair for pair in ours if pair[0] < cost and pair[1] < emission), default=None)
        dominated += better is not None
        found = [f"{figure:,.0f}" for figure in better] if better else ["-", "-"]
        rows.append([" / ".join(row.args[1:]), f"{cost:,.0f}", f"{emission:,.0f}", *found])
    header = ["Weights", "Published cost ($)", "Published emission (lb)", "Our cost ($)", "Our emission (lb)"]
    note = f"The front has {traced.message}, and took {traced.seconds:.0f} s. {machine()}."
    return f"{markdown_table(header, rows)}\n\n{note}", dominated == len(published) == 5


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("hour", "day"))
    parser.add_argument("--write", action="store_true", help="put the tables in docs/fronts.md")
    arguments = parser.parse_args()
    all_won = True
    for name, benchmark in (("hour", hour), ("day", day)):
        if arguments.only in (None, name):
            table, won = benchmark()
            print(f"{table}\n\n{'Target met' if won else 'TARGET MISSED'}\n")
            all_won &= won
            if arguments.write:
                update_docs("fronts.md", name, table)
    return int(not all_won)


if __name__ == "__main__":
    sys.exit(main())
