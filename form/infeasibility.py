"""Quick proofs that a demand cannot be met, in words."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..problem import Floats
from ..problem.tolerances import FEASIBLE_MW
from .form import Form
from .reductions import PERIODS
from .screens import emptied_stores, stuck_switches, told_apart, unmet_balances
from .traits import traits

# Ramp tests compare each period with this many before it.
_LOOK_BACK = 24
_LET_THEM_STOP = (
    '. Every unit is on; to let units stop, add --commit, or give them "commitment": {} in the case'
)


def explain_infeasibility(form: Form) -> str | None:
    """Why the plain checker accepts no dispatch, if a simple test shows it. None proves nothing."""
    if not PERIODS.fits(form, relaxing=True):
        return None
    if conflict := form.loose_columns.conflict:
        return _explain_conflict(form, *conflict)
    least, most = _supply_range(form.loose)
    screens = stuck_switches(form), _unmet_demand(form, least, most), unmet_balances(form)
    return next(chain(*screens, emptied_stores(form, most)), None)


def _unmet_demand(form: Form, least: Floats, most: Floats) -> Iterator[str]:
    slack = form.loose.slack + 1e-13 * np.abs(form.loose.upper).sum(axis=1)
    for period in np.flatnonzero((form.demand > most + slack) | (form.demand < least - slack))[:1].tolist():
        short = bool(form.demand[period] > most[period])
        supply = float(_supply_range(form.exact)[int(short)][period])
        corner = form.exact_columns.limits[int(short)][period]
        box = (form.exact.lower, form.exact.upper)[short][period]
        by_limits = float(form.losses.delivered(box if form.commitment else corner))
        tighter = (by_limits - supply if short else supply - by_limits) > FEASIBLE_MW
        has_ramps = np.isfinite([form.columns.ramp_up, form.columns.ramp_down]).any()
        cause = "limits" if not tighter else "ramps" if has_ramps else "limits and zones"
        demand, reached = told_apart(float(form.demand[period]), supply)
        who = "the units that may run" if short else "the units that must run"
        who = (who if form.commitment else "the units") + (" and the stores" if form.stores else "")
        is_held_up = not (short or tighter or form.commitment) and form.demand[period] >= 0
        yield (
            f"{form.period_name(period)} needs {demand} MW; within their {cause} {who} "
            f"{'can supply at most' if short else 'must supply at least'} {reached} MW"
            f"{' after losses' if form.losses else ''}{_LET_THEM_STOP if is_held_up else ''}"
        )


def constraints_in_words(form: Form) -> str:
    kinds = ["limits", *(kind for kind in ("ramps", "zones", "losses") if kind in traits(form))]
    labels = dict.fromkeys(row.label for row in form.rows)
    if len(labels) > 3:
        labels = dict.fromkeys(f"the {row.family}" for row in form.rows)
    parts = (
        words for trait in ("balances", "regions", "other columns") for words in traits(form).get(trait, ())
    )
    others = dict.fromkeys(f"the {words.removeprefix('the ')}" for words in parts)
    return listed([f"the units' {listed(kinds)}", *others, *labels])


def unmeetable(form: Form) -> str:
    """The start of a message for a form that a method proved infeasible."""
    return f"No dispatch meets the demand within {constraints_in_words(form)}"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _supply_range(form: Form) -> tuple[Floats, Floats]:
    """The least and the most that each period can deliver."""
    lower, upper, demand = form.lower, form.upper, form.demand
    least_gain, most_gain = form.losses.gain_range(lower.min(axis=0), upper.max(axis=0))
    # Where more output can deliver less, the extremes lie away from the corners by at most this much.
    doubt = (upper - lower) @ np.maximum(-least_gain, 0)
    least, most = form.losses.delivered(lower) - doubt, form.losses.delivered(upper) + doubt
    if "ramps" not in traits(form) or (least_gain < 0).any():
        return least, most
    columns = form.columns.unchained(form.layout.switched)
    up, down = columns.ramp_up[1:], columns.ramp_down[1:]
    rises, falls = np.zeros((2, *lower.shape))
    for lag in range(1, min(len(demand), _LOOK_BACK + 1)):
        rises, falls = rises[:-1] + up[lag - 1 :], falls[:-1] + down[lag - 1 :]
        rise, fall = upper[lag:] - lower[:-lag], upper[:-lag] - lower[lag:]
        if (rises >= rise).all() and (falls >= fall).all():
            break
        rise, fall = np.minimum(rises, rise), np.minimum(falls, fall)
        most_rise, most_fall = (
            np.maximum(change, 0) @ most_gain + np.minimum(change, 0) @ least_gain for change in (rise, fall)
        )
        most[lag:] = np.minimum(most[lag:], demand[:-lag] + form.slack + most_rise)
        least[lag:] = np.maximum(least[lag:], demand[:-lag] - form.slack - most_fall)
    return least, most


def _explain_conflict(form: Form, period: int, column: int) -> str:
    columns = form.exact_columns
    least, most = (float(side[period, column]) for side in columns.limits)
    name = columns.names[column]
    place = f"{form.period_name(period)}: {name} must run between {least:,.10g} and {most:,.10g} MW"
    starts, ends = columns.ranges[columns.range_column == column].T
    if (np.maximum(starts, least) > np.minimum(ends, most)).all():
        return f"{place}, inside a prohibited zone"
    before = (columns.lower[period - 1], columns.upper[period - 1]) if period else (columns.initial,) * 2
    low = float(before[0][column] - columns.ramp_down[period, column])
    high = float(before[1][column] + columns.ramp_up[period, column])
    if high < least or low == -np.inf:
        reachable = f"at most {high:,.10g}"
    elif low > most or high == np.inf:
        reachable = f"no less than {low:,.10g}"
    else:
        reachable = f"only {low:,.10g} to {high:,.10g}"
    zoned = ", outside its prohibited zones" if len(starts) > 1 else ""
    return f"{place}{zoned}; within its ramps it can reach {reachable} MW"
