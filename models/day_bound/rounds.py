"""One round on one branch: lay a grid, improve its multipliers, prove a bound, and choose what comes next."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.day_bound.tables import Spans
from ...problem import Bools, Clock, Floats
from .branches import Branch
from .day import Day
from .grid import Grid
from .relaxations import Multipliers, Pricing, Relaxation, Splitting

_PRICING_ROUNDS = 4
_NODES_PER_SLOT = 100
_MOST_NODES = 500_000
_WORK_PER_NODE = 400
_SWEEPS = 30
_MOST_EFFORT = 16
_COOLING = 0.7
HEAT = 0.3
STALL = 0.07
ROOT_EFFORT = 4


@dataclass(frozen=True)
class Round:
    branch: Branch
    grid: Grid
    bound: float
    node_bounds: Floats
    multipliers: Multipliers
    beliefs: Floats
    mean: Floats
    mode: Floats
    work: float
    note: str

    @property
    def is_split(self) -> bool:
        return self.multipliers.shares is not None

    def successors(self, cutoff: float, has_incumbent: bool) -> list[Branch]:
        """What is left of the branch below `cutoff`, in no, one or two parts."""
        old, day = self.branch, self.grid.day
        spans = self.grid.surviving_spans(self.node_bounds, cutoff)
        if not day.fills_every_slot(spans):
            return []
        new = Branch(
            spans,
            self.bound,
            self.multipliers,
            self.mean,
            self.mode,
            old.temperature,
            old.effort,
            old.rounds + 1,
        )
        if old.rounds < _PRICING_ROUNDS:
            return [replace(new, temperature=0.45 * old.temperature)]
        heat, gain = HEAT * old.temperature * self.mean.size, self.bound - old.bound
        gap = cutoff - self.bound if has_incumbent else 1e-3 * abs(self.bound) + heat
        if heat > 0.25 * gap or (gain > 0.2 * heat and heat > 0.02 * gap):
            return [replace(new, temperature=_COOLING * old.temperature)]
        if gain > STALL * gap:
            return [new]
        if old.effort < ROOT_EFFORT:
            return [replace(new, effort=2 * old.effort)]
        return self._halves(new) or [replace(new, effort=2 * old.effort, is_spent=old.effort >= _MOST_EFFORT)]

    def _halves(self, whole: Branch) -> list[Branch]:
        """Cut the slot whose output is most in doubt, at its mean."""
        grid, spans = self.grid, whole.spans
        doubts = grid.total(self.beliefs * np.abs(grid.nodes.output - self.mean.ravel()[grid.slot]))
        slot = int(doubts.argmax())
        cut = self.mean.flat[slot]
        if doubts[slot] < 2 * grid.spacing:
            return []
        here = spans.slot == slot
        below = _only(spans._replace(upper=np.where(here, np.minimum(spans.upper, cut), spans.upper)))
        above = _only(spans._replace(lower=np.where(here, np.maximum(spans.lower, cut), spans.lower)))
        return [replace(whole, spans=part) for part in (below, above) if grid.day.fills_every_slot(part)]


def _only(spans: Spans) -> Spans:
    return Spans(*(column[spans.lower <= spans.upper] for column in spans))


def play_round(day: Day, branch: Branch, clock: Clock) -> Round:
    slots, pricing = branch.mean.size, branch.rounds < _PRICING_ROUNDS
    nodes = min(_NODES_PER_SLOT * slots * (0.3 if pricing else math.sqrt(branch.effort)), _MOST_NODES)
    grid = Grid(day, branch.spans, day.spacing(branch.spans, nodes), branch.mean, branch.multipliers.prices)
    work = _WORK_PER_NODE * nodes * math.sqrt(branch.effort)
    relaxation: Relaxation
    if pricing or 6 * day.units * slots > work:
        relaxation = Pricing(grid, branch.multipliers)
    else:
        relaxation = Splitting(grid, branch.multipliers, branch.mode, work)
    sweeps = 6 if pricing else round(_SWEEPS * math.sqrt(branch.effort))
    for _ in range(sweeps):
        relaxation.sweep(branch.temperature)
        if clock.expired:
            break
    bound, node_bounds = relaxation.evaluate()
    beliefs, outputs = relaxation.beliefs(branch.temperature), grid.nodes.output
    mean = grid.total(beliefs * outputs).reshape(branch.mean.shape)
    likeliest = beliefs == -grid.least(-beliefs)[grid.slot]
    mode = grid.least(np.where(likeliest, outputs, np.inf)).reshape(mean.shape)
    note = f"raw {max(bound, branch.bound) - bound:.3f} q {relaxation._marks.step.max() if hasattr(relaxation, '_marks') else 0}"
    bound, node_bounds = max(bound, branch.bound), np.maximum(node_bounds, branch.bound)
    return Round(
        branch, grid, bound, node_bounds, relaxation.multipliers(), beliefs, mean, mode, sweeps * work, note
    )
