"""How good dp-search is after a given time, over several seeds and unit orders, without a polish."""

import argparse
import statistics

import common  # before NumPy
import numpy as np
from constrained import with_limits, with_reserve
from fleets import multiplied, shuffled

from ceedkit import Case
from ceedkit.cases import load_case, pose
from ceedkit.form import compile_form
from ceedkit.heuristics.dp_search import dp_search
from ceedkit.problem import Budget, Clock, Incumbent, Progress

MOMENTS = (0.3, 1.0, 5.0)


def in_quarter_hours(case: Case) -> Case:
    demand = np.interp(np.arange(4 * case.periods) / 4, np.arange(case.periods), case.demand)
    return case.replace(period_hours=0.25, demand=demand)


def objectives_over_time(case: Case, cap: float | None, seed: int) -> list[float]:
    """The best objective by each of the moments, in one run."""
    problem, reports = pose(shuffled(case, seed), emission_cap=cap), [(0.0, np.inf)]

    def note(progress: Progress) -> None:
        if progress.objective is not None:
            reports.append((clock.elapsed, progress.objective))

    clock = Clock(MOMENTS[-1], note)
    form = compile_form(problem)
    final = Incumbent(form.judge)
    dp_search(form, final, Budget(clock), seed=seed)
    reports.append((min(clock.elapsed, MOMENTS[-1]), final.objective))
    return [min(objective for seconds, objective in reports if seconds <= moment) for moment in MOMENTS]


def plain_problems() -> list[tuple[str, Case, float | None]]:
    return [
        ("`basu_5_day`", load_case("basu_5_day"), None),
        ("`basu_5_day`, cap 20,175", load_case("basu_5_day"), 20175),
        ("`ded_10_day`", load_case("ded_10_day"), None),
        ("`basu_10_day`", load_case("basu_10_day"), None),
        ("`ded_10_day` in 96 quarter-hours", in_quarter_hours(load_case("ded_10_day")), None),
        ("`ded_10_day` x 10, costs perturbed", multiplied("ded_10_day", 10), None),
    ]


def constrained_problems() -> list[tuple[str, Case, float | None]]:
    return [
        ("`sinha_40`, 3 limits and reserve", with_limits("sinha_40", 3, 0.05, seed=0), None),
        ("`sinha_40`, 20 limits and reserve", with_limits("sinha_40", 20, 0.02, seed=0), None),
        ("`basu_5_day`, reserve", with_reserve("basu_5_day"), None),
        ("`ded_10_day`, reserve", with_reserve("ded_10_day"), None),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--constrained", action="store_true", help="the cases with limits and reserve")
    parser.add_argument("--write", action="store_true", help="update docs/dp-search.md")
    arguments = parser.parse_args()
    problems = constrained_problems() if arguments.constrained else plain_problems()
    rows = []
    for label, case, cap in problems:
        runs = np.array([objectives_over_time(case, cap, seed) for seed in range(arguments.seeds)])
        figures = [*map(statistics.median, runs.T), runs[:, -1].min(), runs[:, -1].max()]
        rows.append([label, *(f"{figure:,.1f}" for figure in figures)])
    header = ["Problem", *(f"Median, {moment:g} s" for moment in MOMENTS), "Best", "Worst"]
    table = f"{common.markdown_table(header, rows)}\n\n{arguments.seeds} seeds. {common.machine()}."
    print(table)
    if arguments.write:
        common.update_docs("dp-search.md", "constrained" if arguments.constrained else "dp-search", table)


if __name__ == "__main__":
    main()
