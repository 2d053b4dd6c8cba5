"""Move a dispatch as little as makes it feasible, a window of periods at a time."""

from dataclasses import replace

import numpy as np

from ...form import Form, traits
from ...form.reductions import window
from ...problem import Clock, Floats, Ints
from ...problem.tolerances import FEASIBLE_MW, ROUNDING_MW
from ..linear_program import HIGHS_VERSION, Solution
from ..sides import has_sides, past_cells
from ..smooth.snapping import snapped
from .elastic import MISS_COST, Elastic

_OUTPUTS_IN_A_WINDOW, _OUTPUTS_WITH_ZONES, _FEWEST_PERIODS = 2400, 600, 12
_ROUNDS, _PUSHES, _MILP_TURNS, _FEW_ZONES = 25, 60, 3, 200
# Nodes rather than seconds, so that the answer does not depend on the machine.
_MILP = {"mip_max_nodes": 1000, "mip_feasibility_tolerance": 1e-8}
_MET, _EASED = 0.1, 0.8  # shares of the tolerance


def eased(form: Form) -> tuple[Form, float]:
    """A form whose exact side uses most of the tolerance, and what its balance may then be missed by."""
    columns = form.loose_columns.widened(np.full(form.shape[1], (_EASED - 1) * FEASIBLE_MW))
    rows = tuple(replace(row, limit=row.limit + _EASED * row.tolerance) for row in form.exact_rows)
    return replace(form.exact, exact_columns=columns, exact_rows=rows), _EASED * FEASIBLE_MW


class Mender:
    """After a failure, `stuck` is the window that failed, and `touches` the dispatches last tried in it."""

    def __init__(self, form: Form, clock: Clock, give: float = 0.0, *, with_zones: bool = True) -> None:
        self._form, self._clock, self._give, self._with_zones = form, clock, give, with_zones
        self._options: dict[str, float | str] = {
            "primal_feasibility_tolerance": max(1e-9, 1e-15 * float(np.abs(form.upper).max()))
        }
        if not any(row.curves for row in form.rows):  # the start is nearly a solution, which presolving loses
            self._options["presolve"] = "off"
        self._is_straight = not len(form.losses.matrix) and not any(
            row.shape == "curved" or (row.curves and "cross terms" in traits(form)) for row in form.rows
        )
        self.stuck: Form | None = None
        self.touches: list[Floats] = []
        self.solvers: dict[str, str] = {}

    def sweep(self) -> Floats:
        """A feasible dispatch, or as far as it got. Totals come last, over all periods at once."""
        form, periods = self._form, self._form.shape[0]
        least, most = (form.losses.delivered(side) for side in (form.lower, form.upper))
        share = np.divide(form.demand - least, most - least, out=np.zeros(periods), where=most > least)
        dispatch = form.lower + np.clip(share, 0, 1)[:, None] * (form.upper - form.lower)
        for _ in range(3):
            dispatch = snapped(form, dispatch, form.lower, form.upper)
        size = _OUTPUTS_WITH_ZONES if self._with_zones and "zones" in traits(form) else _OUTPUTS_IN_A_WINDOW
        width, stop = periods if form.stores else max(size // form.shape[1], _FEWEST_PERIODS), 0
        while stop < periods:
            start = max(stop - width // 4, 0)
            stop = min(start + width, periods)
            # Where the period before leaves no way on, go further back, unless the window fails by itself.
            while not self._mend(dispatch, start, stop, is_held=start > 0):
                if not start or not self._mend(dispatch.copy(), start, stop):
                    return dispatch
                start = max(2 * start - stop, 0)
        if width < periods and any(row.total for row in form.rows):
            self._mend(dispatch, 0, periods)
        return dispatch

    def _mend(self, dispatch: Floats, start: int, stop: int, *, is_held: bool = False) -> bool:
        """Mend some periods in place; if `is_held`, so that they follow on from the period before."""
        part, outputs = window(self._form, start - is_held, stop), dispatch[start - is_held : stop]
        box = np.array([part.lower, part.upper])
        if is_held:
            box[:, 0] = outputs[0]
        is_mended = self._settle(part, outputs, box)
        slots, zones = _zones_within(part, box)
        if is_mended and self._with_zones and len(zones):
            is_mended = self._leave_zones(part, outputs, box, slots, zones)
        self.stuck = None if is_mended else part
        return is_mended

    def _leave_zones(
        self, part: Form, outputs: Floats, box: Floats, slots: tuple[Ints, Ints], zones: Floats
    ) -> bool:
        """Push each output that is in a zone to its nearer side, until none is. Where that fails, a MILP
        chooses the sides of all zones hit so far: first near the dispatch, and then anywhere.
        """
        sides, is_settled, move_costs = box.copy(), True, iter([1.0, 0.0] * _MILP_TURNS)
        was_hit = np.full(len(zones), len(zones) <= _FEW_ZONES)
        for _ in range(_PUSHES):
            chosen = np.minimum(outputs[slots] - zones[:, 0], zones[:, 1] - outputs[slots]) > ROUNDING_MW
            if is_settled and not chosen.any():
                return True
            was_hit |= chosen
            if not is_settled:
                if (move_cost := next(move_costs, None)) is None:
                    return False
                program = Elastic(part, [outputs], box, move_cost, self._give)
                program.avoid((slots[0][was_hit], slots[1][was_hit]), zones[was_hit])
                if not (solution := self._solve_milp(program, move_cost * np.ptp(box, axis=0).sum())):
                    return False
                outputs[:], sides, chosen = program.dispatch(solution), box.copy(), was_hit
            is_above = outputs[slots] > zones.mean(axis=1)
            np.maximum.at(sides[0], slots, np.where(chosen & is_above, zones[:, 1], -np.inf))
            np.minimum.at(sides[1], slots, np.where(chosen & ~is_above, zones[:, 0], np.inf))
            is_settled = self._settle(part, outputs, sides)
        return False

    def _solve_milp(self, program: Elastic, all_moves: float) -> Solution | None:
        """Any point that misses nothing will do."""
        program.choose_sides()
        enough = all_moves + _MET * FEASIBLE_MW * MISS_COST
        return program.solve(self._clock, **_MILP, mip_abs_gap=float(enough))

    def _settle(self, part: Form, outputs: Floats, box: Floats) -> bool:
        """Solve, and straighten the curves again there, until all is met or nothing moves.

        Where the convex hulls leave a store spilling or a point in a notch, binaries choose the sides.
        """
        self.touches, is_choosing = [outputs.copy()], False
        for _ in range(_ROUNDS):
            if self._is_met(part, outputs, box):
                return True
            program, self.solvers = Elastic(part, self.touches, box, 1.0, self._give), HIGHS_VERSION
            if is_choosing:
                solution = self._solve_milp(program, np.ptp(box, axis=0).sum())
            else:
                solution = program.solve(self._clock, **self._options)
            if not solution:
                return False
            outputs[:] = program.dispatch(solution)
            self.touches.append(outputs.copy())
            if self._with_zones and has_sides(part) and not is_choosing and not _is_on_sides(part, outputs):
                is_choosing = True
            elif self._is_straight or np.abs(outputs - self.touches[-2]).max() <= ROUNDING_MW:
                break
        return self._is_met(part, outputs, box)

    def _is_met(self, part: Form, outputs: Floats, box: Floats) -> bool:
        columns, rises, near = part.columns, np.diff(outputs, axis=0), _MET * FEASIBLE_MW
        return bool(
            ((box[0] <= outputs) & (outputs <= box[1])).all()
            and ((rises <= columns.ramp_up[1:] + near) & (-rises <= columns.ramp_down[1:] + near)).all()
            and (part.network or (np.abs(part.surplus(outputs)) <= self._give + near).all())
            and (not part.balances or (np.abs(part.balances.surplus(outputs)) <= self._give + near).all())
            and _is_on_sides(part, outputs)
            and all((part.excess(row, outputs) <= _MET * row.tolerance).all() for row in part.rows)
        )


def _is_on_sides(form: Form, outputs: Floats) -> bool:
    """Whether the stores keep their energies, and the points their regions."""
    stores, regions, near = form.stores, form.regions, _MET * FEASIBLE_MW
    if regions is not None:
        outside = past_cells(regions, outputs).max(axis=3).min(axis=2)
        if (outside * form.columns.on[:, regions.power] > near).any():
            return False
    if stores is None:
        return True
    energy = stores.energy(outputs[:, form.layout.stores])
    return bool(((stores.least - near <= energy) & (energy <= stores.most + near)).all())


def _zones_within(form: Form, box: Floats) -> tuple[tuple[Ints, Ints], Floats]:
    """Each output with each zone that lies inside its range."""
    first, zones = form.columns.zones
    column = np.repeat(np.arange(form.shape[1]), np.diff(first))
    periods, zone = np.nonzero((box[0][:, column] <= zones[:, 0]) & (zones[:, 1] <= box[1][:, column]))
    return (periods, column[zone]), zones[zone]
