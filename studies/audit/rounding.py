"""What the rounding of printed outputs explains, in each constraint and in each figure."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...cases.dispatches import Stated
from ...problem import Allowances, Floats, Problem, Schedule
from ...problem.checker import Books, Row
from ...problem.tolerances import FEASIBLE_MW, ROUNDING_MW

# Where in an output's interval its curves are sampled. The ends catch a jump between fuels.
_STEPS = (-1.0, -0.5, 0.5, 1.0)


class Rounding:
    """Each output may lie half a unit of its last decimal place from the one printed."""

    def __init__(self, problem: Problem, outputs: Floats, digits: int | None) -> None:
        self.digits = digits
        self.uncertainty = 0.0 if digits is None else 0.5 * 10.0 ** -min(digits, 300)
        self._problem, self._outputs = problem, outputs
        self._step = max(self.uncertainty, FEASIBLE_MW)
        self._books = Books(problem, Schedule(outputs))

    def allowances(self, tolerance: float | None) -> Allowances:
        """What each constraint is granted. A `tolerance` takes the place of all that are in MW."""
        shares = (1, len(self._problem.case.units), 2)
        output, balance, ramp = (
            max(share * self.uncertainty, FEASIBLE_MW) if tolerance is None else tolerance for share in shares
        )
        rows = {
            row.label: tolerance if tolerance is not None and row.unit == "MW" else explained
            for row, explained in self._row_spreads
        }
        return Allowances(output, balance, ramp, rows)

    @cached_property
    def _row_spreads(self) -> list[tuple[Row, Floats]]:
        """What rounding explains in each row, and no less than the row's own tolerance."""
        rows = list(self._books.rows())
        changes = [np.zeros(row.terms.shape) for row in rows]
        # A term may also depend on the output before its own, so neighbours move apart as well as together.
        zigzag = (-1.0) ** np.arange(len(self._outputs))[:, None]
        for step in (*_STEPS, zigzag, -zigzag) if rows and self.digits is not None else ():
            moved = Books(self._problem, Schedule(self._outputs + step * self._step)).rows()
            for change, row, other in zip(changes, rows, moved, strict=True):
                np.maximum(change, np.abs(other.terms - row.terms), out=change)
        extras = {each.place: each for each in self._problem.extra_constraints}
        for change, row in zip(changes, rows, strict=True):
            if row.name in extras and row.terms.size == 1:
                change[:] = self._extra_change(extras[row.name])
        return [
            (row, np.maximum(row.summed(each), row.tolerance))
            for row, each in zip(rows, changes, strict=True)
        ]

    def explained(self, claim: Stated) -> float:
        """The most by which rounding can move a claim's figure."""
        case = self._problem.case
        spread = self._spread(claim.figure, claim.pollutant)
        if claim.period is not None:
            spread = spread[[claim.period - 1]]
        if claim.unit is not None:
            spread = spread[:, case.unit_names.index(claim.unit)]
        weight = {"fuel_cost": 1.0, "objective": self._problem.weights[0]}.get(claim.figure)
        extra = self._problem.extra_cost if claim.period is None and claim.unit is None else None
        return float(spread.sum()) + (weight * self._extra_change(extra) if extra and weight else 0.0)

    def _extra_change(self, function: Callable[[Floats], Floats]) -> float:
        """The sum of what each output's rounding does to a user's function."""
        if self.digits is None:
            return 0.0
        outputs, (least, most), total = self._outputs, self._books.limits, 0.0
        for period, present in enumerate(outputs):
            steps = np.kron([[-self._step], [self._step]], np.eye(len(present)))
            moved = np.repeat(outputs[None], len(steps), axis=0)
            moved[:, period] = np.clip(
                present + steps, np.fmin(least[period], present), np.fmax(most[period], present)
            )
            total += np.abs(function(moved) - function(outputs[None])).reshape(2, -1).max(axis=0).sum()
        return total

    def _spread(self, figure: str, pollutant: str | None = None) -> Floats:
        """Each output's share of that, periods x units."""
        problem, hours = self._problem, self._problem.case.period_hours
        if figure == "objective":
            priced = sum(factor * self._changes[name] for name, factor in problem.factors.items())
            return problem.weights[0] * self._changes[None] + problem.weights[1] * priced
        if figure == "total_generation":
            return np.full(problem.shape, hours * self._step)
        return hours * self._loss_changes if figure == "loss" else self._changes[pollutant]

    @cached_property
    def _changes(self) -> dict[str | None, Floats]:
        """The most that each output's emissions move, and under None its cost."""
        changes: dict[str | None, Any] = {}
        for step in _STEPS:
            books, moved = self._books, Books(self._problem, Schedule(self._outputs + step * self._step))
            emitted = ((name, amounts - books.emitted[name]) for name, amounts in moved.emitted.items())
            for name, change in ((None, moved.money - books.money), *emitted):
                changes[name] = np.maximum(changes.get(name, 0.0), np.abs(change))
        return changes

    @cached_property
    def _loss_changes(self) -> Floats:
        losses, slopes = self._problem.case.losses, np.zeros(self._problem.shape)
        if losses and losses.B0:
            slopes += losses.B0
        if not (losses and losses.B):
            return self._step * np.abs(slopes)
        matrix = np.array(losses.B)
        slopes += self._outputs @ (matrix + matrix.T)
        return self._step * np.abs(slopes) + self._step**2 * np.abs(matrix).sum(axis=1)


def padded(allowed: Allowances) -> Allowances:
    """Room for binary arithmetic, so that a miss of exactly the allowance passes. 1e-6 MW stays as it is."""
    output, balance, ramp = (
        amount + ROUNDING_MW * (amount != FEASIBLE_MW)
        for amount in (allowed.output, allowed.balance, allowed.ramp)
    )
    rows = {label: each * np.where(each == FEASIBLE_MW, 1, 1 + 1e-7) for label, each in allowed.rows.items()}
    return Allowances(output, balance, ramp, rows)


def as_json(allowed: Allowances, digits: int | None, rows: Sequence[Row]) -> dict[str, Any]:
    in_mw = {kind: float(f"{getattr(allowed, kind):.12g}") for kind in ("output", "balance", "ramp")}
    granted = [(row, float(f"{np.max(allowed.rows[row.label]):.12g}")) for row in rows if digits is not None]
    caps = {row.pollutant: most for row, most in granted if row.pollutant and row.total}
    listed = [{"label": row.label, "unit": row.unit, "allowance": most} for row, most in granted]
    return {"digits": digits, **in_mw, "caps": caps} | ({"rows": listed} if listed else {})
