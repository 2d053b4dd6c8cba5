"""Areas, each with its own balance, and the ties between them. A bus of a DC network is an area."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..declaring import NAME, ByPeriod, Declared, Named, Number, PerPeriod, Record, Text, declared, tabled
from ..errors import CeedkitError, listing, unknown_name
from ..losses import Losses, check_size
from ..size_limits import MAX_UNITS_WITH_AREA_LOSSES
from ..tolerances import FEASIBLE_MW
from ..validation import is_list, numbers, plain

if TYPE_CHECKING:
    from ..case import Case


@dataclass(frozen=True, kw_only=True)
class Area(Declared):
    """Generation + stores' output - loss = demand + exports."""

    name: str = declared(NAME, "Unique; A1, A2, ... when absent")
    demand: PerPeriod = declared(ByPeriod(), "One number, or one per period", unit="MW")
    losses: Losses | None = declared(Record(Losses), "Over its own units, in their order", default=None)

    def validated(self, place: str) -> Self:
        return replace(self, losses=None) if self.losses == Losses() else self


@dataclass(frozen=True, kw_only=True)
class Tie(Declared):
    """A flow is positive from `from_`, which files call "from", to `to`."""

    name: str = declared(NAME, "Unique; T1, T2, ... when absent")
    from_: str = declared(Text(), "The area that a positive flow leaves")
    to: str = declared(Text(), "The area that a positive flow enters")
    limit: PerPeriod | None = declared(ByPeriod(least=0), "The most, either way", unit="MW", default=None)
    cost: float = declared(Number(least=0), "Of a flow either way", unit="amount/MWh", default=0.0)
    reactance: float | None = declared(Number(), "Puts it under the DC law", default=None)

    def validated(self, place: str) -> Self:
        if self.from_ == self.to:
            raise CeedkitError(f"{place}: leads from {self.to!r} to itself; name two different areas")
        if self.reactance == 0:
            raise CeedkitError(f"{place}.reactance: is 0; leave it out for a tie whose flow may be chosen")
        return self


@dataclass(frozen=True, kw_only=True)
class CaseFields:
    areas: tuple[Area, ...] = declared(Named(Record(Area), "A"), "In place of demand and losses", default=())
    ties: tuple[Tie, ...] = declared(Named(Record(Tie), "T"), "The lines between areas", default=())


@dataclass(frozen=True, kw_only=True)
class UnitFields:
    area: str | None = declared(Text(), "The name of its area", default=None)


def _with_free_ties(case: "Case") -> "Case":
    ties = [Tie(name=tie.name, from_=tie.from_, to=tie.to) for tie in case.ties]
    return case.replace(ties=ties) if ties else case


IGNORES = {"ties": _with_free_ties}


def check_case(case: "Case") -> None:
    names = dict.fromkeys(area.name for area in case.areas)
    for key, fields in (("units", ["area"]), ("storage", ["area"]), ("ties", ["from_", "to"])):
        for index, owner in enumerate(getattr(case, key)):
            for field in fields:
                if (name := getattr(owner, field)) not in names and (names or name is not None):
                    place = f"{key}[{index}] ({owner.name[:60]}).{field.rstrip('_')}"
                    raise CeedkitError(f"{place}: {_not_an_area(name, list(names))}")
    if any(tie.reactance is not None for tie in case.ties):
        for index, tie in enumerate(case.ties):
            if tie.reactance is None and tie.limit is None:
                raise CeedkitError(
                    f"ties[{index}] ({tie.name[:60]}): beside ties with a reactance, one without could "
                    "drive any flow round a loop; give it a 'limit' or a 'reactance'"
                )
    _check_islands(case)


def _not_an_area(name: str | None, known: list[str]) -> str:
    if not known:
        return f"names the area {name!r}, but the case has no 'areas'; list them, or leave this out"
    if name is None:
        return f"is missing; in a case with areas, name one of {listing(known, 8)}"
    return unknown_name("area", name, known)[:300]


def islands(case: "Case") -> list[list[int]]:
    """The positions of the areas that ties join, group by group."""
    neighbours: dict[str, list[str]] = {area.name: [] for area in case.areas}
    for tie in case.ties:
        neighbours[tie.from_].append(tie.to)
        neighbours[tie.to].append(tie.from_)
    unseen, found = {name: index for index, name in enumerate(neighbours)}, []
    for name in neighbours:
        if name in unseen:
            island = [unseen.pop(name)]
            for index in island:
                island += [unseen.pop(each) for each in neighbours[case.areas[index].name] if each in unseen]
            found.append(sorted(island))
    return found


def _check_islands(case: "Case") -> None:
    supplied = {unit.area for unit in case.units} | {store.area for store in case.storage}
    for island in islands(case):
        areas = [case.areas[index] for index in island]
        if supplied.isdisjoint(area.name for area in areas):
            needs = np.add(
                total_demand(areas, case.periods), sum(each.losses.B00 for each in areas if each.losses)
            )
            for period in np.flatnonzero(np.abs(needs) > len(areas) * FEASIBLE_MW)[:1]:
                raise CeedkitError(
                    f"areas: the island of {listing([area.name for area in areas], 8)} needs "
                    f"{needs[period]:,.10g} MW in period {period + 1}, but has no unit or store; "
                    "give it one, or a tie to an area that has"
                )


def total_demand(areas: Sequence[Area], periods: int) -> tuple[float, ...]:
    return tuple(map(math.fsum, tabled([area.demand for area in areas], periods).tolist()))


def total_losses(case: "Case") -> Losses | None:
    """The areas' formulas as one, over all the units."""
    lossy, size = [area.losses for area in case.areas if area.losses], len(case.units)
    if not lossy:
        return None
    has_matrix = any(losses.B for losses in lossy)
    if has_matrix and size > MAX_UNITS_WITH_AREA_LOSSES:
        raise CeedkitError(f"areas: with a matrix B, the limit is {MAX_UNITS_WITH_AREA_LOSSES:,} units")
    members: dict[str | None, list[int]] = {}
    for index, unit in enumerate(case.units):
        members.setdefault(unit.area, []).append(index)
    matrix, linear = np.zeros((size * has_matrix, size)), np.zeros(size)
    for index, area in enumerate(case.areas):
        if area.losses:
            own = members.get(area.name, [])
            check_size(area.losses, len(own), f"areas[{index}] ({area.name[:60]}).losses")
            linear[own] = area.losses.B0 or 0.0
            if area.losses.B:
                matrix[np.ix_(own, own)] = area.losses.B
    constant = math.fsum(losses.B00 for losses in lossy)
    return Losses(
        tuple(map(tuple, matrix.tolist())), tuple(linear.tolist()) if linear.any() else (), constant
    )


def with_demand(case: "Case", demand: Any) -> list[Area]:
    """The areas under a demand by name, or under a total that they share as they did."""
    if isinstance(demand, Mapping):
        names = dict.fromkeys(area.name for area in case.areas)
        for name in demand:
            if name not in names:
                raise CeedkitError(f"demand: {_not_an_area(name, list(names))}")
        return [replace(area, demand=demand.get(area.name, area.demand)) for area in case.areas]
    totals = numbers(demand if is_list(demand) else [demand], "demand")
    if totals == case.demand:
        return list(case.areas)
    if not totals or case.periods not in (1, len(totals)):
        raise CeedkitError(
            f"demand: has {len(totals)} values, but the areas' shares are known for {case.periods} "
            "period(s); give as many, or change the areas' own demands"
        )
    old, new = np.broadcast_arrays(case.demand, totals)
    for period in np.flatnonzero((old == 0) & (new != 0))[:1]:
        raise CeedkitError(
            f"demand: the areas' demands add up to 0 in period {period + 1}, so they have no shares; "
            "change the areas' own demands"
        )
    factors = np.divide(new, old, out=np.ones(len(new)), where=old != 0)
    table = tabled([area.demand for area in case.areas], case.periods) * factors[:, None]
    for line, total in zip(table, totals, strict=True):  # so that the sum is the total, to the last bit
        line[np.abs(line).argmax()] += math.fsum([total, *(-line).tolist()])
    demands = table.T.tolist() if len(totals) > 1 else table[0].tolist()
    return [replace(area, demand=own) for area, own in zip(case.areas, demands, strict=True)]


def is_shared(original: "Case", changed: "Case") -> bool:
    """Whether the total demand of `changed` is enough to tell its areas' from those of `original`."""
    try:
        areas = with_demand(original, changed.demand) if original.areas else []
    except CeedkitError:
        return False
    return [plain(area.demand) for area in areas] == [plain(area.demand) for area in changed.areas]
