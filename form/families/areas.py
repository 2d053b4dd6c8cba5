"""A tie is a column whose cost is a hinge. Each area, and each loop under the DC law, is an equation."""

from typing import Any

import numpy as np

from ...problem import Case, Floats, Ints, Problem, UnsupportedError, uncounted
from ...problem.declaring import tabled
from ...problem.families.areas import islands
from ...problem.tolerances import FEASIBLE_MW
from ..balances import Balances, Network, RowLoss
from ..compiling import Draft
from ..form import Form
from ..terms import HINGE_SLOPE
from .storage import power_limits


def alter(draft: Draft, problem: Problem) -> None:
    case, flows = problem.case, problem.case.layout.flows
    limits = tabled([np.inf if tie.limit is None else tie.limit for tie in case.ties], case.periods)
    if np.isinf(limits).any():
        limits = np.where(np.isinf(limits), _most_flow(case, draft.limits, limits)[:, None], limits)
    draft.limits[:, :, flows] = -limits, limits
    costs, curves = np.array([tie.cost for tie in case.ties]), draft.fuels.first[:-1][flows]
    draft.extra_cost[:, curves, 1], draft.extra_cost[:, curves, HINGE_SLOPE] = -costs, 2 * costs


def tables(form: Form, problem: Problem) -> dict[str, Any]:
    network = _network(problem.case)
    balances = _area_balances(problem.case, network).followed_by(_loops(problem.case, network))
    return {"network": network, "exact_balances": balances}


def _network(case: Case) -> Network:
    position: dict[str | None, int] = {area.name: index for index, area in enumerate(case.areas)}
    area = case.layout.spread(np.array([position[unit.area] for unit in case.units], np.int64), -1)
    area[case.layout.stores] = [position[store.area] for store in case.storage]
    island = np.zeros(len(position), np.int64)
    for number, members in enumerate(islands(case)):
        island[members] = number
    return Network(
        names=tuple(each.name for each in case.areas),
        area=area,
        island=island,
        source=np.array([position[tie.from_] for tie in case.ties], np.int64),
        target=np.array([position[tie.to] for tie in case.ties], np.int64),
        reactance=np.array([tie.reactance for tie in case.ties], float),
    )


def _area_balances(case: Case, network: Network) -> Balances:
    layout, columns = case.layout, np.arange(case.layout.width)
    need, gain = tabled([area.demand for area in case.areas], case.periods), np.ones(layout.width)
    losses = []
    for row, area in enumerate(case.areas):
        if area.losses:
            own = np.flatnonzero(network.area[layout.outputs] == row)
            need[:, row] += area.losses.B00
            gain[own] -= area.losses.B0 or 0.0
            if (matrix := np.array(area.losses.B)).any():
                losses.append(RowLoss(row, own, (matrix + matrix.T) / 2))
    supply, flows = np.append(columns[layout.outputs], columns[layout.stores]), columns[layout.flows]
    rows = np.concatenate([network.area[supply], network.source, network.target])
    column = np.concatenate([supply, flows, flows])
    weight = np.concatenate([gain[supply], -gain[flows], gain[flows]])
    order, kinds = np.lexsort([column, rows]), ("area",) * len(case.areas)
    return Balances(kinds, network.names, rows[order], column[order], weight[order], need, tuple(losses))


def _loops(case: Case, network: Network) -> Balances:
    """Each in MW of the tie that closes it, which has the greatest reactance in its loop."""
    source, target, reactance = (
        each.tolist() for each in (network.source, network.target, network.reactance)
    )
    closing, depth, uplink = _forest(network)
    entries: list[tuple[int, int, float]] = []
    for row, tie in enumerate(closing):
        entries.append((row, tie, 1.0))
        start, end, sign = source[tie], target[tie], 1.0
        while start != end:
            if depth[start] < depth[end]:
                start, end, sign = end, start, -sign
            link = uplink[start]
            along = sign if source[link] == start else -sign
            entries.append((row, link, -along * reactance[link] / reactance[tie]))
            start = source[link] + target[link] - start
    rows, ties, weight = np.array(entries).reshape(-1, 3).T
    names, columns = tuple(case.ties[tie].name for tie in closing), ties + case.layout.flows.start
    need = np.zeros((case.periods, len(names)))
    return Balances(
        ("loop",) * len(names), names, rows.astype(np.int64), columns.astype(np.int64), weight, need
    )


def _forest(network: Network) -> tuple[list[int], list[int], list[int]]:
    """Kruskal's forest of least reactance: the ties left out, and each area's depth and tie to its parent."""
    source, target, sizes = network.source.tolist(), network.target.tolist(), np.abs(network.reactance)
    leader, closing = list(range(len(network.names))), []
    links: list[list[int]] = [[] for _ in leader]

    def leader_of(area: int) -> int:
        while leader[area] != area:
            leader[area] = leader[leader[area]]
            area = leader[area]
        return area

    for tie in np.argsort(sizes, kind="stable")[: np.isfinite(sizes).sum()].tolist():
        first, second = leader_of(source[tie]), leader_of(target[tie])
        if first == second:
            closing.append(tie)
        else:
            leader[first] = second
            links[source[tie]].append(tie)
            links[target[tie]].append(tie)
    depth, uplink = [0] * len(leader), [-1] * len(leader)
    reached = [area for area, own in enumerate(leader) if own == area]
    for area in reached:
        for tie in links[area]:
            if tie != uplink[area]:
                child = source[tie] + target[tie] - area
                depth[child], uplink[child] = depth[area] + 1, tie
                reached.append(child)
    return sorted(closing), depth, uplink


def _most_flow(case: Case, columns: Floats, limits: Floats) -> Floats:
    """By period, a bound on the flow of any tie that has no limit.

    Flows that never go round in a circle carry no more than all the areas' surpluses. With positive
    reactances the DC law allows no circle, and among free ties one can be taken out at no cost. Other
    ties count as surpluses at their ends. The factor 2 and the tolerances cover all that the checker allows.
    """
    network, box = _network(case), columns.copy()
    box[:, :, case.layout.stores] = power_limits(case)
    margin = 2 * FEASIBLE_MW * (case.layout.width + len(case.areas))
    lower, upper = np.minimum(box[0], 0.0) - FEASIBLE_MW, np.maximum(box[1], 0.0) + FEASIBLE_MW
    least, most = _area_balances(case, network).surplus_range(lower, upper)
    is_limited, is_negative = np.isfinite(limits[0]), network.reactance < 0
    is_forced = (np.isnan(network.reactance) & np.isfinite(network.reactance).any()) | is_negative
    forced = limits[:, is_forced & is_limited].sum(axis=1)
    own = np.minimum(np.maximum(most, 0.0).sum(axis=1), np.maximum(-least, 0.0).sum(axis=1))
    flow = own + forced + 2 * margin
    if (unlimited := np.flatnonzero(is_negative & ~is_limited)).size:
        flow *= 1 + 2 * _shift_factors(case, network, unlimited).sum()
    return np.asarray(flow * (1 + 1e-9))


def _shift_factors(case: Case, network: Network, ties: Ints) -> Floats:
    """The most that each of these ties carries of 1 MW sent between any two areas, under the DC law."""
    with uncounted():
        from scipy.sparse import coo_array, csgraph, diags_array, linalg

    lines, count = np.flatnonzero(np.isfinite(network.reactance)), len(network.names)
    ends = np.append(network.source[lines], network.target[lines])
    signs, rows = np.repeat([1.0, -1.0], len(lines)), np.tile(lines, 2)
    incidence = coo_array((signs, (rows, ends)), shape=(len(network.reactance), count)).tocsr()
    _, group = csgraph.connected_components(abs(incidence.T) @ abs(incidence))
    incidence = incidence[:, np.setdiff1d(np.arange(count), np.unique(group, return_index=True)[1])]
    weighted = diags_array(np.nan_to_num(1 / network.reactance)) @ incidence
    matrix, wanted = (incidence.T @ weighted).tocsc(), weighted[ties].T.toarray()
    try:
        factors = linalg.splu(matrix).solve(wanted)
    except RuntimeError:
        factors = wanted + np.nan
    if not (spread := np.ptp(np.vstack([factors, 0 * ties]), axis=0)).max() < 1e6:
        raise UnsupportedError(
            f"the negative reactance of the tie {case.ties[ties[spread.argmax()]].name!r} cancels those of "
            "its loop, so that any flow can circle there; give it a limit"
        )
    return np.asarray(spread)
