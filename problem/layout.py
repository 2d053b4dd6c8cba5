"""A schedule's parts, and the one rectangle of periods x columns in which every method holds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints, as_dispatch, as_table
from .errors import CeedkitError
from .tolerances import FEASIBLE_MW
from .validation import is_list

if TYPE_CHECKING:
    from .case import Case


class Schedule(NamedTuple):
    """Tables with a line for each period. Those that a case has no use for are None."""

    dispatch: Floats  # by unit
    heat: Floats | None = None  # by unit
    flows: Floats | None = None  # by tie
    storage: Floats | None = None  # by store
    on: Bools | None = None  # by unit


@dataclass(frozen=True, eq=False)
class Layout:
    """The columns are the units' `outputs`, then `heats`, `stores`, `flows` and `switches`; each is a slice.

    `heaters` and `switched` list the units that have a heat column and a switch. A switch is on from 0.5.
    """

    units: int
    heaters: Ints
    store_count: int
    tie_count: int
    switched: Ints
    _outages: list[tuple[int, int]] = field(repr=False)

    @classmethod
    def of(cls, case: "Case") -> "Layout":
        units = list(enumerate(case.units))
        return cls(
            len(units),
            np.array([index for index, unit in units if unit.makes_heat], np.int64),
            len(case.storage),
            len(case.ties),
            np.array([index for index, unit in units if unit.commitment is not None], np.int64),
            [(period - 1, index) for index, unit in units for period in unit.outages],
        )

    @property
    def outputs(self) -> slice:
        return slice(0, self.units)

    @cached_property
    def heats(self) -> slice:
        return slice(self.units, self.units + len(self.heaters))

    @cached_property
    def stores(self) -> slice:
        return slice(self.heats.stop, self.heats.stop + self.store_count)

    @cached_property
    def flows(self) -> slice:
        return slice(self.stores.stop, self.stores.stop + self.tie_count)

    @cached_property
    def switches(self) -> slice:
        return slice(self.flows.stop, self.flows.stop + len(self.switched))

    @property
    def width(self) -> int:
        return int(self.switches.stop)

    @property
    def has_only_outputs(self) -> bool:
        return self.width == self.units

    @cached_property
    def owner(self) -> Ints:
        """Each column's unit; -1 for a store or a tie."""
        nobody = np.full(self.store_count + self.tie_count, -1)
        return np.concatenate([np.arange(self.units), self.heaters, nobody, self.switched])

    def spread(self, by_unit: np.ndarray, others: float) -> np.ndarray:
        """A table by unit as one by column: each has its owner's entry, and stores and ties have `others`."""
        return (
            by_unit if self.has_only_outputs else np.where(self.owner < 0, others, by_unit[..., self.owner])
        )

    def part(self, columns: Floats) -> Schedule:
        if self.has_only_outputs:
            return Schedule(columns)
        heat, on = np.zeros((len(columns), self.units)), self.available(len(columns))
        heat[:, self.heaters], on[:, self.switched] = columns[:, self.heats], columns[:, self.switches] >= 0.5
        return Schedule(
            columns[:, self.outputs],
            heat if len(self.heaters) else None,
            columns[:, self.flows] if self.tie_count else None,
            columns[:, self.stores] if self.store_count else None,
            on if len(self.switched) else None,
        )

    def join(self, schedule: Schedule) -> Floats:
        """Parts that are not given are 0, but for the switches, which follow `running`."""
        columns = np.zeros((len(schedule.dispatch), self.width))
        columns[:, self.outputs] = schedule.dispatch
        if schedule.heat is not None:
            columns[:, self.heats] = schedule.heat[:, self.heaters]
        for place, table in ((self.stores, schedule.storage), (self.flows, schedule.flows)):
            columns[:, place] = 0.0 if table is None else table
        columns[:, self.switches] = self.running(schedule)[:, self.switched]
        return columns

    def available(self, periods: int) -> Bools:
        """By period and unit, whether it has no outage."""
        on = np.ones((periods, self.units), bool)
        if self._outages:
            on[tuple(np.transpose(self._outages))] = False
        return on

    def running(self, schedule: Schedule) -> Bools:
        """Without `on`, a unit that has a switch is off where it makes no power and no heat."""
        if schedule.on is not None:
            return schedule.on
        on = self.available(len(schedule.dispatch))
        if len(self.switched):
            made = np.abs(schedule.dispatch) + (0.0 if schedule.heat is None else np.abs(schedule.heat))
            on[:, self.switched] &= made[:, self.switched] > FEASIBLE_MW
        return on


def part_names(case: "Case") -> dict[str, tuple[str, tuple[str, ...]]]:
    """For each part of a schedule, what its columns are of, and their names."""
    units = "units", case.unit_names
    ties, stores = (tuple(each.name for each in owners) for owners in (case.ties, case.storage))
    return dict(zip(Schedule._fields, (units, units, ("ties", ties), ("stores", stores), units), strict=True))


def column_names(case: "Case") -> tuple[str, ...]:
    layout, units = case.layout, case.unit_names
    if layout.has_only_outputs:
        return units
    heats = (f"heat.{units[index]}" for index in layout.heaters)
    stores, ties = (
        (f"storage.{each.name}" for each in case.storage),
        (f"flows.{each.name}" for each in case.ties),
    )
    return (*units, *heats, *stores, *ties, *(f"on.{units[index]}" for index in layout.switched))


def as_columns(case: "Case", values: Any) -> Floats:
    """A new rectangle of finite numbers, from such a table or from its rows joined in one."""
    if case.layout.has_only_outputs:
        return as_dispatch(case, values)
    owners = "columns (the outputs, then any heats, stores, flows and switches)"
    return as_table(values, "dispatch", case.periods, column_names(case), owners)


def as_schedule(case: "Case", parts: Mapping[str, Any]) -> Schedule:
    """New arrays for those parts of a schedule that are given and not empty."""
    tables: dict[str, Any] = {
        key: as_table(parts[key], key, case.periods, names, owners)
        for key, (owners, names) in part_names(case).items()
        if key == "dispatch" or not _is_empty(parts.get(key))
    }
    if "on" in tables:
        if not np.isin(tables["on"], (0, 1)).all():
            raise CeedkitError("on: expected true or false, or 1 or 0, for each unit in each period")
        tables["on"] = tables["on"] > 0
    return Schedule(**tables)


def _is_empty(table: Any) -> bool:
    return table is None or (is_list(table) and all(is_list(line) and not len(line) for line in table))
