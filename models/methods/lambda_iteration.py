"""`lambda-iteration`: find the price at which the units' own best outputs meet the demand.

At a price, each unit solves the coordination equation `slope(P) = price (1 - dLoss/dP)` within its
window. All periods move together.
"""

from dataclasses import dataclass

import numpy as np

from ...kernels.losses import loss_arrays
from ...problem import Bools, Clock, Floats, Problem
from ...problem.tolerances import FEASIBLE_MW
from ..discovery import IpoptChoice
from ..smooth.curves import Curves, relaxed_objective_curves
from ..smooth.duality import Multipliers, dual_bound
from ..smooth.settling import accepted, settled
from .findings import Findings

_MAX_WIDENINGS, _MAX_STEPS, _MAX_SWEEPS = 40, 200, 200
_STILL_MW, _BALANCED_MW = 1e-10, 1e-8
_SAME_PRICE = 1e-14  # relative to the first bracket


@dataclass(frozen=True)
class _Trial:
    """A price for each period, the outputs that answer it, and what they deliver beyond the demand."""

    price: Floats
    outputs: Floats
    surplus: Floats

    def updated(self, periods: Bools, other: "_Trial") -> "_Trial":
        return _Trial(
            np.where(periods, other.price, self.price),
            np.where(periods[:, None], other.outputs, self.outputs),
            np.where(periods, other.surplus, self.surplus),
        )


class _Fleet:
    """The units' answer to a price."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.reach, self.curves = problem.reach, relaxed_objective_curves(problem)
        self.trials = 0
        self._clock, self._losses = clock, loss_arrays(problem.case)
        self._demand = np.array(problem.case.demand)
        self._outputs = (self.reach.lower + self.reach.upper) / 2
        # Losses tie the equations together, so the units take turns; without them, all move at once.
        turns = [slice(unit, unit + 1) for unit in range(len(self._losses.matrix))] or [slice(None)]
        self._turns = [(units, self.curves.of_units(units)) for units in turns]

    def respond(self, price: Floats) -> _Trial:
        self.trials += 1
        for _ in range(_MAX_SWEEPS):
            before = self._outputs.copy()
            for units, curves in self._turns:
                self._move(units, curves, price[:, None])
            if np.abs(self._outputs - before).max() <= _STILL_MW or self._clock.expired:
                break
        return _Trial(price, self._outputs.copy(), self.surplus(self._outputs))

    def surplus(self, outputs: Floats) -> Floats:
        matrix, linear, constant = self._losses
        quadratic = ((outputs @ matrix) * outputs).sum(axis=1) if matrix.size else 0.0
        return outputs @ (1 - linear) - quadratic - constant - self._demand

    def _move(self, units: slice, curves: Curves, price: Floats) -> None:
        """One Newton step on some units' coordination equations."""
        matrix, linear, _ = self._losses
        outputs, lower, upper = (
            each[:, units] for each in (self._outputs, self.reach.lower, self.reach.upper)
        )
        slope, bend = curves.slope(outputs) - price * (1 - linear[units]), curves.bend(outputs)
        if matrix.size:
            slope += 2 * price * (self._outputs @ matrix[:, units])
            bend = bend + 2 * price * matrix[units, units]
        # A unit whose cost does not bend upwards runs at one end of its window.
        cheaper_end = np.where(slope + bend * ((lower + upper) / 2 - outputs) < 0, upper, lower)
        newton = outputs - slope / np.maximum(bend, 1e-200)
        outputs[:] = np.where(bend > 0, np.minimum(np.maximum(newton, lower), upper), cheaper_end)


def iterate_lambda(findings: Findings, clock: Clock, ipopt: IpoptChoice) -> None:
    problem, reach = findings.problem, findings.problem.reach
    fleet = _Fleet(problem, clock)
    short, long = _narrow(fleet, *_bracket(fleet), clock)
    dispatch = _blend(fleet, short, long)
    price = np.where(np.abs(short.surplus) < np.abs(long.surplus), short.price, long.price)
    multipliers = Multipliers(price, np.zeros(problem.shape))
    findings.evaluations += fleet.trials
    findings.add(accepted(problem, settled(problem, dispatch, reach.lower, reach.upper)[0], multipliers))
    findings.add(bound=dual_bound(problem, dispatch, multipliers))
    findings.remark = (
        "No price makes the units meet the demand, which does not prove that they cannot; --method minlp can"
        if findings.best is None
        else "Feasible, but with these losses no single price proves it optimal; --method minlp can"
    )


def _bracket(fleet: _Fleet) -> tuple[_Trial, _Trial]:
    """For each period, a price that delivers too little and one that delivers enough, if there are any."""
    least = fleet.curves.slope(fleet.reach.lower).min(axis=1)
    most = fleet.curves.slope(fleet.reach.upper).max(axis=1)
    step = np.maximum(np.abs(least), np.abs(most)) / 8
    step[step == 0] = 1.0
    short, long = fleet.respond(least - step / 8), fleet.respond(most + step)
    for _ in range(_MAX_WIDENINGS):
        too_much, too_little = short.surplus > FEASIBLE_MW, long.surplus < -FEASIBLE_MW
        if not (too_much | too_little).any():
            break
        step *= 2
        trial = fleet.respond(np.where(too_much, short.price - step, long.price + step))
        short, long = short.updated(too_much, trial), long.updated(too_little, trial)
    return short, long


def _narrow(fleet: _Fleet, short: _Trial, long: _Trial, clock: Clock) -> tuple[_Trial, _Trial]:
    """Interpolate between the two prices, and bisect every other step so that a jump is found too."""
    resolution = _SAME_PRICE * np.maximum(np.abs(short.price), np.abs(long.price))
    for step in range(_MAX_STEPS):
        unsettled = (short.surplus < -_BALANCED_MW) & (long.surplus > _BALANCED_MW)
        unsettled &= long.price - short.price > resolution
        if not unsettled.any() or clock.expired:
            break
        share = 0.5 if step % 2 else _crossing(short.surplus, long.surplus)
        trial = fleet.respond(short.price + share * (long.price - short.price))
        short = short.updated(unsettled & (trial.surplus < 0), trial)
        long = long.updated(unsettled & (trial.surplus >= 0), trial)
    return short, long


def _blend(fleet: _Fleet, short: _Trial, long: _Trial) -> Floats:
    """The balanced point between two answers. Linear-cost units jump at their price, and share the rest."""
    rise = long.outputs - short.outputs
    # The surplus along the line is a parabola, so three values give its root.
    middle = fleet.surplus(short.outputs + rise / 2)
    bend = 2 * (short.surplus + long.surplus) - 4 * middle
    slope = long.surplus - short.surplus - bend
    divisor = slope + np.sqrt(np.maximum(slope**2 - 4 * bend * short.surplus, 0))
    share = np.divide(-2 * short.surplus, divisor, out=np.zeros(len(rise)), where=divisor > 0)
    return short.outputs + np.clip(share, 0, 1)[:, None] * rise


def _crossing(below: Floats, above: Floats) -> Floats:
    """Where, from 0 to 1, a straight line between two surpluses is zero."""
    return np.clip(np.divide(-below, above - below, out=np.zeros(len(below)), where=above > below), 0, 1)
