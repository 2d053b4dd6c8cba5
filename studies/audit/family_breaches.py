"""The violations of ties, stores, heat and commitment in words, each with the parts that it rests on."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from ...problem import Floats, Violation
from ...problem.checker import Books
from ...problem.checker.areas import by_area
from ...problem.checker.storage import energy
from .wording import size


class FamilyBreaches:
    def __init__(self, books: Books) -> None:
        self._books, self._case = books, books.problem.case
        groups = {"unit": "units", "area": "areas", "tie": "ties", "store": "storage"}
        self._position = {
            (key, each.name): index
            for key, group in groups.items()
            for index, each in enumerate(getattr(self._case, group))
        }

    def _place(self, violation: Violation, key: str) -> tuple[int, int]:
        return (violation.period or 1) - 1, self._position[key, getattr(violation, key)]

    @cached_property
    def _surpluses(self) -> Floats:
        return by_area(self._books)["surplus"]

    @cached_property
    def _energy(self) -> Floats:
        return energy(self._case, self._books.storage)

    def surplus(self, violation: Violation) -> float:
        return float(self._surpluses[self._place(violation, "area")])

    def describe(self, violation: Violation) -> tuple[str, set[str]] | None:
        """None for a violation of any other family."""
        miss = size(violation.amount)
        if violation.kind == "tie":
            flow = self._books.flows[self._place(violation, "tie")]
            fault = "from what the DC law gives" if violation.name == "DC law" else "more than its limit"
            return f"the tie {violation.tie} carries {abs(flow):,.8g} MW, {miss} MW {fault}", {"ties"}
        if violation.kind == "storage":
            return self._store(violation, miss), {"storage"}
        if violation.kind == "heat_balance":
            period = (violation.period or 1) - 1
            is_above = (self._books.heat.sum(axis=1) > self._case.heat_demand)[period]
            side = "above" if is_above else "below"
            return f"the heat is {miss} MWth {side} its demand", {"demand", "heat_demand"}
        if violation.kind == "region":
            return self._region(violation, miss), {"regions"}
        if violation.kind == "commitment":
            return self._commitment(violation, miss), {"commitment", "outages"}
        if (violation.kind, violation.name) == ("limit", "outage"):
            return f"{violation.unit} is on during an outage", {"outages"}
        if (violation.kind, violation.name) == ("limit", "heat"):
            return self._heat(violation, miss)
        return None

    def _store(self, violation: Violation, miss: str) -> str:
        place, store, rule = self._place(violation, "store"), violation.store, violation.name or ""
        if rule.startswith("energy"):
            side = "above" if rule == "energy_max" else "below"
            return f"the store {store} holds {self._energy[place]:,.8g} MWh, {miss} MWh {side} its {rule}"
        return f"the store {store} is at {self._books.storage[place]:,.8g} MW, {miss} MW past its {rule}"

    def _region(self, violation: Violation, miss: str) -> str:
        place = self._place(violation, "unit")
        point = np.array([self._books.outputs[place], self._books.heat[place]])
        corners = np.array(list(dict.fromkeys(self._case.units[place[1]].region)))
        edges = ((start, end - start) for start, end in pairwise([*corners, corners[0]]))
        feet = (start + edge * np.clip((point - start) @ edge / (edge @ edge), 0, 1) for start, edge in edges)
        nearest = min(feet, key=lambda foot: np.hypot(*(foot - point)))
        at, near = ("{:,.7g} MW and {:,.7g} MWth".format(*each) for each in (point, nearest))
        return f"{violation.unit}, at {at}, is {miss} outside its region, whose nearest point is {near}"

    def _heat(self, violation: Violation, miss: str) -> tuple[str, set[str]]:
        place = self._place(violation, "unit")
        unit, heat = self._case.units[place[1]], self._books.heat[place]
        if not self._books.on[place]:
            return f"{unit.name} is off, but makes {miss} MWth", {"outages"}
        if unit.h_max is None:
            return f"{unit.name} makes no heat, but is given {heat:,.8g} MWth", {"regions"}
        limit = (
            f"below its minimum of {unit.h_min:,.10g}"
            if heat < unit.h_min
            else f"above its maximum of {unit.h_max:,.10g}"
        )
        return f"{unit.name} is {miss} MWth {limit} MWth", {"limits"}

    def _commitment(self, violation: Violation, miss: str) -> str:
        unit, rule = self._case.units[self._place(violation, "unit")[1]], violation.name or ""
        if rule == "must_run":
            return f"{unit.name} is off, but " + ("must run" if unit.must_run else "has no commitment")
        limit = f"{rule} of {getattr(unit.commitment, rule):,.10g}"
        verb = "stops" if rule in ("min_up", "stop_max") else "starts"
        if rule.startswith("min"):
            return f"{unit.name} {verb} {miss} h before its {limit} h allows"
        return f"{unit.name} {verb} {'from' if verb == 'stops' else 'at'} {miss} MW above its {limit} MW"
