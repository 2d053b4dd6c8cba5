"""The operating regions of cogeneration units, cut into convex cells."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..problem import Floats, Ints
from ..problem.families.heat import Corners
from ..problem.tolerances import FEASIBLE_MW

# The verifier's cells are others, whose widened corners reach sqrt(2) tolerances from the region.
_GIVE_IN_TOLERANCES = 1.5

Level = tuple[float, float, float]  # a heat, with the least and the greatest power there


@dataclass(frozen=True, eq=False)
class Regions:
    """While its unit runs, each pair of a `power` and a `heat` column is within `give` of one of its `cells`.

    A cell is a convex polygon: its corners x (P, H), anticlockwise. A convex region is one cell.
    """

    power: Ints
    heat: Ints
    cells: tuple[tuple[Floats, ...], ...]
    give: float = 0.0

    def planes(self, cell: Floats) -> tuple[Floats, Floats]:
        """`normals @ (P, H) <= offsets`, with `give` included. The normals have length 1."""
        edges = np.roll(cell, -1, axis=0) - cell
        normals = edges[:, ::-1] * (1, -1) / np.hypot(*edges.T)[:, None]
        return normals, (normals @ cell.T).max(axis=1) + self.give

    def outside(self, dispatch: Floats) -> Floats:
        """Periods x regions: by how much more than the tolerance each point is past its nearest cell."""
        return self.give * (1 - 1 / _GIVE_IN_TOLERANCES) + np.transpose(
            [
                np.min([(points @ normals.T - offsets).max(axis=1) for normals, offsets in planes], axis=0)
                for power, heat, cells in zip(self.power, self.heat, self.cells, strict=True)
                for points, planes in [(dispatch[:, [power, heat]], map(self.planes, cells))]
            ]
        )

    def loosened(self) -> "Regions":
        far = max(np.abs(cell).max() for cells in self.cells for cell in cells)
        return replace(self, give=_GIVE_IN_TOLERANCES * (FEASIBLE_MW + 16 * float(np.spacing(far))))


@lru_cache(maxsize=256)
def convex_cells(corners: Corners) -> tuple[Floats, ...]:
    """Cut a simple polygon into trapezoids at its corners' heats, and stack those that stay convex."""
    edges = [
        (start, end) if start[1] < end[1] else (end, start) for start, end in pairwise((*corners, corners[0]))
    ]
    stacks: list[list[Level]] = []
    for low, high in pairwise(sorted({heat for _, heat in corners})):
        spanning = [edge for edge in edges if edge[0][1] <= low and high <= edge[1][1]]
        sides = sorted(((_power_at(edge, low), _power_at(edge, high)) for edge in spanning), key=sum)
        for left, right in zip(sides[::2], sides[1::2], strict=True):
            bottom, top = (low, left[0], right[0]), (high, left[1], right[1])
            below = next(
                (each for each in stacks if each[-1] == bottom and _is_convex(each[-2], bottom, top)), None
            )
            if below is None:
                stacks.append([bottom, top])
            else:
                below.append(top)
    return tuple(_outline(stack, set(corners)) for stack in stacks)


def _power_at(edge: Corners, heat: float) -> float:
    (start, low), (end, high) = edge
    return end if heat == high else start + (end - start) * (heat - low) / (high - low)


def _is_convex(below: Level, level: Level, above: Level) -> bool:
    left, right = (
        _power_at(((below[side], below[0]), (above[side], above[0])), level[0]) - level[side]
        for side in (1, 2)
    )
    rounding = 8 * np.spacing(np.abs([below[1:], above[1:]]).max())
    return bool(left >= -rounding and right <= rounding)


def _outline(stack: list[Level], corners: set[tuple[float, float]]) -> Floats:
    """Without the points at which a cut only crossed a straight edge."""
    points = [*((right, heat) for heat, _, right in stack), *((left, heat) for heat, left, _ in stack[::-1])]
    ends = stack[0][0], stack[-1][0]
    return np.array(list(dict.fromkeys(each for each in points if each in corners or each[1] in ends)))
