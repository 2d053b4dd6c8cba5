"""The reserve that the running units hold."""

import math
from collections.abc import Iterator

import numpy as np

from .books import Books, Row


def rows(books: Books) -> Iterator[Row]:
    case, (least, most) = books.problem.case, books.limits
    for reserve in case.reserve:
        ramp = books.field(f"ramp_{reserve.direction}", math.nan)  # fmin passes over NaN
        top = np.fmin(most, books.before + case.period_hours * ramp) if reserve.shares_ramp else most
        if reserve.shares_ramp:
            top = np.where(books.ran, top, np.minimum(top, books.rule("start_max", math.inf)))
            top[:-1] = np.where(
                books.on[1:], top[:-1], np.minimum(top[:-1], books.rule("stop_max", math.inf))
            )
        room = top - books.outputs if reserve.direction == "up" else books.outputs - least
        held = np.minimum(room, books.field("reserve_max", math.inf))
        if reserve.minutes is not None:
            held = np.fmin(held, ramp * reserve.minutes / 60)
        yield Row(
            kind="reserve",
            name=reserve.name,
            label=f"the reserve {reserve.name!r}",
            terms=np.where(books.on, np.maximum(held, 0.0), 0.0),
            low=np.array(reserve.amount),
            reads=(
                "reserve",
                "limits",
                *(["ramps"] if reserve.shares_ramp or reserve.minutes is not None else []),
            ),
        )
