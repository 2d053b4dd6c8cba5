"""Caps: rows on a pollutant."""

from collections.abc import Iterator

import numpy as np

from ...problem import Problem
from ...problem.tolerances import CAP_RELATIVE
from ..form import Form
from ..rows import Row


def rows(form: Form, problem: Problem) -> Iterator[Row]:
    for name, cap in problem.caps.items():
        yield Row(
            family="emission caps",
            name=name,
            label=f"the cap on {name}",
            limit=np.array([cap]),
            total=True,
            curves=form.emissions[name],
            unit=problem.case.emission_unit_of(name),
            tolerance=CAP_RELATIVE * abs(cap),
            price_key="cap_prices",
        )
