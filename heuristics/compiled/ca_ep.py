"""The cultural algorithm's belief space, whose rules branch on every output."""

import numpy as np

from ...kernels.compiler import kernel
from ...problem import Floats


@kernel
def move_ends(ends: Floats, scores: Floats, outward: float, accepted: Floats, fitness: Floats) -> None:
    """Move each end to the outermost accepted value, if that lies further out or belongs to a fitter one."""
    for output in range(len(ends)):
        outermost = 0
        for member in range(1, len(accepted)):
            if outward * accepted[member, output] > outward * accepted[outermost, output]:
                outermost = member
        value = accepted[outermost, output]
        if outward * value >= outward * ends[output] or fitness[outermost] < scores[output]:
            ends[output], scores[output] = value, fitness[outermost]


@kernel
def influence(
    parents: Floats, lower: Floats, upper: Floats, elite: Floats, normals: Floats, inner_step: float
) -> Floats:
    """Step outputs outside the interval towards it, and those inside, less far, towards the elite."""
    moved = np.empty(parents.shape)
    for member in range(len(parents)):
        for output in range(len(elite)):
            value = parents[member, output]
            from_outside = int(value < lower[output]) - int(value > upper[output])
            from_inside = inner_step * (int(value < elite[output]) - int(value > elite[output]))
            direction = from_outside + (from_outside == 0) * from_inside
            width = upper[output] - lower[output]
            moved[member, output] = value + direction * abs(normals[member, output]) * width
    return moved
