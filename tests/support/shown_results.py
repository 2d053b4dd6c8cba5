"""Small results whose figures can be worked out by hand, for the tests of what ceedkit shows and saves."""

import numpy as np

from ceedkit.problem import Case, Outcome, Stage, make_problem, make_result

AWKWARD_NAMES = ("<b>&", "$x_1", "$a$", "_x", "=1+1", "[red]Süd")


def two_units(**changes):
    """At 150 MW the optimum is A 100, B 50: it costs 400 + 250 = 650, emits 100 + 25, and is priced at 6."""
    units = [
        {"name": "A", "p_min": 0, "p_max": 100, "cost": {"linear": 3, "quadratic": 0.01}},
        {"name": "B", "p_min": 0, "p_max": 200, "cost": {"linear": 4, "quadratic": 0.02}},
    ]
    for unit, rate in zip(units, (1, 0.5), strict=True):
        unit["emissions"] = {"nox": {"linear": rate}}
    return Case(name="pair", currency="$", emission_unit="kg", demand=150, units=units).replace(**changes)


def result_of(case, dispatch, *, flags=None, **outcome):
    outputs = None if dispatch is None else np.array(dispatch, dtype=float)
    problem = make_problem(case, **(flags or {}))
    return make_result(problem, Outcome(dispatch=outputs, **outcome), method="by hand", seconds=0.5, seed=0)


def hour_result():
    return result_of(
        two_units(),
        [[100, 50]],
        lower_bound=637.0,
        prices={"marginal_price": [6.0]},
        evaluations=40,
        history=((10, 700.0), (30, 650.0)),
        stages=(Stage("search", 650.0, None, 40, 0.25), Stage("bound", 650.0, 637.0, 0, 0.25)),
    )


def day_result():
    """Two half-hours, which cost 650 / 2 and (175 + 42) / 2."""
    return result_of(two_units(demand=[150, 60], period_hours=0.5), [[100, 50], [50, 10]])


def awkward_case(periods=1):
    """Users' text in every place that is shown."""
    fuels = [
        {"name": "<i>$f$", "p_min": 0, "p_max": 5, "linear": 1},
        {"name": "_gas", "p_min": 5, "p_max": 20, "linear": 1},
    ]
    units = [
        {"name": name, "p_min": 0, "p_max": 20, "fuels": fuels, "emissions": {"<u>$no_x$": {"linear": 1}}}
        for name in AWKWARD_NAMES
    ]
    return Case(
        name="</title><em>case",
        description="<em>description",
        source="<em>source",
        notes=["<em>note \x1b[31m"],
        currency="$<em>$",
        emission_unit="<em>kg",
        demand=[10 * len(units)] * periods,
        units=units,
    )


def awkward_result(periods=1):
    return result_of(awkward_case(periods), [[10] * len(AWKWARD_NAMES)] * periods)


def fleet_result(count, periods=1):
    units = [{"p_min": 1, "p_max": 20 + index, "cost": {"linear": 1 + index}} for index in range(count)]
    return result_of(Case(demand=[10 * count] * periods, units=units), [[10] * count] * periods)
