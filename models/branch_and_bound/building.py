"""From a problem to the arrays of each of its periods."""

import numpy as np

from ...kernels.curve_tables import curve_tables
from ...kernels.curves import FIRST_EXP, VALVE_AMPLITUDE, VALVE_FREQUENCY, VALVE_ORIGIN
from ...kernels.losses import diagonal_below, loss_arrays
from ...problem import Floats, Ints, Problem
from ...problem.pieces import fuel_pieces
from ...problem.tolerances import FUEL_EDGE_MW
from .layout import PARABOLAS, Period
from .segments import ROOT_PARTS, write_root


class PeriodBuilder:
    """Holds what all periods share. A cap is kept only where there is a single period."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tables = curve_tables(problem)
        self._losses = loss_arrays(problem.case)
        periods, units = problem.shape
        self.caps = dict(problem.caps) if periods == 1 else {}
        capped = [problem.case.pollutants.index(name) for name in self.caps]
        self._emissions = self._tables.emission[capped]
        self._cap_curve = len(self._tables.cost) + np.arange(len(capped) * units).reshape(-1, units)
        matrix = self._losses.matrix
        self._diagonals = np.zeros((2, units))
        if len(matrix):
            self._diagonals[:] = diagonal_below(matrix), -diagonal_below(-matrix)

    def period(self, index: int) -> tuple[Period, Floats, float]:
        """The period, its root node's segments, and a value above any objective that it can have."""
        reach, losses, objective = self._problem.reach, self._losses, self._tables.objective[index]
        piece_unit, piece_curve, piece_range = self._pieces(index)
        farthest = np.maximum(np.abs(reach.lower[index]), np.abs(reach.upper[index])) + 1.0
        demand = self._problem.case.demand[index] + losses.constant
        caps = np.array(list(self.caps.values()))

        ceiling = float(_magnitudes(objective[piece_curve], farthest[piece_unit]).sum()) + 1e-100
        balance = abs(demand) + (1 + np.abs(losses.linear)) @ farthest
        if len(losses.matrix):
            balance += 3 * farthest @ np.abs(losses.matrix) @ farthest
            balance += 4 * np.abs(self._diagonals).max(axis=0) @ farthest**2
        emitted = [_magnitudes(rows, farthest).sum() + 1e-100 for rows in self._emissions] + np.abs(caps)
        # Each term takes a few dozen roundings, and a sum of n terms n more.
        epsilon = np.finfo(float).eps * (64 + len(farthest))
        family, steepness = self._families(objective[piece_curve], piece_unit, piece_range)
        period = Period(
            curves=np.concatenate([objective, *self._emissions]),
            piece_unit=piece_unit,
            piece_curve=piece_curve,
            piece_range=piece_range,
            cap_curve=self._cap_curve,
            caps=caps,
            demand=demand,
            loss_matrix=losses.matrix,
            loss_linear=losses.linear,
            loss_diagonals=self._diagonals,
            family=family,
            steepness=steepness,
            objective_rounding=float(epsilon * ceiling),
            rounding=epsilon * np.array([balance, balance, *emitted]),
        )
        return period, self._root(period, index), 2 * ceiling

    def _pieces(self, index: int) -> tuple[Ints, Ints, Floats]:
        reach, first_fuel = self._problem.reach, self._tables.first_fuel.tolist()
        windows = zip(reach.lower[index].tolist(), reach.upper[index].tolist(), strict=True)
        rows = []
        for position, (unit, window) in enumerate(zip(self._problem.case.units, windows, strict=True)):
            if not unit.fuels and not unit.prohibited_zones:
                rows.append((position, first_fuel[position], *window))
                continue
            offsets = {id(fuel): offset for offset, fuel in enumerate(unit.fuels)}
            for piece in fuel_pieces(unit, *window):
                curve = first_fuel[position] + offsets.get(id(piece.fuel), 0)
                rows.append((position, curve, piece.lower, piece.upper))
        table = np.array(rows)
        return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2:].copy()

    def _root(self, period: Period, index: int) -> Floats:
        # The checker lets the cheaper fuel burn just past its edge, so the bound must allow that too.
        reach, unit, ranges = self._problem.reach, period.piece_unit, period.piece_range.copy()
        own = self._tables.fuel_range[period.piece_curve]
        lower, upper = ranges.T
        below = np.maximum(own[:, 0] - FUEL_EDGE_MW, reach.lower[index, unit])
        above = np.minimum(own[:, 1] + FUEL_EDGE_MW, reach.upper[index, unit])
        np.minimum(lower, below, out=lower, where=lower <= own[:, 0])
        np.maximum(upper, above, out=upper, where=upper >= own[:, 1])
        root = np.empty(((ROOT_PARTS + 1) * len(ranges), PARABOLAS + 3 + 3 * len(self.caps)))
        return root[: write_root(period, ranges, root)]

    def _families(self, curves: Floats, piece_unit: Ints, piece_range: Floats) -> tuple[Ints, Floats]:
        """Label alike the units whose outputs can swap with no change to any constraint; see `Period`."""
        edges = np.searchsorted(piece_unit, np.arange(len(self._losses.linear) + 1))
        starts, first = edges.tolist(), curves[edges[:-1]]
        ends = np.stack([piece_range[edges[:-1], 0], piece_range[edges[1:] - 1, 1]], axis=1)
        steepness = first[:, 1:2] + 2 * first[:, 2:3] * ends
        shapes = np.hstack([curves, piece_range])
        shapes[:, :3] -= first[piece_unit, :3]
        others = np.hstack([self._losses.linear[:, None], *self._emissions[:, :, 1:]])
        founders: dict[bytes, list[int]] = {}
        family = np.arange(len(others))
        for unit in range(len(others)):
            alike = founders.setdefault(
                shapes[starts[unit] : starts[unit + 1]].tobytes() + others[unit].tobytes(), []
            )
            family[unit] = next((other for other in alike if self._same_losses(unit, other)), unit)
            if family[unit] == unit:
                alike.append(unit)
        return family, steepness

    def _same_losses(self, unit: int, other: int) -> bool:
        matrix = self._losses.matrix
        if not len(matrix):
            return True
        swapped = matrix[other].copy()
        swapped[[unit, other]] = swapped[[other, unit]]
        return bool((matrix[unit] == swapped).all())


def _magnitudes(rows: Floats, farthest: Floats) -> Floats:
    """The sum of the sizes of each curve's terms, with the error that their arguments pass on."""
    size = np.abs(rows)
    total = size[:, 0] + farthest * (size[:, 1] + farthest * (size[:, 2] + farthest * size[:, 3]))
    total += size[:, VALVE_AMPLITUDE] * (
        1 + size[:, VALVE_FREQUENCY] * (farthest + size[:, VALVE_ORIGIN]) / 16
    )
    exponents = size[:, FIRST_EXP + 1 :: 2] * (farthest[:, None] - 1.0)
    return total + (size[:, FIRST_EXP::2] * np.exp(exponents) * (1 + exponents / 16)).sum(axis=1)
