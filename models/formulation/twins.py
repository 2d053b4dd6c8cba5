"""Identical units, put in order so that a solver does not search every way of swapping them."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...form import Form
from ...form.reductions import twin_groups
from ...problem import Floats, Ints, uncounted

with uncounted():
    import pyomo.environ as pyo

# For each group, a line of its units, and one of their heats and of their switches if they have any.
Twins = list[Ints]


def find_twins(form: Form) -> Twins:
    founders = twin_groups(form)
    groups = (np.flatnonzero(founders == each) for each in np.flatnonzero(np.bincount(founders) > 1))
    return [np.flatnonzero(np.isin(form.layout.owner, units)).reshape(-1, len(units)) for units in groups]


def add_order(model: Any, form: Form, twins: Twins) -> None:
    """`order`: output[1, u] <= output[1, v] for each unit u and its next twin v."""
    model.order = pyo.ConstraintList()
    for group in twins:
        for first, second in pairwise(form.columns.names[index] for index in group[0]):
            model.order.add(model.output[1, first] <= model.output[1, second])


def in_order(dispatch: Floats, twins: Twins) -> Floats:
    """The same dispatch, with twins swapped so that it meets `order`."""
    ordered = dispatch.copy()
    for group in twins:
        ordered[:, group] = dispatch[:, group[:, np.argsort(dispatch[0, group[0]], kind="stable")]]
    return ordered
