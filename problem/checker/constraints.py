"""The user's own constraints."""

import math
from collections.abc import Iterator

import numpy as np

from .books import Books, Row


def rows(books: Books) -> Iterator[Row]:
    case = books.problem.case
    column = {name: index for index, name in enumerate(case.unit_names)}
    for constraint in case.constraints:
        is_total, coefficients = constraint.over == "total", np.array(list(constraint.terms.values()))
        terms = books.outputs[:, [column[name] for name in constraint.terms]] * coefficients
        yield Row(
            kind="constraint",
            name=constraint.name,
            label=f"the constraint {constraint.name!r}",
            # Coefficients that weigh energies are often fuel per MWh, in a unit that only the user knows.
            unit="MW" if not is_total else "MWh" if (np.abs(coefficients) == 1).all() else "",
            terms=case.period_hours * terms if is_total else terms,
            total=is_total,
            low=-math.inf if constraint.min is None else np.array(constraint.min),
            high=math.inf if constraint.max is None else np.array(constraint.max),
            reads=("constraints",),
        )
