"""The piecewise-linear model: a MILP whose optimum is never above the problem's."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...problem import Clock, Floats, Problem, uncounted
from .choices import cheapest_piece
from .segments import Line, Segment
from .system import add_system, new_model, slots
from .twins import Twins, add_order

with uncounted():
    import pyomo.environ as pyo

Key = tuple[int, str]
Segments = Mapping[Key, Sequence[Segment]]


def piecewise_model(problem: Problem, segments: Segments, twins: Twins, clock: Clock) -> Any:
    model = new_model(problem, clock)
    add_segments(model, problem, segments, clock)
    add_lines(model, problem, segments, clock)
    add_order(model, problem, twins)
    add_system(model, problem, clock)
    return model


def add_segments(model: Any, problem: Problem, segments: Segments, clock: Clock) -> None:
    """`one_segment`, `segment_width`, `segment_sum`: each output lies on exactly one segment s.

    output[t, u] = sum(lower[s] on_segment[t, u, s] + along[t, u, s]), with 0 <= along <= width on_segment.
    """
    model.on_segment = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
    model.along = pyo.Var(pyo.Any, dense=False)
    model.one_segment = pyo.Constraint(pyo.Any)
    model.segment_width = pyo.Constraint(pyo.Any)
    model.segment_sum = pyo.Constraint(pyo.Any)
    for slot in slots(problem, clock):
        switches, parts = [], []
        for index, segment in enumerate(segments[slot.key]):
            key, width = (*slot.key, index), segment.upper - segment.lower
            switch, along = model.on_segment[key], model.along[key]
            along.bounds = 0.0, width
            model.segment_width[key] = along <= width * switch
            switches.append(switch)
            parts.append(segment.lower * switch + along)
        model.one_segment[slot.key] = sum(switches) == 1
        model.segment_sum[slot.key] = model.output[slot.key] == sum(parts)


def add_lines(model: Any, problem: Problem, segments: Segments, clock: Clock) -> None:
    """`above_line`: on each segment, a curve's `height` >= start on_segment + slope along, for each line."""
    model.height = pyo.VarList()
    model.above_line = pyo.ConstraintList()
    counted = counted_pollutants(problem)
    for slot in slots(problem, clock):
        own = [((*slot.key, index), segment) for index, segment in enumerate(segments[slot.key])]
        model.fuel_cost[slot.key] = sum(_height(model, key, each.lines_under(each.fuel)) for key, each in own)
        for name in problem.case.pollutants:
            curve = slot.unit.emissions.get(name) if name in counted else None
            heights = (_height(model, key, each.lines_under(curve)) for key, each in own) if curve else ()
            model.emission[(*slot.key, name)] = sum(heights)


def counted_pollutants(problem: Problem) -> set[str]:
    return {*problem.factors, *problem.caps}


def write_segments(model: Any, segments: Segments, dispatch: Floats) -> None:
    """Switch on the segments where a dispatch sits, which HiGHS completes to a start."""
    for key, output in zip(model.output, dispatch.ravel().tolist(), strict=True):
        chosen = cheapest_piece(segments[key], output)
        for index in range(len(segments[key])):
            model.on_segment[(*key, index)].set_value(int(index == chosen))


def _height(model: Any, key: tuple[int, str, int], lines: list[Line]) -> Any:
    terms = [start * model.on_segment[key] + slope * model.along[key] for start, slope in lines]
    if len(terms) == 1:
        return terms[0]
    height = model.height.add()
    for term in terms:
        model.above_line.add(height >= term)
    return height
