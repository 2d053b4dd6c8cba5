"""Each side of a user's own constraint is a linear row."""

from collections.abc import Iterator

import numpy as np

from ...problem import Problem
from ..form import Form
from ..rows import Row


def rows(form: Form, problem: Problem) -> Iterator[Row]:
    for constraint in problem.case.constraints:
        total = constraint.over == "total"
        weights = np.zeros(form.shape[1])
        weights[form.layout.outputs] = [constraint.terms.get(name, 0.0) for name in problem.case.unit_names]
        for sign, limit in ((1.0, constraint.max), (-1.0, constraint.min)):
            if limit is not None:
                yield Row(
                    family="own constraints",
                    name=constraint.name,
                    label=f"the constraint {constraint.name!r}",
                    limit=sign * np.broadcast_to(limit, 1 if total else form.shape[0]),
                    total=total,
                    weights=sign * weights * (form.hours if total else 1.0),
                    is_floor=sign < 0,
                    unit="MWh" if total else "MW",
                    price_key="constraint_prices",
                )
