"""A unit is off in its outages."""

import numpy as np

from ...problem import Problem
from ..compiling import Draft


def alter(draft: Draft, problem: Problem) -> None:
    draft.on = np.broadcast_to(draft.on, (problem.case.periods, len(problem.case.units))).copy()
    for index, unit in enumerate(problem.case.units):
        draft.on[[period - 1 for period in unit.outages], index] = False
