"""In a study of fronts: each run's measures against `auto`'s front, and the run as a Front again."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...problem import Floats, Outcome, make_result
from ...problem.goals import least_cost
from ..fronts import Front, measures
from ..fronts.fence import Cut, hypervolume_bound
from ..fronts.tracing import assemble, fenced, measured
from ..fronts.tradeoff import hypervolume_gap
from .plan import Instance, Series
from .tasks import Record

FRONT_COLUMNS = ("points", "hypervolume", "hypervolume_bound", "hypervolume_gap", "igd_plus")


@dataclass(frozen=True, eq=False)
class FrontYardstick:
    """What all the fronts of a problem are held against."""

    instance: Instance
    bounding: Record | None

    @cached_property
    def reference_front(self) -> Floats | None:
        points = self.figures(self.bounding)
        return points if len(points) else None

    @cached_property
    def reference_point(self) -> tuple[float, ...] | None:
        if self.instance.reference_point:
            return tuple(self.instance.reference_point)
        return (
            None if self.reference_front is None else measures.default_reference_point(self.reference_front)
        )

    @cached_property
    def fence(self) -> tuple[Cut, ...]:
        cuts = self.bounding.extras.get("fence", ()) if self.bounding else ()
        return tuple(Cut.from_dict(each, 1 + len(self.instance.pollutants)) for each in cuts)

    @cached_property
    def bound(self) -> float | None:
        return None if self.reference_point is None else hypervolume_bound(self.fence, self.reference_point)

    def figures(self, record: Record | None) -> Floats:
        rows = record.extras.get("points", ()) if record else ()
        return np.array(rows, dtype=float).reshape(-1, 1 + len(self.instance.pollutants))

    def measure(self, record: Record | None) -> dict[str, Any]:
        points, corner, reference = self.figures(record), self.reference_point, self.reference_front
        volume = measures.hypervolume(points, corner) if len(points) and corner else None
        distance = measures.igd_plus(points, reference) if len(points) and reference is not None else None
        values = (len(points), volume, self.bound, hypervolume_gap(volume, self.bound), distance)
        return {
            name: math.nan if each is None else each for name, each in zip(FRONT_COLUMNS, values, strict=True)
        }

    def front(self, series: Series, run: int, record: Record) -> Front:
        """A stored run that has points, each checked again as the answer to caps at its own emissions."""
        assert record.dispatch is not None
        problem, pollutants, variant = self.instance.problem, self.instance.pollutants, series.variant
        told: dict[str, Any] = {
            "method": variant.name,
            "seed": series.seed(run),
            "parameters": variant.settings,
        }
        results = [
            make_result(
                least_cost(problem, dict(zip(pollutants, figures[1:].tolist(), strict=True))),
                Outcome(dispatch=dispatch, stopped_by=record.stopped_by),
                seconds=record.seconds or 0.0,
                **told,
            )
            for dispatch, figures in zip(
                record.dispatch.reshape(-1, *problem.shape), self.figures(record), strict=True
            )
        ]
        traced = replace(assemble(problem, pollutants, None, results), evaluations=record.evaluations or 0)
        return self.held(replace(traced, message=record.message, seconds=record.seconds or 0.0))

    def held(self, traced: Front) -> Front:
        """With the study's fence, reference front and reference point."""
        return measured(fenced(traced, traced.fence + self.fence), self.reference_front, self.reference_point)
