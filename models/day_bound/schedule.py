"""What a branch does after a round: cool, warm, carry on, work harder, or part in two.

Nothing here bears on whether a bound is true.
"""

from dataclasses import replace

from ...kernels.day_bound.tables import Spans
from .branches import Branch
from .cutting import cut
from .rounds import Round

# Soft minima cost the bound about this many temperatures for each slot. The total is called the heat.
_HEAT_PER_SLOT = 0.35
_COOLING, _PRICING_COOLING, _WARMING = 0.6, 0.45, 2.0
_LEAST_PRICING_ROUNDS = 4
_MOST_IDLE_ROUNDS = 8
_EFFORT_STEP, _MOST_EFFORT = 4.0, 64.0
# Heats, as shares of the open gap: on starting to split costs, after a cut, and low enough.
_FIRST_HEAT, _REHEAT, _COOL_ENOUGH = 0.7, 0.4, 0.15
# Gains, as shares of the open gap: of a round that has stalled, and of a remedy that has paid.
_STALLED, _PAID = 0.05, 0.15
# Without a dispatch to aim at, the gap is taken to be this share of the bound.
_ASSUMED_GAP = 2e-4


def successors(old: Branch, played: Round, spans: Spans, goal: float | None) -> list[Branch]:
    """The branches that go on with `spans`. `goal` is the bound that would close them, if one is known."""
    bound, gain = max(old.bound, played.bound), played.bound - old.bound
    gap = _ASSUMED_GAP * abs(bound) + 1e-9 if goal is None else goal - played.bound
    heat = _HEAT_PER_SLOT * old.temperature * played.mean.size
    new = replace(
        old,
        spans=spans,
        bound=bound,
        multipliers=played.multipliers,
        mean=played.mean,
        mode=played.mode,
        rounds=old.rounds + 1,
        idle_rounds=0 if gain > _STALLED * gap else old.idle_rounds + 1,
    )
    if not old.splits_costs:
        if new.rounds < _LEAST_PRICING_ROUNDS or (goal is not None and heat > gap and not new.idle_rounds):
            return [_scaled(new, _PRICING_COOLING)]
        new = replace(new, splits_costs=True, idle_rounds=0)
        return [new if goal is None else _scaled(new, min(_FIRST_HEAT * gap / heat, 1.0))]
    if gain > 3 * heat and (goal is None or _WARMING * heat < gap):
        # Multipliers move by a few temperatures a sweep, and these may still have far to go.
        return [_scaled(new, _WARMING)]
    if heat > _COOL_ENOUGH * gap and new.idle_rounds <= _MOST_IDLE_ROUNDS:
        return [_scaled(new, _COOLING)]
    return _remedied(new, played, gap, heat) if new.idle_rounds else [new]


def _remedied(branch: Branch, played: Round, gap: float, heat: float) -> list[Branch]:
    """Repeat the last remedy for a stall if it paid, and otherwise try the other one."""
    paid = branch.bound - branch.bound_at_remedy > _PAID * gap
    can_work_harder = branch.effort < _MOST_EFFORT
    parts = [] if can_work_harder and paid != branch.was_cut else cut(branch.spans, played)
    branch = replace(branch, bound_at_remedy=branch.bound, idle_rounds=0)
    if parts:
        effort = branch.effort if paid or branch.was_cut else max(branch.effort / _EFFORT_STEP, 1.0)
        branch = _scaled(replace(branch, was_cut=True, effort=effort), max(_REHEAT * gap / heat, 1.0))
        return [replace(branch, spans=part) for part in parts]
    if can_work_harder:
        branch = replace(branch, was_cut=False, effort=_EFFORT_STEP * branch.effort)
        return [_scaled(branch, max(0.5 * _COOL_ENOUGH * gap / heat, 1.0))]
    return [replace(branch, is_spent=True)]


def _scaled(branch: Branch, factor: float) -> Branch:
    return replace(branch, temperature=factor * branch.temperature)
