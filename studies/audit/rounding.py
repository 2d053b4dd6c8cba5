"""What the rounding of printed outputs explains, in each constraint and in each figure."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...cases.dispatches import Stated
from ...problem import Allowances, Floats, Fuel, Problem
from ...problem.checker import emission_rate, fuel_cost_at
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
        self._spreads: dict[tuple[str, str | None], Floats] = {}

    def allowances(self, tolerance: float | None) -> Allowances:
        """What each constraint is granted. A `tolerance` takes the place of all that are in MW."""
        shares = (1, len(self._problem.case.units), 2)
        output, balance, ramp = (
            max(share * self.uncertainty, FEASIBLE_MW) if tolerance is None else tolerance for share in shares
        )
        caps = {name: float(self._spread("emission", name).sum()) for name in self._problem.caps}
        return Allowances(output, balance, ramp, {} if self.digits is None else caps)

    def explained(self, claim: Stated) -> float:
        """The most by which rounding can move a claim's figure."""
        case = self._problem.case
        spread = self._spread(claim.figure, claim.pollutant)
        if claim.period is not None:
            spread = spread[[claim.period - 1]]
        if claim.unit is not None:
            spread = spread[:, case.unit_names.index(claim.unit)]
        return float(spread.sum())

    def _spread(self, figure: str, pollutant: str | None = None) -> Floats:
        """Each output's share of that, periods x units."""
        if (figure, pollutant) not in self._spreads:
            self._spreads[figure, pollutant] = self._find_spread(figure, pollutant)
        return self._spreads[figure, pollutant]

    def _find_spread(self, figure: str, pollutant: str | None) -> Floats:
        problem, case = self._problem, self._problem.case
        if figure == "objective":
            priced = sum(factor * self._spread("emission", name) for name, factor in problem.factors.items())
            return problem.weights[0] * self._spread("fuel_cost") + problem.weights[1] * priced
        if figure == "total_generation":
            rates = np.full(problem.shape, self._step)
        elif figure == "loss":
            rates = self._loss_changes()
        elif pollutant is None:
            rates = self._changes([partial(_cost, unit.cost_curves) for unit in case.units])
        else:
            curves = (unit.emissions.get(pollutant) for unit in case.units)
            rates = self._changes([partial(emission_rate, each) if each else None for each in curves])
        return case.period_hours * rates

    def _changes(self, curves: list[Callable[[float], float] | None]) -> Floats:
        changes = np.zeros(self._problem.shape)
        for unit, curve in enumerate(curves):
            if curve is not None:
                changes[:, unit] = [
                    max(abs(curve(output + step * self._step) - curve(output)) for step in _STEPS)
                    for output in self._outputs[:, unit].tolist()
                ]
        return changes

    def _loss_changes(self) -> Floats:
        losses, slopes = self._problem.case.losses, np.zeros(self._problem.shape)
        if losses and losses.B0:
            slopes += losses.B0
        if not (losses and losses.B):
            return self._step * np.abs(slopes)
        matrix = np.array(losses.B)
        slopes += self._outputs @ (matrix + matrix.T)
        return self._step * np.abs(slopes) + self._step**2 * np.abs(matrix).sum(axis=1)


def _cost(fuels: tuple[Fuel, ...], output: float) -> float:
    return fuel_cost_at(fuels, output)[0]


def padded(allowed: Allowances) -> Allowances:
    """Room for binary arithmetic, so that a miss of exactly the allowance passes. 1e-6 MW stays as it is."""
    output, balance, ramp = (
        amount + ROUNDING_MW * (amount != FEASIBLE_MW)
        for amount in (allowed.output, allowed.balance, allowed.ramp)
    )
    return Allowances(output, balance, ramp, allowed.caps)


def as_json(allowed: Allowances, digits: int | None) -> dict[str, Any]:
    in_mw = {kind: float(f"{getattr(allowed, kind):.12g}") for kind in ("output", "balance", "ramp")}
    return {"digits": digits, **in_mw, "caps": dict(allowed.caps or {})}
