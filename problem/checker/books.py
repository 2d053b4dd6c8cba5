"""What each output costs and emits, and the sums that a family of constraints limits.

A family's module here may define `amend(books)`, which changes `on` or `costs`, and `rows(books)`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..families import present
from ..tolerances import FEASIBLE_MW
from .curves import emission_rates, fuel_costs

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, kw_only=True, eq=False)
class Row:
    """`low <= sum(terms) <= high` in each period or, if `total`, over all of them.

    `terms` has a line for each period and a column for each unit that takes part. The limits and the
    tolerance are numbers, or one for each period. `reads` names the parts of the case that it rests on.
    """

    kind: str
    label: str
    terms: Floats
    low: Any = -math.inf
    high: Any = math.inf
    total: bool = False
    name: str | None = None
    pollutant: str | None = None
    unit: str = "MW"
    tolerance: Any = FEASIBLE_MW
    reads: tuple[str, ...] = ()

    def summed(self, terms: Floats) -> Floats:
        return np.array([terms.sum()]) if self.total else terms.sum(axis=1)

    @cached_property
    def values(self) -> Floats:
        return self.summed(self.terms)

    @property
    def excess(self) -> Floats:
        """How far each value is outside its limits; inside them, minus its slack."""
        return np.maximum(self.low - self.values, self.values - self.high)


class Books:
    """Tables of periods x units. Costs, by part, and emissions are amounts over the whole period."""

    def __init__(self, problem: "Problem", outputs: Floats) -> None:
        self.problem, self.outputs = problem, outputs
        units, hours = problem.case.units, problem.case.period_hours
        self.on = np.ones(outputs.shape, bool)
        running, self.fuels = fuel_costs(units, outputs)
        self.costs = {"running": hours * running}
        self.lump_sums: dict[str, float] = {}  # costs that belong to no period or unit
        self.emitted = {
            name: hours * emission_rates(units, name, outputs) for name in problem.case.pollutants
        }
        for amend in self._hooks("amend"):
            amend(self)
        if not self.on.all():
            for amounts in (*self.costs.values(), *self.emitted.values()):
                amounts[~self.on] = 0.0

    def _hooks(self, name: str) -> list[Any]:
        modules = [import_module(f"{__package__}.{family}") for family in present(self.problem)]
        return [getattr(module, name) for module in modules if hasattr(module, name)]

    def rows(self) -> Iterator[Row]:
        return (row for rows in self._hooks("rows") for row in rows(self))

    def field(self, name: str, absent: float) -> Floats:
        """A field of every unit, which broadcasts to periods x units."""
        values = [
            absent if (value := getattr(unit, name)) is None else value for unit in self.problem.case.units
        ]
        if tuple not in map(type, values):
            return np.array(values)
        table = np.empty(self.outputs.shape[::-1])
        for line, value in zip(table, values, strict=True):
            line[:] = np.fromiter(value, float, len(line)) if isinstance(value, tuple) else value
        return table.T

    @cached_property
    def money(self) -> Floats:
        first, *others = self.costs.values()
        return sum(others, first)

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The least and greatest outputs, which are 0 for a unit that is off."""
        least = np.maximum(self.field("p_min", 0), self.field("available_min", -math.inf))
        most = np.minimum(self.field("p_max", 0), self.field("available_max", math.inf))
        return np.where(self.on, least, 0.0), np.where(self.on, most, 0.0)

    @cached_property
    def before(self) -> Floats:
        """The output that a ramp starts from; NaN where none binds."""
        earlier = np.where(self.on[:-1], self.outputs[:-1], math.nan)
        return np.where(self.on, np.vstack([self.field("p_initial", math.nan), earlier]), math.nan)
