"""The piecewise-linear model: a MILP whose optimum is never above the problem's."""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ...form import Curves, Form, Pieces
from ...problem import Clock, Floats, uncounted
from .choices import nearest_pieces
from .regions import add_regions
from .segments import Line, Segments
from .slots import Slot, slots
from .stores import add_one_way
from .system import add_system, new_model

with uncounted():
    import pyomo.environ as pyo


def piecewise_model(form: Form, segments: Segments, clock: Clock) -> Any:
    model, lines_under = new_model(form, clock), cache(segments.lines_under)
    by_slot = [range(*ends) for ends in pairwise(segments.pieces.first(form.size).tolist())]
    add_segments(model, form, segments.pieces, by_slot, clock)
    model.height = pyo.VarList()
    model.above_line = pyo.ConstraintList()

    def curve(measure: Curves, slot: Slot) -> Any:
        return sum(add_lines(model, index, lines_under(measure)[index]) for index in by_slot[slot.flat])

    add_system(model, form, curve, clock)
    add_one_way(model, form)
    add_regions(model, form, clock)
    return model


def add_segments(model: Any, form: Form, pieces: Pieces, by_slot: list[range], clock: Clock) -> None:
    """`one_segment`, `segment_width`, `segment_sum`: each output lies on exactly one segment s.

    output[t, u] = sum(lower[s] on_segment[s] + along[s]), with 0 <= along <= width on_segment.
    """
    model.on_segment = switch = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
    model.along = along = pyo.Var(pyo.Any, dense=False)
    model.one_segment = pyo.Constraint(pyo.Any)
    model.segment_width = pyo.Constraint(pyo.Any)
    model.segment_sum = pyo.Constraint(pyo.Any)
    lower, widths = pieces.lower.tolist(), (pieces.upper - pieces.lower).tolist()
    for slot, own in zip(slots(form, clock), by_slot, strict=True):
        for index in own:
            along[index].bounds = 0.0, widths[index]
            model.segment_width[index] = along[index] <= widths[index] * switch[index]
        model.one_segment[slot.key] = sum(switch[index] for index in own) == 1
        parts = (lower[index] * switch[index] + along[index] for index in own)
        model.segment_sum[slot.key] = model.output[slot.key] == sum(parts)


def add_lines(model: Any, segment: int, lines: list[Line]) -> Any:
    """`above_line`: on a segment, a curve's `height` >= start on_segment + slope along, for each line."""
    terms = [start * model.on_segment[segment] + slope * model.along[segment] for start, slope in lines]
    if len(terms) == 1:
        return terms[0]
    height = model.height.add()
    for term in terms:
        model.above_line.add(height >= term)
    return height


def write_segments(model: Any, form: Form, pieces: Pieces, dispatch: Floats) -> None:
    """Switch on the segments where a dispatch sits, which HiGHS completes to a start."""
    chosen = np.bincount(nearest_pieces(form, pieces, dispatch), minlength=len(pieces.slot))
    model.on_segment.set_values(dict(enumerate(chosen.tolist())))
