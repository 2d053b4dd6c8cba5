"""A study's methods side by side: ranks, targets reached, stages and sweeps."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from ..display.blocks import with_unit
from ..display.unit_labels import cost_unit, emission_unit
from ..studies.runs import Study
from ..studies.runs.paper_tables import hybrid_stages
from ..studies.runs.plan import Instance
from . import NothingToDrawError
from .study import MOST_BOXES, MOST_CURVES, Scale, leading_methods, look_of
from .style import INK, PALE, label, legend_below, new_chart, new_figure, plain_numbers, wrapped


def ranks_figure(study: Study) -> Figure:
    """Demšar's critical-difference diagram. A row for each method keeps their names apart."""
    ranks = study.ranks[:MOST_BOXES]
    if math.isnan(difference := ranks["critical_difference"][0]):
        raise NothingToDrawError("ranks need two methods with runs on two problems")
    means, count = ranks["mean_rank"].to_numpy(), len(study.ranks)
    # The longest stretches of methods that the test cannot tell apart.
    lasts = np.searchsorted(means, means + difference, side="right") - 1
    groups = [
        (first, last)
        for first, last in enumerate(lasts)
        if last > max(first, lasts[first - 1] if first else 0)
    ]
    figure = new_figure(0.9 + 0.19 * len(ranks))
    axes = figure.add_subplot(xlabel="Mean rank (1 is best)")
    axes.plot(means, range(len(ranks)), "o", color=INK, markersize=4)
    right, step = max(count, 1 + difference), 0.035 * count
    for place, (first, last) in enumerate(groups, 1):
        axes.plot(
            [right + place * step] * 2,
            [first - 0.2, last + 0.2],
            color=INK,
            linewidth=2,
            solid_capstyle="butt",
        )
    axes.plot([1, 1 + difference], [-1, -1], color=INK, marker="|", linewidth=1)
    axes.set_yticks(range(-1, len(ranks)), [f"CD = {difference:.2f}", *map(wrapped, ranks["method"])])
    axes.set_xticks(range(1, count + 1, count // 8 + 1))
    axes.set(xlim=(1 - step, right + (len(groups) + 1) * step), ylim=(len(ranks) - 0.4, -1.6))
    return figure


def ecdf_figure(study: Study, problem: str | None) -> Figure:
    if (shares := study.ecdf(problem)).empty:
        raise NothingToDrawError("no run has a count of evaluations")
    figure, handles, names = new_chart(3.4), [], []
    axes = figure.add_subplot(xlabel="Evaluations", ylabel="Targets reached", xscale="log")
    leading = set(shares.groupby("method")["share"].last().nlargest(MOST_CURVES).index)
    for place, (method, curve) in enumerate(
        shares[shares["method"].isin(leading)].groupby("method", sort=False)
    ):
        handles += axes.plot(curve["evaluations"], curve["share"], **look_of(place, len(curve)))
        names.append(method)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.10g}"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend_below(figure, handles, names)
    return figure


def stages_figure(study: Study, problem: str) -> Figure:
    """A row for each hybrid, with a mark where each of its stages left the median run."""
    stages = hybrid_stages(study, problem)
    if stages.empty or stages["objective"].isna().all():
        raise NothingToDrawError("no method has several stages; give one a `start` or a `polish`")
    methods = [each for each in leading_methods(study, problem, MOST_BOXES) if each in set(stages["method"])]
    scale, figure, handles = Scale(study, problem), new_figure(0.8 + 0.22 * len(methods)), []
    axes, stages = figure.add_subplot(), stages[stages["method"].isin(methods)]
    for row, method in enumerate(methods):
        values = scale(stages["objective"][stages["method"] == method])
        axes.plot(values, [row] * len(values), color=PALE, linewidth=3, zorder=1)
    for place, (_, rows) in enumerate(stages.groupby("stage", sort=False)):
        look = look_of(place)
        look.update(linestyle="none", markersize=6)
        handles += axes.plot(
            scale(rows["objective"]), [methods.index(each) for each in rows["method"]], **look
        )
    axes.set_yticks(range(len(methods)), list(map(wrapped, methods)))
    axes.set_ylim(len(methods) - 0.5, -0.5)
    scale.dress(axes, "x")
    legend_below(figure, handles, [f"after {name}" for name in stages["stage"].unique()])
    return figure


def sweeps(study: Study) -> list[list[Instance]]:
    """The problems of each entry that sweeps something."""
    entries: dict[int, list[Instance]] = {}
    for instance in study.plan.instances:
        entries.setdefault(instance.entry, []).extend([instance] * bool(instance.swept))
    return [each for each in entries.values() if len(each) > 1]


def sweep_figure(study: Study, problem: str | None) -> Figure:
    """The sweep that a problem belongs to, or else the first."""
    swept = next((each for each in sweeps(study) if problem in (None, *(one.title for one in each))), None)
    if swept is None:
        raise NothingToDrawError("there is no sweep; give a case `demands` or a `sweep`")
    (key,), titles = swept[0].swept, [each.title for each in swept]
    values, problems = [each.swept[key] for each in swept], study.problems.set_index("problem").loc[titles]
    places = values if all(isinstance(each, float) for each in values) else list(map(str, values))
    figure, handles, names = new_chart(3.4), [], list(leading_methods(study, titles[0], MOST_CURVES))
    units = set(problems["objective_unit"])
    measure = "hypervolume" if study.plan.is_of_fronts else "objective"
    axes = figure.add_subplot(
        xlabel=_swept_name(swept[0], key),
        ylabel=with_unit(f"Median {measure}", label(units.pop()) if len(units) == 1 else ""),
    )
    medians = study.summary.set_index(["method", "problem"])["median"]
    for place, method in enumerate(names):
        handles += axes.plot(places, medians[method][titles], **look_of(place))
    if (bounds := problems["hypervolume_bound" if study.plan.is_of_fronts else "lower_bound"]).notna().any():
        handles += axes.plot(places, bounds, "_", color=INK, markersize=10)
        names.append("Bound")
    plain_numbers(axes.yaxis, *([axes.xaxis] if places is values else []))
    legend_below(figure, handles, names)
    return figure


def _swept_name(instance: Instance, key: str) -> str:
    problem, case = instance.problem, instance.problem.case
    capped = problem.flags().get(key) if key.endswith("emission_cap") else None
    if capped and len(capped) == 1:
        (name,) = capped
        return with_unit(f"Cap on {label(name)}", label(emission_unit(case, name)))
    named = {
        "demand": "Demand (MW)" if case.periods == 1 else "Peak demand (MW)",
        "cost_cap": with_unit("Cost cap", label(cost_unit(case))),
        "weight": "Weight of the cost",
    }
    return named.get(key, key.replace("_", " ").capitalize())
