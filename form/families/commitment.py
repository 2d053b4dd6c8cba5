"""A unit that may be off has a switch, and a chain of runs and rests."""

import math
from typing import Any

import numpy as np

from ...problem import Bools, Case, Floats, Problem
from ...problem.families.commitment import Commitment as Rules
from ...problem.tolerances import FEASIBLE_MW
from ..commitment import Commitment
from ..compiling import Draft
from ..form import Form


def _rules(case: Case) -> list[Rules]:
    return [unit.commitment for unit in case.units if unit.commitment]


def _field(case: Case, name: str) -> Floats:
    """By switch; infinite where it is not given."""
    return np.array([math.inf if (each := getattr(rules, name)) is None else each for rules in _rules(case)])


def _too_short(case: Case, name: str, hours_before: Any) -> Bools:
    """Line k says whether k periods more than those hours are still less than `min_up` or `min_down`."""
    lasted = hours_before + case.period_hours * np.arange(case.periods)[:, None]
    return np.asarray(_field(case, name) - lasted > FEASIBLE_MW)


def _forced(case: Case) -> tuple[Bools, Bools]:
    """Where each unit must run, and where it must rest."""
    units, initial = [case.units[index] for index in case.layout.switched], _field(case, "initial_hours")
    available = case.layout.available(case.periods)[:, case.layout.switched]
    must_run = _too_short(case, "min_up", np.abs(initial)) & (initial > 0)
    outputs = np.array([-math.inf if unit.p_initial is None else unit.p_initial for unit in units])
    must_run[0] |= (initial > 0) & (outputs - _field(case, "stop_max") > FEASIBLE_MW)
    must_rest = _too_short(case, "min_down", np.abs(initial)) & (initial < 0)
    return must_run | (available & [unit.must_run for unit in units]), must_rest | ~available


def alter(draft: Draft, problem: Problem) -> None:
    if len(problem.case.layout.switched):
        must_run, must_rest = _forced(problem.case)
        draft.limits[:, :, problem.case.layout.switches] = must_run & ~must_rest, ~must_rest


def _start_costs(rules: Rules, hours_off: Any) -> Floats:
    hours, costs = np.transpose([(step.after_hours, step.cost) for step in rules.start_costs] or [(0.0, 0.0)])
    return np.asarray(costs[np.maximum(np.searchsorted(hours, hours_off + 1e-9, side="right") - 1, 0)])


def tables(form: Form, problem: Problem) -> dict[str, Any]:
    case = problem.case
    if not (rules := _rules(case)):
        return {}
    must_run, must_rest = _forced(case)
    hours, initial = case.period_hours * np.arange(case.periods), _field(case, "initial_hours")
    first_costs = [_start_costs(each, hours + abs(each.initial_hours or 0.0)) for each in rules]
    commitment = Commitment(
        was_on=initial > 0,
        must_run=must_run,
        must_rest=must_rest | ~form.columns.on[:, form.layout.switches],
        min_up=np.maximum(_too_short(case, "min_up", 0.0).sum(axis=0), 1),
        min_down=np.maximum(_too_short(case, "min_down", 0.0).sum(axis=0), 1),
        start_max=_field(case, "start_max"),
        stop_max=_field(case, "stop_max"),
        start_costs=np.column_stack([_start_costs(each, hours) for each in rules]),
        first_start_costs=np.column_stack(first_costs) * (initial < 0),
    )
    return {"exact_commitment": commitment}
