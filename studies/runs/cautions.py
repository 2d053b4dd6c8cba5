"""What a reader of a study's tables must be told."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...display.blocks import Notes, counted
from . import comparisons
from .plan import ELSEWHERE
from .tasks import FAILED

if TYPE_CHECKING:
    from .study import Study

_MOST_FAILURES = 10


def cautions(study: "Study") -> list[Notes]:
    lines = [
        *filter(None, [study.plan.note]),
        *_failures(study),
        *_rechecks(study),
        *_bound_cautions(study),
        *_fairness_cautions(study),
    ]
    if study.unused_runs:
        lines.append(
            f"The folder also holds {counted(study.unused_runs, 'run')} of other settings (a case, "
            "parameter, budget, seed or algorithm has changed). Those are kept, but in no figure"
        )
    return [Notes("Notes", lines)] if lines else []


def _failures(study: "Study") -> Iterator[str]:
    failed = study.runs[study.runs["status"] == FAILED]
    kinds = Counter(zip(failed["method"], failed["message"], strict=True))
    for (method, message), count in kinds.most_common(_MOST_FAILURES):
        yield f"{method} failed in {counted(count, 'run')}: {message}"
    if len(kinds) > _MOST_FAILURES:
        yield "The other failures are in the message column of runs.csv"


def _rechecks(study: "Study") -> Iterator[str]:
    for method, runs in study.runs[study.runs["algorithm"] == ELSEWHERE].groupby("method", sort=False):
        verdicts = ", ".join(f"{count:,} {verdict}" for verdict, count in Counter(runs["verdict"]).items())
        yield (
            f"The runs of {method} were made elsewhere, on a budget that cannot be checked: {verdicts}. "
            "Every figure is recomputed from their outputs"
        )


def _bound_cautions(study: "Study") -> Iterator[str]:
    for problem in study.problems.itertuples():
        if problem.auto_status == "infeasible":
            yield f"{problem.problem} has no feasible dispatch: {problem.auto_message}"
        elif problem.auto_status == FAILED:
            yield f"The bound of {problem.problem} could not be computed: {problem.auto_message}"
    loose = study.problems[study.problems["auto_objective"] > study.problems["target"]]
    if titles := list(loose["problem"][loose["auto_status"] == "feasible"]):
        yield (
            f"On {_listing(titles)}, even auto missed the target, which may lie below the optimum; "
            "raise bound_time_limit, or give the case a target"
        )
    is_measured = study.plan.is_of_fronts and study.summary["runs"].any()
    if is_measured and (
        titles := list(study.problems["problem"][study.problems["hypervolume_bound"].isna()])
    ):
        yield f"On {_listing(titles)}, the hypervolume has no bound; raise bound_time_limit"
    doubtful = {each.case: None for each in study.plan.instances if each.problem.case.reconstructed}
    if doubtful:
        yield f"Some numbers are reconstructed in {_listing(list(doubtful))}; see the case's notes"


def _fairness_cautions(study: "Study") -> Iterator[str]:
    plan = study.plan
    if timed := int((study.runs["stopped_by"] == "time_limit").sum()):
        yield f"The clock stopped {counted(timed, 'run')}. Such runs depend on the machine and do not repeat"
    if any(instance.evaluations is None for instance in plan.instances):
        yield "Without a budget of evaluations, the methods are not compared at equal evaluations"
    uncounted = study.summary.query("feasible > 0 and mean_evaluations == 0")["method"]
    if len(uncounted):
        yield f"The work of {_listing(list(uncounted.unique()))} is not in evaluations; compare seconds"
    if (baseline := comparisons.baseline_of(plan)) != plan.baseline:
        yield f"With so many methods, each is tested only against {baseline}; set baseline for another"
    for name, versions in study.versions.items():
        if len(versions) > 1:
            yield f"The runs were made with different versions of {name}: {', '.join(versions)}"


def _listing(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
