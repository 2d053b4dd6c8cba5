"""What a violation was worth: the totals of a feasible dispatch near an infeasible one."""

import numpy as np

from ...form import compile_form
from ...hybrid.functions import new_evaluator
from ...problem import Evaluation, Floats, Problem, Result, Schedule, UnsupportedError, checked, relative_gap
from .findings import Repaired

_HALVINGS = 24


def repair_near(problem: Problem, outputs: Floats, known: Floats | None) -> Floats | None:
    """The repair's answer. Where that is not feasible, as under a cap, move towards `known` until it is."""
    try:
        evaluator = new_evaluator(compile_form(problem))
    except UnsupportedError:
        return None

    def attempt(candidate: Floats) -> Floats | None:
        repaired = evaluator.repair(candidate.reshape(1, -1).copy()).reshape(problem.shape)
        return repaired if checked(problem, repaired) else None

    found = attempt(outputs)
    if found is not None or known is None:
        return found
    found, failed, passed = known, 0.0, 1.0
    for _ in range(_HALVINGS):
        share = (failed + passed) / 2
        nearer = attempt(outputs + share * (known - outputs))
        found, failed, passed = (found, share, passed) if nearer is None else (nearer, failed, share)
    return found


def worth_of_repair(
    problem: Problem, schedule: Schedule, before: Evaluation, best: Result | None
) -> Repaired | None:
    if best is not None and best.status == "infeasible":
        return None
    layout = problem.case.layout
    outputs = layout.join(schedule)
    dispatch = repair_near(problem, outputs, None if best is None else best.joined)
    after = checked(problem, dispatch)
    if dispatch is None or after is None:
        return None
    bound = None if best is None else best.lower_bound
    return Repaired(
        **layout.part(dispatch)._asdict(),
        objective=after.objective,
        fuel_cost=after.fuel_cost,
        emissions=after.emissions,
        loss=after.loss,
        gap=None if bound is None else relative_gap(after.objective, bound),
        objective_change=after.objective - before.objective,
        cost_change=after.fuel_cost - before.fuel_cost,
        largest_move=float(np.abs(dispatch - outputs)[:, : layout.switches.start].max()),
    )
