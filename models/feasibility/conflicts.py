"""Put into words why constraints cannot all be met.

The duals of the worst miss weigh a few constraints against each other. The Lagrangian of the loose side
turns them into a true figure, whatever the linear program made of the curves.
"""

import numpy as np

from ...form import Form, Row
from ...form.infeasibility import listed, unmeetable
from ...form.screens import told_apart
from ...problem import Bound, Clock
from ..smooth.duality import Multipliers, refute
from ..smooth.relaxing import relaxed
from .elastic import Elastic
from .mending import Mender

_MOST_NAMED = 4


def explain_conflict(form: Form, clock: Clock) -> Bound | None:
    mender = Mender(relaxed(form.exact), clock.share(0.8), with_zones=False)
    mender.sweep()
    if (part := mender.stuck) is None:
        return None
    program = Elastic(part, mender.touches, np.array([part.lower, part.upper]), None)
    if not (solution := program.solve(clock)):
        return None
    multipliers = program.conflict(solution)
    points = mender.touches[-1], program.dispatch(solution)
    refutations = (refute(part.loose, point, multipliers, clock) for point in points)
    missed, proof = max(refutations, key=lambda each: each[0])
    if not missed > 0:
        return None
    return Bound(np.inf, reason=_in_words(part, multipliers, missed, is_day=form.shape[0] > 1), proof=proof)


def _in_words(form: Form, multipliers: Multipliers, missed: float, *, is_day: bool) -> str:
    """Blame the last constraint that takes part: with the others met, it bears all of the weighted miss."""
    involved = [
        (row, place, float(prices[place]))
        for row, prices in zip(form.rows, multipliers.rows, strict=True)
        for place in np.flatnonzero(prices).tolist()
    ]
    has_ramps = bool(np.any(multipliers.ramps) or any(each.any() for each in multipliers.rises.values()))
    kinds = {
        "ramps": has_ramps,
        "regions": np.any(multipliers.regions),
        "stores": np.any(multipliers.energies),
    }
    within = f"within their {listed(['limits', *(kind for kind, binds in kinds.items() if binds)])}"
    if not involved and np.any(multipliers.equations):
        return _unmet_balance(form, multipliers, missed, within)
    if not involved and not multipliers.balance.any():
        return unmeetable(form)
    if not involved:
        *earlier, period = np.flatnonzero(multipliers.balance).tolist()
        price, demand = multipliers.balance[period], float(form.demand[period])
        needed, reached = told_apart(demand, demand - missed / price)
        given = f" and meeting the demand since {form.period_name(earlier[0]).lower()}," if earlier else ""
        verb = "can supply at most" if price > 0 else "must supply at least"
        return f"{form.period_name(period)} needs {needed} MW; {within}{given} the units {verb} {reached} MW"

    def when(row: Row, place: int) -> str:
        return "" if row.total or not is_day else f" in {form.period_name(place).lower()}"

    *others, (row, place, price) = sorted(involved, key=lambda each: np.inf if each[0].total else each[1])
    start = (
        f"{form.period_name(place)}: {row.label}" if not row.total else row.label[0].upper() + row.label[1:]
    )
    sign, unit = -1.0 if row.is_floor else 1.0, f" {row.unit}".rstrip()
    limit = float(row.limit[place])
    if others:
        names = [each.label + when(each, at) for each, at, _ in others]
        names = names if len(names) <= _MOST_NAMED else list(dict.fromkeys(each.label for each, *_ in others))
        amount, given = told_apart(missed / price, 0.0)[0], listed(["the demand", *names])
        return f"{start} is missed by at least {amount}{unit} by any dispatch that meets {given}"
    asked, reached = told_apart(sign * limit, sign * (limit + missed / price))
    if row.is_floor:
        able = f"{'within their ramps ' * has_ramps}the units can {'hold' if row.curves else 'reach'}"
        return f"{start} needs {asked}{unit}; {able} at most {reached}{unit}"
    return (
        f"{start} is at most {asked}{unit}; any dispatch that meets the demand has at least {reached}{unit}"
    )


def _unmet_balance(form: Form, multipliers: Multipliers, missed: float, within: str) -> str:
    """Blame the heat, or else the area with the highest price, in the last period that takes part."""
    balances, prices = form.balances, multipliers.equations
    assert balances is not None and prices is not None
    kinds = np.array(balances.kinds)
    sizes = np.abs(prices) * (kinds == "heat" if prices[:, kinds == "heat"].any() else kinds == "area")
    if not sizes.any():
        return unmeetable(form)
    period = int(np.flatnonzero(sizes.any(axis=1))[-1])
    row = int(np.lexsort((balances.need[period], sizes[period].round(9)))[-1])
    price, need, when = prices[period, row], float(balances.need[period, row]), form.period_name(period)
    needed, reached = told_apart(need, need - missed / price)
    verb = "can supply at most" if price > 0 else "must supply at least"
    others = np.count_nonzero(prices) > 1 or multipliers.balance.any()
    given = f"{within}{', and meeting the other demands,' if others else ''}"
    if kinds[row] == "heat":
        return f"{when} needs {needed} MWth of heat; {given} the units {verb} {reached} MWth"
    law = " under the DC law" if prices[:, kinds == "loop"].any() else ""
    return (
        f"{when}: the area {balances.names[row]} needs {needed} MW; {given} its units and ties{law} "
        f"{verb} {reached} MW"
    )
