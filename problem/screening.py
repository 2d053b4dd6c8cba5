"""Quick proofs that a demand cannot be met, in words."""

import numpy as np

from .arrays import Floats
from .case import Case
from .checker import losses_mw
from .problem import Problem
from .tolerances import FEASIBLE_MW

# Ramp tests compare each period with this many before it.
_LOOK_BACK = 24


def explain_infeasibility(problem: Problem) -> str | None:
    """Why no dispatch exists, if a simple test shows it. None proves nothing."""
    case, reach = problem.case, problem.reach
    if reach.conflict:
        return reach.conflict
    least_gain, most_gain = _delivery_range(case, reach.lower.min(axis=0), reach.upper.max(axis=0))
    width, demand = reach.upper - reach.lower, np.array(case.demand)
    # Where more output can deliver less, the extremes lie away from the corners by at most this much.
    doubt = width @ np.maximum(-least_gain, 0)
    most = reach.upper.sum(axis=1) - losses_mw(case, reach.upper) + doubt
    least = reach.lower.sum(axis=1) - losses_mw(case, reach.lower) - doubt

    if "ramps" in problem.features and (least_gain >= 0).all():
        for lag in range(1, min(case.periods, _LOOK_BACK + 1)):
            rise = np.minimum(lag * reach.ramp_up, reach.upper[lag:] - reach.lower[:-lag])
            fall = np.minimum(lag * reach.ramp_down, reach.upper[:-lag] - reach.lower[lag:])
            most_rise = np.maximum(rise * least_gain, rise * most_gain).sum(axis=1)
            most_fall = np.maximum(fall * least_gain, fall * most_gain).sum(axis=1)
            most[lag:] = np.minimum(most[lag:], demand[:-lag] + most_rise)
            least[lag:] = np.maximum(least[lag:], demand[:-lag] - most_fall)

    slack = FEASIBLE_MW + 1e-13 * np.abs(demand)
    for period in np.flatnonzero((demand > most + slack) | (demand < least - slack))[:1]:
        short = demand[period] > most[period]
        return _explain(case, int(period), float(most[period] if short else least[period]), bool(short))
    return None


def _delivery_range(case: Case, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and most that one more MW of each unit delivers, net of losses, within a box."""
    gain, spread = np.ones(len(lower)), np.zeros(len(lower))
    if case.losses and case.losses.B0:
        gain -= case.losses.B0
    if case.losses and case.losses.B:
        matrix = np.array(case.losses.B)
        slopes = matrix + matrix.T
        gain -= slopes @ (lower + upper) / 2
        spread = np.abs(slopes) @ (upper - lower) / 2
    return gain - spread, gain + spread


def _explain(case: Case, period: int, supply: float, short: bool) -> str:
    demand = case.demand[period]
    corner = np.array([[unit.limits(period)[short] for unit in case.units]])
    by_limits = float(corner.sum() - losses_mw(case, corner)[0])
    has_ramps = any(unit.ramp_up is not None or unit.ramp_down is not None for unit in case.units)
    tighter = (by_limits - supply if short else supply - by_limits) > FEASIBLE_MW
    cause = "limits" if not tighter else "ramps" if has_ramps else "limits and zones"
    digits = next((digits for digits in range(2, 7) if round(demand, digits) != round(supply, digits)), 7)

    def mw(value: float) -> str:
        return f"{value:,.{digits}f}".rstrip("0").rstrip(".") + " MW"

    return (
        f"{case.period_name(period)} needs {mw(demand)}; within their {cause} the units "
        f"{'can supply at most' if short else 'must supply at least'} {mw(supply)}"
        f"{' after losses' if case.losses else ''}"
    )
