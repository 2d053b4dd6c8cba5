"""The plain checker: the judge of every dispatch.

It reads only a case's raw fields and shares no code with the models or the kernels, so that a
mistake on either side shows up as a disagreement. Keep it obvious rather than fast.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, as_dispatch
from ..case import Case
from ..tolerances import CAP_RELATIVE, FEASIBLE_MW, FUEL_EDGE_MW
from ..unit import EmissionCurve, Fuel, Polynomial, Unit

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True)
class Violation:
    """A broken constraint: `amount` is in MW, or in the pollutant's unit for a cap. Periods count from 1."""

    kind: str
    amount: float
    period: int | None = None
    unit: str | None = None
    pollutant: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Allowances:
    """How far each kind of constraint may be missed: in MW, and for caps in each pollutant's unit."""

    output: float = FEASIBLE_MW
    balance: float = FEASIBLE_MW
    ramp: float = FEASIBLE_MW
    caps: dict[str, float] | None = None


@dataclass(frozen=True)
class Evaluation:
    """A dispatch's totals over all periods, their breakdowns, and what it violates."""

    objective: float
    fuel_cost: float
    emissions: dict[str, float]
    loss: float
    by_period: list[dict[str, Any]]
    by_unit: list[dict[str, Any]]
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def _polynomial(curve: Polynomial, output: float) -> float:
    return curve.constant + output * (curve.linear + output * (curve.quadratic + output * curve.cubic))


def fuel_cost_at(fuels: Sequence[Fuel], output: float) -> tuple[float, Fuel]:
    """The cost per hour, and the fuel that gives it: the cheaper where two meet, the nearest outside all."""
    distances = [max(fuel.p_min - output, output - fuel.p_max, 0.0) for fuel in fuels]
    reach = min(distances) + FUEL_EDGE_MW
    offers = []
    for fuel, distance in zip(fuels, distances, strict=True):
        if distance <= reach:
            ripple = fuel.valve_amplitude * math.sin(fuel.valve_frequency * (fuel.p_min - output))
            offers.append((_polynomial(fuel, output) + abs(ripple), fuel))
    return min(offers, key=lambda offer: offer[0])


def emission_rate(curve: EmissionCurve, output: float) -> float:
    # Only an output far outside its limits reaches the ceiling, which keeps the totals finite.
    return _polynomial(curve, output) + curve.exp_amplitude * math.exp(min(curve.exp_rate * output, 600.0))


def losses_mw(case: Case, dispatch: Floats) -> Floats:
    """The loss in each period."""
    loss = np.zeros(len(dispatch))
    if case.losses is None:
        return loss
    if case.losses.B:
        loss += ((dispatch @ np.array(case.losses.B)) * dispatch).sum(axis=1)
    if case.losses.B0:
        loss += dispatch @ np.array(case.losses.B0)
    return loss + case.losses.B00


def evaluate(problem: "Problem", dispatch: Any, allowances: Allowances | None = None) -> Evaluation:
    """Recompute every figure of a periods x units dispatch, and list what it violates."""
    case, hours = problem.case, problem.case.period_hours
    outputs = as_dispatch(case, dispatch)
    costs = np.zeros(outputs.shape)
    emitted = {name: np.zeros(outputs.shape) for name in case.pollutants}
    fuel_names = []
    for index, (unit, column) in enumerate(zip(case.units, outputs.T.tolist(), strict=True)):
        fuels = unit.cost_curves
        burnt = [fuel_cost_at(fuels, output) for output in column]
        costs[:, index] = [hours * cost for cost, _ in burnt]
        fuel_names.append([fuel.name or None for _, fuel in burnt])
        for name, curve in unit.emissions.items():
            emitted[name][:, index] = [hours * emission_rate(curve, output) for output in column]

    losses = losses_mw(case, outputs)
    emissions = {name: float(amounts.sum()) for name, amounts in emitted.items()}
    priced = sum(float((factor * emitted[name]).sum()) for name, factor in problem.factors.items())
    by_period = [
        {
            "period": period + 1,
            "demand": demand,
            "generation": float(outputs[period].sum()),
            "loss": hours * float(losses[period]),
            "fuel_cost": float(costs[period].sum()),
            "emissions": {name: float(amounts[period].sum()) for name, amounts in emitted.items()},
        }
        for period, demand in enumerate(case.demand)
    ]
    energies, unit_costs = (hours * outputs.sum(axis=0)).tolist(), costs.sum(axis=0).tolist()
    unit_emissions = {name: amounts.sum(axis=0).tolist() for name, amounts in emitted.items()}
    by_unit = [
        {
            "unit": unit.name,
            "energy": energies[index],
            "fuel_cost": unit_costs[index],
            "emissions": {name: amounts[index] for name, amounts in unit_emissions.items()},
            "fuels": fuel_names[index],
        }
        for index, unit in enumerate(case.units)
    ]
    return Evaluation(
        objective=problem.weights[0] * float(costs.sum()) + problem.weights[1] * priced,
        fuel_cost=float(costs.sum()),
        emissions=emissions,
        loss=hours * float(losses.sum()),
        by_period=by_period,
        by_unit=by_unit,
        violations=tuple(_violations(problem, outputs, losses, emissions, allowances or Allowances())),
    )


def _violations(
    problem: "Problem", outputs: Floats, losses: Floats, emissions: dict[str, float], allowed: Allowances
) -> Iterator[Violation]:
    case = problem.case
    previous = [unit.p_initial for unit in case.units]
    for period, row in enumerate(outputs.tolist()):
        imbalance = abs(math.fsum(row) - float(losses[period]) - case.demand[period])
        if not imbalance <= allowed.balance:
            yield Violation("balance", imbalance, period + 1)
        for unit, output, before in zip(case.units, row, previous, strict=True):
            for kind, amount in _excesses(unit, period, output, before, case.period_hours):
                if amount > (allowed.ramp if kind == "ramp" else allowed.output):
                    yield Violation(kind, amount, period + 1, unit.name)
        previous = row
    for name, cap in problem.caps.items():
        if not emissions[name] - cap <= max(CAP_RELATIVE * abs(cap), (allowed.caps or {}).get(name, 0.0)):
            yield Violation("cap", emissions[name] - cap, pollutant=name)


def _excesses(
    unit: Unit, period: int, output: float, before: float | None, hours: float
) -> Iterator[tuple[str, float]]:
    least, most = unit.limits(period)
    yield "limit", max(least - output, output - most)
    if unit.prohibited_zones:
        yield "zone", max(min(output - low, high - output) for low, high in unit.prohibited_zones)
    if before is not None and unit.ramp_up is not None:
        yield "ramp", output - before - hours * unit.ramp_up
    if before is not None and unit.ramp_down is not None:
        yield "ramp", before - output - hours * unit.ramp_down
