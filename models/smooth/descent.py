"""Descend from a dispatch: solve on its pieces, cross to better neighbours, and solve again."""

import numpy as np

from ...form import Form, traits
from ...problem import Budget, Floats, Incumbent
from ...problem.tolerances import FEASIBLE_MW, FUEL_EDGE_MW
from ..formulation.choices import Held, held_at
from ..timing import until_out_of_time
from .duality import linear_terms, priced_rows
from .local_solver import LocalSolver
from .solutions import LocalSolution

_MAX_ROUNDS = 50
_NEGLIGIBLE = 1e-10  # of the objective
_LOOK_ACROSS_MW = 10 * FUEL_EDGE_MW


def descend(solver: LocalSolver, start: Floats, best: Incumbent, budget: Budget) -> Floats | None:
    """Offer and return the best checked dispatch reached from a start that need not be feasible."""
    held: Held | None = held_at(solver.form, start)
    reached, best.solvers["ipopt"] = LocalSolution(), solver.route.label
    with until_out_of_time(budget):
        for _ in range(_MAX_ROUNDS):
            found = LocalSolution() if held is None else solver.solve(held, start, budget)
            if held is None or found.dispatch is None or found.objective >= reached.objective:
                break
            reached, start, held = found, found.dispatch, _crossed(solver.form, held, found)
    reached.offer_to(best)
    return reached.dispatch


def _crossed(form: Form, held: Held, found: LocalSolution) -> Held | None:
    """The pieces after the moves across valve points and fuel edges that the multipliers expect to pay."""
    dispatch, multipliers = found.dispatch, found.multipliers
    if dispatch is None or not (
        multipliers and found.converged and traits(form).keys() & {"valves", "fuels"}
    ):
        return None
    pulls, negligible = linear_terms(form, dispatch, multipliers).slopes, _NEGLIGIBLE * abs(found.objective)
    neighbours, (gains, steps_up) = [], np.zeros((2, 2, *form.shape))
    for gain, step_up, side, edge in zip(gains, steps_up, (-1, 1), (held.lower, held.upper), strict=True):
        neighbours.append(neighbour := held_at(form, edge + side * _LOOK_ACROSS_MW))
        near, far = (neighbour.lower, neighbour.upper)[::side]
        slope, bend = pulls.copy(), np.zeros(form.shape)
        for measure, weight in ((form.objective, np.ones(1)), *priced_rows(form, multipliers)):
            curves = measure.picked(neighbour.fuel)
            step_up += weight * (curves.value(near) - measure.picked(held.fuel).value(edge))
            slope += weight * curves.slope(near, beside=(near + far) / 2)
            bend += weight * (2 * curves[2] + 6 * curves[3] * near)
        # Otherwise a zone lies between, or the window ends here.
        is_next = (np.abs(near - edge) <= _LOOK_ACROSS_MW) & (side * (far - edge) > 0)
        is_next &= np.abs(dispatch - edge) <= FEASIBLE_MW
        gain += is_next * (_fall(side * slope, bend, np.abs(far - near)) - step_up)
    if gains.max() <= negligible:
        return None
    # Crossings whose first step already pays cannot lose, so all are made at once. A step up is tried alone.
    chosen = (gains > negligible) & (steps_up <= negligible)
    if not chosen.any():
        chosen.flat[gains.argmax()] = True
    choices = zip(held, *neighbours, strict=True)
    return Held._make(np.select(chosen[::-1], [above, below], own) for own, below, above in choices)


def _fall(slope: Floats, bend: Floats, width: Floats) -> Floats:
    """How far parabolas that start downhill fall from 0, within `width`."""
    step = np.divide(-slope, bend, out=width.copy(), where=(bend * width > -slope) & (slope < 0))
    return np.where(slope < 0, -step * (slope + bend * step / 2), 0.0)
