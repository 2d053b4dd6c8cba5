"""The plain checker: the judge of every dispatch.

It reads only a case's raw fields and shares no code with the form, the models or the kernels, so that a
mistake on either side shows up as a disagreement. Keep it obvious: whole-table NumPy, and no shortcuts.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..layout import Schedule, as_columns
from ..tolerances import FEASIBLE_MW
from .books import Books, Excess, Row
from .curves import losses_mw

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True)
class Violation:
    """A broken constraint: `amount` is in MW, or in the unit of its row. Periods count from 1.

    `name` is that of a constraint or a reserve, or else that of the rule, where a kind has several.
    """

    kind: str
    amount: float
    period: int | None = None
    unit: str | None = None
    pollutant: str | None = None
    name: str | None = None
    area: str | None = None
    tie: str | None = None
    store: str | None = None

    @property
    def owner(self) -> str | None:
        return self.unit or self.area or self.tie or self.store or self.pollutant or self.name

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Allowances:
    """How far each kind of constraint may be missed, in MW. `rows` widens rows' tolerances, by label.

    An `Excess` is allowed what a `step` in each number explains, and `output` at the least.
    """

    output: float = FEASIBLE_MW
    balance: float = FEASIBLE_MW
    ramp: float = FEASIBLE_MW
    rows: Mapping[str, Any] = field(default_factory=dict)
    step: float = 0.0

    def of(self, excess: Excess) -> Any:
        return np.where(excess.terms, np.maximum(self.output, self.step * excess.terms), FEASIBLE_MW)


def evaluate(problem: "Problem", dispatch: Any, allowances: Allowances | None = None) -> "Evaluation":
    """Recompute every figure of a Schedule, or of the layout's rectangle, and list what it violates."""
    case = problem.case
    schedule = dispatch if isinstance(dispatch, Schedule) else case.layout.part(as_columns(case, dispatch))
    return Evaluation(Books(problem, schedule), allowances or Allowances())


class Evaluation:
    """A dispatch's totals over all periods and, once asked for, their breakdowns and what it violates."""

    def __init__(self, books: Books, allowed: Allowances) -> None:
        self.books, self._allowed, self._case = books, allowed, books.problem.case
        self._losses = losses_mw(self._case.losses, books.outputs)
        self.costs = {
            part: float(amounts.sum()) for part, amounts in (books.costs | books.shared_costs).items()
        } | books.lump_sums
        self.fuel_cost = sum(self.costs.values())
        self.start_cost = self.costs.get("starts")
        self.emissions = {name: float(amounts.sum()) for name, amounts in books.emitted.items()}
        self.loss = self._case.period_hours * float(self._losses.sum())
        weights, factors = books.problem.weights, books.problem.factors
        priced = sum(float((factor * books.emitted[name]).sum()) for name, factor in factors.items())
        self.objective = weights[0] * self.fuel_cost + weights[1] * priced

    def figures(self) -> dict[str, Any]:
        """What a result and an audit both hold."""
        keys = ("objective", "fuel_cost", "costs", "start_cost", "emissions", "loss", "by_period", "by_unit")
        return {key: getattr(self, key) for key in keys}

    def _breakdown(self, axis: int, **columns: Any) -> list[dict[str, Any]]:
        emitted = {name: amounts.sum(axis).tolist() for name, amounts in self.books.emitted.items()}
        if "starts" in self.books.costs:
            columns["start_cost"] = self.books.costs["starts"].sum(axis).tolist()
        money = self.books.all_money if axis else self.books.money
        return [
            {key: values[at] for key, values in columns.items()}
            | {"fuel_cost": cost, "emissions": {name: values[at] for name, values in emitted.items()}}
            for at, cost in enumerate(money.sum(axis).tolist())
        ]

    @cached_property
    def by_period(self) -> list[dict[str, Any]]:
        case, generation = self._case, self.books.outputs.sum(axis=1).tolist()
        period, loss = range(1, case.periods + 1), (case.period_hours * self._losses).tolist()
        return self._breakdown(1, period=period, demand=case.demand, generation=generation, loss=loss)

    @cached_property
    def by_unit(self) -> list[dict[str, Any]]:
        case, books = self._case, self.books
        energy = (case.period_hours * books.outputs.sum(axis=0)).tolist()
        entries = self._breakdown(0, unit=case.unit_names, energy=energy)
        for entry, unit, burnt in zip(
            entries, case.units, np.where(books.on, books.fuels, -1).T, strict=True
        ):
            names = [*(fuel.name or None for fuel in unit.fuels), None]
            entry["fuels"] = [names[at] for at in burnt.tolist()] if unit.fuels else names * case.periods
        return entries

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(self.books.rows())

    @cached_property
    def excesses(self) -> tuple[Excess, ...]:
        return (*self._unit_excesses(), *self.books.excesses())

    @cached_property
    def feasible(self) -> bool:
        return next(self._violations(), None) is None

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        """By period and then by unit, with the totals last."""
        order = {name: index for index, name in enumerate((None, *self._case.unit_names))}
        return tuple(sorted(self._violations(), key=lambda each: (each.period or math.inf, order[each.unit])))

    def _violations(self) -> Iterator[Violation]:
        case, allowed = self._case, self._allowed
        generation = self.books.outputs.sum(axis=1, dtype=np.longdouble).astype(float)
        imbalance = np.abs(generation + self.books.storage.sum(axis=1) - self._losses - case.demand)
        for period in () if case.areas else np.flatnonzero(~(imbalance <= allowed.balance)).tolist():
            yield Violation("balance", float(imbalance[period]), period + 1)
        for kind, excess in self._excesses():
            is_broken = excess > (allowed.ramp if kind == "ramp" else allowed.output)
            for period, unit in np.argwhere(is_broken) if is_broken.any() else ():
                yield Violation(kind, float(excess[period, unit]), int(period) + 1, case.units[unit].name)
        for each in self.excesses:
            for period, at in np.argwhere(~(each.amounts <= allowed.of(each))).tolist():
                owner = {each.key: each.owners[at].name} if each.key else {}
                yield Violation(
                    each.kind, float(each.amounts[period, at]), period + 1, name=each.name, **owner
                )
        for row in self.rows:
            excess, granted = row.excess, allowed.rows.get(row.label, row.tolerance)
            for period in np.flatnonzero(~(excess <= granted)).tolist():
                when = None if row.total else period + 1
                yield Violation(row.kind, float(excess[period]), when, None, row.pollutant, row.name)

    def _unit_excesses(self) -> Iterator[Excess]:
        """Of the heat and the states that a schedule gives, which it may do for units that have neither."""
        books, case = self.books, self._case
        if books.schedule.heat is not None or len(case.layout.heaters):
            least, most = (books.field(key, 0.0) * books.on for key in ("h_min", "h_max"))
            is_boxed = ~(books.on & np.array([bool(unit.region) for unit in case.units]))
            excess = np.maximum(least - books.heat, books.heat - most) * is_boxed
            yield Excess("limit", excess, "unit", case.units, name="heat")
        if books.schedule.on is not None or len(case.layout.switched):
            available, size = case.layout.available(case.periods), np.maximum(np.abs(books.outputs), 1.0)
            must_run = available & [unit.must_run or unit.commitment is None for unit in case.units]
            yield Excess("limit", size * (books.on & ~available), "unit", case.units, 0.0, "outage")
            yield Excess("commitment", size * (must_run & ~books.on), "unit", case.units, 0.0, "must_run")

    def _excesses(self) -> Iterator[tuple[str, Floats]]:
        books, units, outputs = self.books, self._case.units, self.books.outputs
        least, most = books.limits
        yield "limit", np.maximum(least - outputs, outputs - most)
        if zones := [(index, *zone) for index, unit in enumerate(units) for zone in unit.prohibited_zones]:
            yield "zone", np.where(books.on, _depths(outputs, zones), 0.0)
        for name, sign in (("ramp_up", 1), ("ramp_down", -1)):
            if any(getattr(unit, name) is not None for unit in units):
                yield (
                    "ramp",
                    sign * (outputs - books.before) - self._case.period_hours * books.field(name, math.inf),
                )


def _depths(outputs: Floats, zones: list[tuple[int, float, float]]) -> Floats:
    """How far each output lies inside a zone of its unit."""
    depths, step = np.zeros(outputs.shape), 50_000 // len(outputs) + 1
    for start in range(0, len(zones), step):
        owners, lows, highs = map(np.array, zip(*zones[start : start + step], strict=True))
        inside = np.minimum(outputs[:, owners] - lows, highs - outputs[:, owners])
        periods, at = np.nonzero(inside > 0)
        np.maximum.at(depths, (periods, owners[at]), inside[periods, at])
    return depths
