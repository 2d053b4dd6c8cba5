"""Quick proofs that a demand cannot be met, in words."""

import numpy as np

from ..problem import Floats
from ..problem.tolerances import FEASIBLE_MW
from .form import Form
from .reductions import PERIODS
from .traits import traits

# Ramp tests compare each period with this many before it.
_LOOK_BACK = 24


def explain_infeasibility(form: Form) -> str | None:
    """Why the plain checker accepts no dispatch, if a simple test shows it. None proves nothing."""
    if not PERIODS.fits(form, relaxing=True):
        return None
    if conflict := form.loose_columns.conflict:
        return _explain_conflict(form, *conflict)
    least, most = _supply_range(form.loose)
    slack = FEASIBLE_MW + 1e-13 * np.abs(form.loose.upper).sum(axis=1)
    for period in np.flatnonzero((form.demand > most + slack) | (form.demand < least - slack))[:1].tolist():
        short = bool(form.demand[period] > most[period])
        supply = float(_supply_range(form.exact)[int(short)][period])
        corner = form.exact_columns.limits[int(short)][period]
        by_limits = float(form.losses.delivered(corner))
        tighter = (by_limits - supply if short else supply - by_limits) > FEASIBLE_MW
        has_ramps = np.isfinite([form.columns.ramp_up, form.columns.ramp_down]).any()
        cause = "limits" if not tighter else "ramps" if has_ramps else "limits and zones"
        demand, reached = told_apart(float(form.demand[period]), supply)
        return (
            f"{form.period_name(period)} needs {demand} MW; within their {cause} the units "
            f"{'can supply at most' if short else 'must supply at least'} {reached} MW"
            f"{' after losses' if form.losses else ''}"
        )
    return None


def constraints_in_words(form: Form) -> str:
    kinds = ["limits", *(kind for kind in ("ramps", "zones", "losses") if kind in traits(form))]
    labels = dict.fromkeys(row.label for row in form.rows)
    if len(labels) > 3:
        labels = dict.fromkeys(f"the {row.family}" for row in form.rows)
    return listed([f"the units' {listed(kinds)}", *labels])


def unmeetable(form: Form) -> str:
    """The start of a message for a form that a method proved infeasible."""
    return f"No dispatch meets the demand within {constraints_in_words(form)}"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two amounts, with as many decimals as it takes to see that they differ."""
    digits = next((digits for digits in range(2, 12) if round(first, digits) != round(second, digits)), 12)
    first_text, second_text = (f"{each:,.{digits}f}".rstrip("0").rstrip(".") for each in (first, second))
    return first_text, second_text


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
    up, down = form.columns.ramp_up[1:], form.columns.ramp_down[1:]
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
