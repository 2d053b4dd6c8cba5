"""Every output's smooth curve at once, in NumPy, so that smooth problems need no compiled kernel."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...problem import EmissionCurve, Floats, Fuel, Problem, Unit
from ...problem.pieces import Piece
from ...problem.reach import Reach
from ...problem.unit import Polynomial


@dataclass(frozen=True)
class Curves:
    """A cubic plus exponentials for each output. Every array is periods x units, or broadcasts to it."""

    powers: Floats  # the coefficients of 1, P, P^2 and P^3, along the first axis
    exponentials: tuple[tuple[Floats, Floats], ...] = ()  # amplitudes and rates

    def __add__(self, other: "Curves") -> "Curves":
        return Curves(self.powers + other.powers, self.exponentials + other.exponentials)

    def times(self, factor: float | Floats) -> "Curves":
        scaled = tuple((factor * amplitude, rate) for amplitude, rate in self.exponentials)
        return Curves(factor * self.powers, scaled)

    def of_units(self, units: slice) -> "Curves":
        chosen = tuple((amplitude[:, units], rate[:, units]) for amplitude, rate in self.exponentials)
        return Curves(self.powers[:, :, units], chosen)

    def value(self, outputs: Floats) -> Floats:
        constant, linear, quadratic, cubic = self.powers
        return sum(
            self._growth(outputs, 0), constant + outputs * (linear + outputs * (quadratic + outputs * cubic))
        )

    def slope(self, outputs: Floats) -> Floats:
        _, linear, quadratic, cubic = self.powers
        return sum(self._growth(outputs, 1), linear + outputs * (2 * quadratic + 3 * outputs * cubic))

    def bend(self, outputs: Floats) -> Floats:
        return sum(self._growth(outputs, 2), self._cubic_bend(outputs))

    def least_bend(self, lower: Floats, upper: Floats) -> Floats:
        """A lower bound on the second derivative between two outputs: each term's is monotone."""
        ends = zip(self._growth(lower, 2), self._growth(upper, 2), strict=True)
        cubic = np.minimum(self._cubic_bend(lower), self._cubic_bend(upper))
        return sum((np.minimum(*pair) for pair in ends), cubic)

    def steepness(self, reach: Reach) -> float:
        """The size of a typical slope."""
        slopes = np.abs([self.slope(reach.lower), self.slope(reach.upper)]).max(axis=0)
        return float(np.median(slopes[slopes > 0])) if slopes.any() else 0.0

    def _cubic_bend(self, outputs: Floats) -> Floats:
        return 2 * self.powers[2] + 6 * self.powers[3] * outputs

    def _growth(self, outputs: Floats, order: int) -> list[Floats]:
        """Each exponential's derivative of this order."""
        return [amplitude * rate**order * np.exp(rate * outputs) for amplitude, rate in self.exponentials]


def emission_curves(problem: Problem, pollutant: str) -> Curves:
    """The amount emitted in a period."""
    none = EmissionCurve()
    curves = [unit.emissions.get(pollutant, none) for unit in problem.case.units]
    amplitudes = np.array([[curve.exp_amplitude for curve in curves]])
    rates = np.array([[curve.exp_rate for curve in curves]])
    exponentials = ((amplitudes, rates),) if amplitudes.any() else ()
    return Curves(_powers(curves), exponentials).times(problem.case.period_hours)


def relaxed_objective_curves(problem: Problem) -> Curves:
    """The objective in a period, with `relaxed_fuel` for cost: exact without valves and fuels, else below."""
    cost_weight, emission_weight = problem.weights
    fuels = [relaxed_fuel(unit) for unit in problem.case.units]
    total = Curves(_powers(fuels)).times(cost_weight * problem.case.period_hours)
    for name, factors in problem.factors.items():
        total += emission_curves(problem, name).times(emission_weight * factors)
    return total


def relaxed_fuel(unit: Unit) -> Fuel:
    """One polynomial that is nowhere above a unit's cost: for several fuels, a convex fit, lowered."""
    fuels = unit.cost_curves
    if len(fuels) == 1:
        return replace(fuels[0], valve_amplitude=0.0, valve_frequency=0.0)
    fit = _convex_fit(fuels) if unit.p_max - unit.p_min > 1e-3 else np.zeros(4)
    shift = min(_least(_terms(fuel) - fit, fuel.p_min, fuel.p_max) for fuel in fuels)
    constant, linear, quadratic, _ = fit.tolist()
    return Fuel(
        constant=constant + shift, linear=linear, quadratic=quadratic, p_min=unit.p_min, p_max=unit.p_max
    )


def signed_amplitude(piece: Piece) -> float:
    """The `a` for which the valve term is `a sin(valve_frequency (P - p_min))` all along a smooth piece."""
    fuel = piece.fuel
    sine = math.sin(fuel.valve_frequency * ((piece.lower + piece.upper) / 2 - fuel.p_min))
    return math.copysign(fuel.valve_amplitude, sine)


def _terms(curve: Polynomial) -> tuple[float, float, float, float]:
    return curve.constant, curve.linear, curve.quadratic, curve.cubic


def _powers(curves: list[Fuel] | list[EmissionCurve]) -> Floats:
    return np.array([_terms(curve) for curve in curves]).T[:, None, :]


def _convex_fit(fuels: tuple[Fuel, ...]) -> Floats:
    samples = [np.linspace(fuel.p_min, fuel.p_max, 5) for fuel in fuels]
    costs = [np.polyval(_terms(fuel)[::-1], outputs) for fuel, outputs in zip(fuels, samples, strict=True)]
    design = np.vander(np.concatenate(samples), 3, increasing=True)
    fit = np.zeros(4)
    fit[:3] = np.linalg.lstsq(design, np.concatenate(costs))[0]
    if fit[2] < 0:
        fit[:3] = *np.linalg.lstsq(design[:, :2], np.concatenate(costs))[0], 0.0
    return fit


def _least(terms: Floats, lower: float, upper: float) -> float:
    """The least value of a cubic between two outputs."""
    falling = terms[::-1]
    turns = np.clip(np.roots(np.polyder(falling)).real, lower, upper)
    return float(np.polyval(falling, [lower, upper, *turns]).min())
