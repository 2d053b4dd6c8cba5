"""The smooth model that is left once every output is held to one piece of its range."""

from typing import Any

import numpy as np

from ...form import Curves, Form
from ...form.terms import VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN, WIND_AMPLITUDE
from ...problem import Clock, uncounted
from .choices import Held
from .curves import occurs, ripple, smooth_part, terms_of
from .slots import Slot
from .system import add_system, new_model
from .wind import wind_quadrature

with uncounted():
    import pyomo.environ as pyo


class PieceModel:
    """A continuous model that `hold` moves to other pieces without rebuilding it.

    A curve is its smooth terms + amplitude sin(frequency (P - origin)), where the amplitude has the sign
    of the arch. That, and whatever differs between a unit's fuels, is a mutable `term`.
    """

    def __init__(self, form: Form, clock: Clock) -> None:
        self._first_fuel = form.fuels.first.tolist()
        self._moving: dict[Curves, list[tuple[Any, tuple[int, int, int]]]] = {}
        self.model = new_model(form, clock)
        self.model.term = pyo.Param(pyo.Any, mutable=True, within=pyo.Any)
        add_system(self.model, form, self._curve, clock)

    def hold(self, held: Held) -> None:
        edges = zip(held.lower.ravel().tolist(), held.upper.ravel().tolist(), strict=True)
        for output, bounds in zip(self.model.output.values(), edges, strict=True):
            output.bounds = bounds
        for measure, parameters in self._moving.items():
            curves = measure.picked(held.fuel)
            angles = curves[VALVE_FREQUENCY] * ((held.lower + held.upper) / 2 - curves[VALVE_ORIGIN])
            curves.table[:, :, VALVE_AMPLITUDE] = np.copysign(curves[VALVE_AMPLITUDE], np.sin(angles))
            for parameter, place in parameters:
                parameter.value = curves.table.item(place)

    def _curve(self, measure: Curves, slot: Slot) -> Any:
        fuels = range(*self._first_fuel[slot.column : slot.column + 2])
        terms, *others = (terms_of(measure, slot.period, fuel) for fuel in fuels)
        moving = {index for other in others for index, term in enumerate(other) if term != terms[index]}
        for index in sorted(moving | {VALVE_AMPLITUDE} if terms[VALVE_AMPLITUDE] else moving):
            self.model.term[number := len(self.model.term)] = 1.0
            terms[index] = self.model.term[number]
            self._moving.setdefault(measure, []).append((terms[index], (slot.period, slot.column, index)))
        output, amplitude = self.model.output[slot.key], terms[VALVE_AMPLITUDE]
        valve = amplitude * ripple(terms, output) if occurs(amplitude) else 0.0
        wind = wind_quadrature(terms, output) if terms[WIND_AMPLITUDE] else 0.0
        return smooth_part(terms, output) + valve + wind
