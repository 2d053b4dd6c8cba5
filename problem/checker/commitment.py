"""Starts and stops: their costs, how long the run or rest before them lasted, and the output beside them."""

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..families.commitment import Commitment
from .books import Books, Excess


def amend(books: Books) -> None:
    units = books.problem.case.units
    if any(unit.commitment for unit in units):
        costs, lasted = np.zeros(books.on.shape), _hours_in_state(books)
        for period, index in np.argwhere(books.on & ~books.ran).tolist():
            costs[period, index] = _start_cost(units[index].commitment or Commitment(), lasted[period, index])
        books.costs["starts"] = costs


def _start_cost(rules: Commitment, hours_off: float) -> float:
    due = [step.cost for step in rules.start_costs if step.after_hours <= hours_off + 1e-9]
    return due[-1] if due else rules.start_costs[0].cost if rules.start_costs else 0.0


def _hours_in_state(books: Books) -> Floats:
    """At the start of each period, how long each unit has been on, or off."""
    hours, periods = books.problem.case.period_hours, np.arange(len(books.on))[:, None]
    switched_in = np.maximum.accumulate(np.where(books.on != books.ran, periods, -1))
    since = np.vstack([np.full(books.on.shape[1], -1), switched_in[:-1]])
    before = np.abs(books.rule("initial_hours", math.inf))
    return np.where(since < 0, before + hours * periods, hours * (periods - since))


def excesses(books: Books) -> Iterator[Excess]:
    starts, stops, lasted = books.on & ~books.ran, ~books.on & books.ran, _hours_in_state(books)
    previous = np.vstack([books.field("p_initial", -math.inf), books.outputs[:-1]])
    for name, when, excess, terms in (
        ("min_up", stops, books.rule("min_up", 0.0) - lasted, 0.0),
        ("min_down", starts, books.rule("min_down", 0.0) - lasted, 0.0),
        ("start_max", starts, books.outputs - books.rule("start_max", math.inf), 1.0),
        ("stop_max", stops, previous - books.rule("stop_max", math.inf), 1.0),
    ):
        units = books.problem.case.units
        yield Excess("commitment", np.where(when, excess, 0.0), "unit", units, terms, name=name)
