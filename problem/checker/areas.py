"""Each area's balance, and the ties' limits, costs and DC law."""

import math
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from ..arrays import Floats, Ints
from ..case import Case
from ..declaring import tabled
from .books import Books, Excess
from .curves import losses_mw


def amend(books: Books) -> None:
    case = books.problem.case
    if case.ties:
        books.shared_costs["ties"] = case.period_hours * np.abs(books.flows) * [tie.cost for tie in case.ties]


def excesses(books: Books) -> Iterator[Excess]:
    case = books.problem.case
    terms = np.bincount(np.concatenate(positions(case)), minlength=len(case.areas))
    yield Excess("balance", np.abs(by_area(books)["surplus"]), "area", case.areas, terms)
    if case.ties:
        limits = tabled([math.inf if tie.limit is None else tie.limit for tie in case.ties], case.periods)
        yield Excess("tie", np.abs(books.flows) - limits, "tie", case.ties, name="limit")
    if any(tie.reactance for tie in case.ties):
        misses, reach = dc_misses(case, books.flows)
        yield Excess("tie", np.abs(misses), "tie", case.ties, reach, name="DC law")


def positions(case: Case) -> list[Ints]:
    """The area of each unit and of each store, and the two of each tie."""
    position = {area.name: index for index, area in enumerate(case.areas)}
    owners = (case.units, "area"), (case.storage, "area"), (case.ties, "from_"), (case.ties, "to")
    return [np.array([position[getattr(each, key)] for each in group], np.int64) for group, key in owners]


def by_area(books: Books) -> dict[str, Floats]:
    """The terms of the areas' balances, each periods x areas, in MW."""
    case = books.problem.case
    units, stores, sources, targets = positions(case)

    def summed(areas: Ints, table: Floats) -> Floats:
        sums = np.zeros((len(case.areas), case.periods))
        np.add.at(sums, areas, table.T)
        return sums.T

    loss = np.zeros((case.periods, len(case.areas)))
    for index, area in enumerate(case.areas):
        if area.losses:
            loss[:, index] = losses_mw(area.losses, books.outputs[:, units == index])
    terms = {
        "demand": tabled([area.demand for area in case.areas], case.periods),
        "generation": summed(units, books.outputs),
        "storage": summed(stores, books.storage),
        "loss": loss,
        "exports": summed(sources, books.flows) - summed(targets, books.flows),
    }
    needs = terms["demand"] + loss + terms["exports"]
    return terms | {"surplus": terms["generation"] + terms["storage"] - needs}


def dc_misses(case: Case, flows: Floats) -> tuple[Floats, Floats]:
    """How far each flow is from what the angles give, and the most that 1 MW on every tie changes that.

    The angles come from the flows on a spanning forest of least reactance.
    """
    *_, sources, targets = (each.tolist() for each in positions(case))
    reactances = [tie.reactance or math.inf for tie in case.ties]
    lines = sorted((abs(each), index) for index, each in enumerate(reactances) if each < math.inf)
    touching: list[list[tuple[float, int]]] = [[] for _ in case.areas]
    for line in lines:
        touching[sources[line[1]]].append(line)
        touching[targets[line[1]]].append(line)
    angles = np.zeros((len(case.areas), len(flows)))
    misses, terms = np.zeros(flows.shape), np.ones(len(case.ties))
    parent: dict[int, tuple[int, int, float]] = {}  # an area's depth, the area before it, and the reactance
    for root in range(len(case.areas)):
        frontier = [] if root in parent else touching[root].copy()
        parent.setdefault(root, (0, root, 0.0))
        while frontier:
            size, tie = heappop(frontier)
            start, end, sign = sources[tie], targets[tie], 1
            if start not in parent:
                start, end, sign = end, start, -1
            if end not in parent:
                parent[end] = parent[start][0] + 1, start, size
                angles[end] = angles[start] - sign * reactances[tie] * flows[:, tie]
                for line in touching[end]:
                    heappush(frontier, line)
    for size, tie in lines:
        start, end = sources[tie], targets[tie]
        misses[:, tie] = flows[:, tie] - (angles[start] - angles[end]) / reactances[tie]
        while start != end:
            start, end = (start, end) if parent[start][0] >= parent[end][0] else (end, start)
            _, start, along = parent[start]
            terms[tie] += along / size
    return misses, terms
