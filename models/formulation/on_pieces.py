"""The smooth model that is left once every output is held to one piece of its range."""

from typing import Any

import numpy as np

from ...form import Curves, Form
from ...form.terms import VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN, WIND_AMPLITUDE
from ...problem import Clock, uncounted
from ..sides import Sides, region_planes
from .choices import Held
from .curves import occurs, ripple, smooth_part, terms_of
from .regions import add_planes
from .slots import Slot
from .stores import add_one_way, hold_stores
from .system import add_system, new_model
from .wind import wind_quadrature

with uncounted():
    import pyomo.environ as pyo


class PieceModel:
    """A continuous model that `hold` moves to other pieces without rebuilding it.

    A curve is its smooth terms + amplitude sin(frequency (P - origin)), where the amplitude has the sign
    of the arch. That, and whatever differs between a unit's fuels, is a mutable `term`. So are the
    planes of a region that has several cells.
    """

    def __init__(self, form: Form, clock: Clock) -> None:
        self._form, self._first_fuel = form, form.fuels.first.tolist()
        self._moving: dict[Curves, list[tuple[Any, tuple[int, int, int]]]] = {}
        self.model = new_model(form, clock)
        self.model.term = pyo.Param(pyo.Any, mutable=True, within=pyo.Any)
        add_system(self.model, form, self._curve, clock)
        add_one_way(self.model, form, is_relaxed=True)
        self.planes = region_planes(form)
        self._moving_planes = np.zeros(self.planes.shape, bool)
        if form.regions is not None:
            self._moving_planes[:, [len(cells) > 1 for cells in form.regions.cells]] = True
        planes = self.planes.astype(object)
        self._plane_terms = [self._new_term() for _ in range(self._moving_planes.sum())]
        for place, term in zip(np.flatnonzero(self._moving_planes), self._plane_terms, strict=True):
            planes.flat[place] = term
        add_planes(self.model, form, planes.tolist(), clock)

    def hold(self, held: Held, sides: Sides | None = None) -> None:
        hold_stores(self.model, self._form, sides)
        self.planes = region_planes(self._form, sides)
        for term, value in zip(self._plane_terms, self.planes[self._moving_planes].tolist(), strict=True):
            term.value = value
        edges = zip(held.lower.ravel().tolist(), held.upper.ravel().tolist(), strict=True)
        for output, bounds in zip(self.model.output.values(), edges, strict=True):
            output.bounds = bounds
        for measure, parameters in self._moving.items():
            curves = measure.picked(held.fuel)
            angles = curves[VALVE_FREQUENCY] * ((held.lower + held.upper) / 2 - curves[VALVE_ORIGIN])
            curves.table[:, :, VALVE_AMPLITUDE] = np.copysign(curves[VALVE_AMPLITUDE], np.sin(angles))
            for parameter, place in parameters:
                parameter.value = curves.table.item(place)

    def _new_term(self) -> Any:
        self.model.term[number := len(self.model.term)] = 1.0
        return self.model.term[number]

    def _curve(self, measure: Curves, slot: Slot) -> Any:
        fuels = range(*self._first_fuel[slot.column : slot.column + 2])
        terms, *others = (terms_of(measure, slot.period, fuel) for fuel in fuels)
        moving = {index for other in others for index, term in enumerate(other) if term != terms[index]}
        for index in sorted(moving | {VALVE_AMPLITUDE} if terms[VALVE_AMPLITUDE] else moving):
            terms[index] = self._new_term()
            self._moving.setdefault(measure, []).append((terms[index], (slot.period, slot.column, index)))
        output, amplitude = self.model.output[slot.key], terms[VALVE_AMPLITUDE]
        valve = amplitude * ripple(terms, output) if occurs(amplitude) else 0.0
        wind = wind_quadrature(terms, output) if terms[WIND_AMPLITUDE] else 0.0
        return smooth_part(terms, output) + valve + wind
