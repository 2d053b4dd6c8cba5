"""Fronts against their bounds, dense enumeration, NSGA-II and a published table.

python benchmarks/fronts.py [--only gaps|hour|day] [--write]
"""

import argparse
import statistics
import sys
from pathlib import Path

from common import machine, markdown_table, update_docs  # isort: skip

import ceedkit
from ceedkit.cases.published_rows import read_rows
from ceedkit.display.blocks import percent
from ceedkit.studies.fronts.fence import least_costs

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from enumerated_fronts import dominated_volume, enumerated, random_fleet

RANDOM_FRONTS, BOTH = 200, ("nox", "so2")
SEEDS = range(5)
DAY_SECONDS = 120


def gaps() -> tuple[str, bool]:
    rows, shares = [], []
    for case, count in (*(("ieee30_6", count) for count in (11, 21, 41, 81)), ("basu_10", 21)):
        traced = ceedkit.front(case, points=count)
        shares.append(traced.hypervolume_gap)
        rows.append([f"`{case}`", len(traced.points), percent(shares[-1]), "-"])
    met = shares[:4] == sorted(shares[:4], reverse=True) and shares[2] < 0.03 and shares[4] < 0.08
    for seed in (1, 2, 3):
        case = random_fleet(seed, BOTH, smooth=True)
        traced = ceedkit.front(case, pollutant=BOTH, points=100)
        short = 1 - traced.hypervolume / dominated_volume(enumerated(case, BOTH), traced.reference_point)
        met &= short < 0.05 and len(traced.points) == 100
        name = f"three objectives, smooth random fleet {seed}"
        rows.append([name, len(traced.points), percent(traced.hypervolume_gap), percent(short)])
    beyond = above = 0
    for seed in range(RANDOM_FRONTS):
        pollutants, sweep = BOTH[: 1 + (seed % 5 == 0)], ("caps", "caps", "weights")[seed % 3]
        case = random_fleet(1000 + seed, pollutants)
        traced = ceedkit.front(case, pollutant=pollutants, points=4 + seed % 7, sweep=sweep, time_limit=5)
        points = enumerated(case, pollutants, 300)
        beyond += int((points[:, 0] < least_costs(traced.fence, points[:, 1:])).sum())
        above += (
            max(dominated_volume(points, traced.reference_point), traced.hypervolume)
            > traced.hypervolume_bound
        )
    note = (
        f"On {RANDOM_FRONTS} random fleets of three units with valve points, zones and losses, a fifth of "
        f"them with three objectives, each enumerated on a grid of 300 x 300: {beyond} dispatches lie beyond "
        f"the fence, and {above} hypervolumes above the bound."
    )
    header = ["Case", "Points", "Hypervolume below its bound", "Below a dense enumeration's"]
    return f"{markdown_table(header, rows)}\n\n{note}", met and not beyond + above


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
    note = (
        f"The front has {traced.message}. Its hypervolume is {percent(traced.hypervolume_gap)} below "
        f"its bound, and it took {traced.seconds:.0f} s. {machine()}."
    )
    is_bounded = None not in traced.cost_bounds and traced.hypervolume_gap < 0.08
    return f"{markdown_table(header, rows)}\n\n{note}", is_bounded and dominated == len(published) == 5


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("gaps", "hour", "day"))
    parser.add_argument("--write", action="store_true", help="put the tables in docs/fronts.md")
    arguments = parser.parse_args()
    all_won = True
    for name, benchmark in (("gaps", gaps), ("hour", hour), ("day", day)):
        if arguments.only in (None, name):
            table, won = benchmark()
            print(f"{table}\n\n{'Target met' if won else 'TARGET MISSED'}\n")
            all_won &= won
            if arguments.write:
                update_docs("fronts.md", name, table)
    return int(not all_won)


if __name__ == "__main__":
    sys.exit(main())
