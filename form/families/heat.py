"""Heat is a column for each unit that makes it, a balance, and the regions. `compiling` adds its curves."""

from typing import Any

import numpy as np

from ...problem import Problem
from ..balances import Balances
from ..compiling import Draft
from ..form import Form
from ..regions import Regions, convex_cells


def alter(draft: Draft, problem: Problem) -> None:
    layout = problem.case.layout
    for column, index in enumerate(layout.heaters, layout.heats.start):
        unit = problem.case.units[index]
        heats = [heat for _, heat in unit.region] or [unit.h_min, unit.h_max or 0.0]
        draft.limits[:, :, column] = [min(heats)], [max(heats)]


def tables(form: Form, problem: Problem) -> dict[str, Any]:
    case, layout = problem.case, form.layout
    heats = np.arange(layout.heats.start, layout.heats.stop)
    if not len(heats):
        return {}
    need = np.broadcast_to(case.heat_demand, case.periods)[:, None]
    balance = Balances(("heat",), ("",), np.zeros_like(heats), heats, np.ones(len(heats)), need)
    cells = [convex_cells(region) if (region := case.units[index].region) else () for index in layout.heaters]
    has_region = np.array(list(map(bool, cells)))
    regions = Regions(layout.heaters[has_region], heats[has_region], tuple(filter(None, cells)))
    return {
        "exact_balances": form.exact_balances.followed_by(balance) if form.exact_balances else balance,
        "exact_regions": regions if has_region.any() else None,
    }
