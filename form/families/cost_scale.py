"""Prices that change scale each unit's running cost."""

from ...problem import Problem
from ..compiling import Draft, by_period


def alter(draft: Draft, problem: Problem) -> None:
    draft.cost_scale = draft.cost_scale * by_period([unit.cost_scale for unit in problem.case.units])
