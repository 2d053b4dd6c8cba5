"""Identical units, put in order so that a solver does not search every way of swapping them."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...form import Form
from ...form.reductions import twin_groups
from ...problem import Floats, uncounted

with uncounted():
    import pyomo.environ as pyo

Twins = list[list[int]]


def find_twins(form: Form) -> Twins:
    founders = twin_groups(form)
    return [np.flatnonzero(founders == each).tolist() for each in np.flatnonzero(np.bincount(founders) > 1)]


def add_order(model: Any, form: Form, twins: Twins) -> None:
    """`order`: output[1, u] <= output[1, v] for each unit u and its next twin v."""
    model.order = pyo.ConstraintList()
    for group in twins:
        for first, second in pairwise(form.columns.names[index] for index in group):
            model.order.add(model.output[1, first] <= model.output[1, second])


def in_order(dispatch: Floats, twins: Twins) -> Floats:
    """The same dispatch, with twins swapped so that it meets `order`."""
    ordered = dispatch.copy()
    for group in twins:
        ordered[:, group] = dispatch[:, group][:, np.argsort(dispatch[0, group], kind="stable")]
    return ordered
