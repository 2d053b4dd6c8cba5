"""Caps are rows on a pollutant or on the money."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...problem import Problem
from ...problem.tolerances import CAP_RELATIVE
from ..form import Form
from ..rows import Row


def rows(form: Form, problem: Problem) -> Iterator[Row]:
    case = problem.case
    for caps, family, label, key in (
        (problem.caps, "emission caps", "the cap on {}", "cap_prices"),
        (problem.period_caps, "emission caps by period", "the period's cap on {}", "period_cap_prices"),
    ):
        for name, cap in caps.items():
            words = {"family": family, "label": label.format(name), "unit": case.emission_unit_of(name)}
            yield _cap(cap, name=name, curves=form.emissions[name], price_key=key, **words)
    if problem.cost_cap is not None and problem.extra_cost is None:
        words = {"family": "a cap on cost", "label": "the cap on cost", "unit": case.currency}
        yield _cap(problem.cost_cap, name="", curves=form.money, price_key="cost_cap_price", **words)


def _cap(cap: float | tuple[float, ...], **fields: Any) -> Row:
    limit = np.atleast_1d(cap)
    return Row(limit=limit, total=not np.ndim(cap), tolerance=CAP_RELATIVE * np.abs(limit), **fields)
