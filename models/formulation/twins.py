"""Identical units, put in order so that a solver does not search every way of swapping them."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...problem import Floats, Problem, uncounted

with uncounted():
    import pyomo.environ as pyo

Twins = list[list[int]]


def find_twins(problem: Problem) -> Twins:
    """All units, by index, in groups that can swap roles: equal in all but name, and without losses."""
    groups: dict[Any, list[int]] = defaultdict(list)
    for index, unit in enumerate(problem.case.units):
        factors = tuple(each[:, index].tobytes() for each in problem.factors.values())
        groups[index if problem.case.losses else (replace(unit, name=""), factors)].append(index)
    return list(groups.values())


def add_order(model: Any, problem: Problem, twins: Twins) -> None:
    """`order`: output[1, u] <= output[1, v] for each unit u and its next twin v."""
    model.order = pyo.ConstraintList()
    for group in twins:
        for first, second in pairwise(problem.case.units[index].name for index in group):
            model.order.add(model.output[1, first] <= model.output[1, second])


def in_order(dispatch: Floats, twins: Twins) -> Floats:
    """The same dispatch, with twins swapped so that it meets `order`."""
    ordered = dispatch.copy()
    for group in twins:
        ordered[:, group] = dispatch[:, group][:, np.argsort(dispatch[0, group], kind="stable")]
    return ordered
