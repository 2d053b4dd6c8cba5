"""Every figure of a study with its caption: for the report, and as files for a paper."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._plots import NothingToDrawError, plot
from .._plots.comparisons import sweeps
from .._plots.study import MOST_BANDS, MOST_BOXES, MOST_CURVES
from .._plots.style import COLUMN_WIDTH, save_figure
from .._reports.page import Picture
from ..cases.files import write_atomically
from ..display.blocks import percent
from ..problem import CeedkitError
from ..problem.tolerances import DEFAULT_GAP
from ..studies.runs import Study
from ..studies.runs.curves import TARGET_GAPS
from ..studies.runs.display import known
from ..studies.runs.statistics import SIGNIFICANCE
from .typesetting import figure_document

# Each figure takes about a quarter of a second and 50 kB.
MOST_DRAWN = 30

# A figure's name, its title, its caption, and the keywords of `plot`.
Wanted = tuple[str, str, str, dict[str, Any]]


def overall(study: Study) -> Iterator[Wanted]:
    ranks = (
        "Friedman's mean ranks. A bar on the right joins methods that are within the critical difference "
        f"(CD) of Nemenyi's test at {SIGNIFICANCE}."
    )
    yield "ranks", "Critical differences", ranks + _only(study, MOST_BOXES), {"kind": "ranks"}
    if not study.plan.is_of_fronts:
        ecdf = (
            f"The share of all runs' targets that is reached. Each run has {len(TARGET_GAPS)}: gaps to the "
            f"bound, or without one to the best run, from {percent(TARGET_GAPS[0])} to "
            f"{percent(TARGET_GAPS[-1])}."
        )
        yield "ecdf", "Targets reached", ecdf + _only(study, MOST_CURVES), {"kind": "ecdf"}
    for number, (first, *_) in enumerate(sweeps(study)[:MOST_DRAWN], 1):
        caption = "Each method's median over its feasible runs." + _only(study, MOST_CURVES)
        yield (
            f"sweep-{number}",
            f"The sweep of {first.case}",
            caption,
            {"kind": "sweep", "problem": first.title},
        )


def of_problem(study: Study, problem: Any) -> Iterator[Wanted]:
    curves, is_bounded = _only(study, MOST_CURVES), known(problem.lower_bound) is not None
    has_bands = len(study.plan.variants) <= MOST_BANDS
    marks = " The dotted line is the target." * (known(problem.target) is not None)
    marks += f" Gaps under {percent(DEFAULT_GAP)} are drawn at that value." * is_bounded
    boxes = "Each dot is a feasible run. A box spans the quartiles, and its whiskers the best and the worst."
    median = (
        f"The median of the best feasible objective so far{', in a band between the quartiles' * has_bands}."
    )
    surfaces = f"What half the runs attain{', in a band from what one does to what all do' * has_bands}."
    kinds: list[Wanted]
    if study.plan.is_of_fronts:
        kinds = [
            ("fronts", "Fronts", "Each method's run of median hypervolume." + curves, {}),
            ("attainment", "Attainment surfaces", surfaces + curves, {}),
        ]
    else:
        kinds = [
            ("convergence", "Convergence", median + curves, {"measure": "objective"}),
            *[
                (
                    "convergence-gap",
                    "Convergence to the bound",
                    median + marks + curves,
                    {"kind": "convergence"},
                )
            ]
            * is_bounded,
            ("stages", "Hybrid stages", "The median objective after each stage." + marks, {}),
        ]
    for name, title, caption, keywords in [
        *kinds,
        ("gaps", "Final results", boxes + marks + _only(study, MOST_BOXES), {}),
    ]:
        yield (
            name,
            f"{title} on {problem.problem}",
            caption,
            {"kind": name, "problem": problem.problem} | keywords,
        )


def pictures(study: Study, wanted: Iterator[Wanted], width: float | None = None) -> dict[str, Picture]:
    """Those that this study has something to draw in, by name."""
    drawn = {}
    for name, title, caption, keywords in wanted if study.summary["feasible"].any() else ():
        with suppress(NothingToDrawError):
            drawn[name] = Picture(title, plot(study, width=width, **keywords), caption)
    return drawn


def write_figures(study: Study, folder: Path) -> None:
    """A PDF of each at the width of a column, and figures.tex to place them. A problem goes by its number."""
    try:
        (folder / "figures").mkdir(exist_ok=True)
    except OSError as error:
        raise CeedkitError(f"{folder / 'figures'}: cannot hold the figures: {error.strerror}") from None
    problems, captions = list(study.problems.itertuples())[:MOST_DRAWN], {}
    groups = {"": overall(study)} | {
        f"{number}-": of_problem(study, each) for number, each in enumerate(problems, 1)
    }
    for prefix, wanted in groups.items():
        for name, picture in pictures(study, wanted, COLUMN_WIDTH).items():
            save_figure(picture.figure, folder / (file := f"figures/{prefix}{name}.pdf"))
            captions[file] = f"{picture.title}. {picture.caption}"
    write_atomically(folder / "figures.tex", figure_document(captions))


def _only(study: Study, most: int) -> str:
    return f" Only the {most} best methods are drawn." * (len(study.plan.variants) > most)
