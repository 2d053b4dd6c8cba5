"""A store is a column and a chain of energies."""

from typing import Any

import numpy as np

from ...problem import Case, Floats, Problem
from ...problem.declaring import tabled
from ..compiling import Draft
from ..form import Form
from ..stores import Stores


def _field(case: Case, name: str) -> Floats:
    return tabled([getattr(store, name) for store in case.storage], case.periods)


def power_limits(case: Case) -> Floats:
    return np.array([-_field(case, "charge_max"), _field(case, "discharge_max")])


def alter(draft: Draft, problem: Problem) -> None:
    draft.limits[:, :, problem.case.layout.stores] = power_limits(problem.case)


def tables(form: Form, problem: Problem) -> dict[str, Any]:
    case, least = problem.case, _field(problem.case, "energy_min")
    least[-1] = np.maximum(least[-1], _field(case, "least_final")[-1])
    stores = Stores(
        names=tuple(store.name for store in case.storage),
        initial=_field(case, "energy_initial")[0],
        stored=form.hours * _field(case, "charge_efficiency")[0],
        released=form.hours / _field(case, "discharge_efficiency")[0],
        drain=form.hours * _field(case, "drain"),
        least=least,
        most=_field(case, "energy_max"),
    )
    return {"exact_stores": stores}
