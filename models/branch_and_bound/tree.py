"""The depth-first loop over the nodes."""

import math

import numpy as np

from ...kernels.compiler import kernel, without_reference_counts
from .dual import linearise, maximise_dual
from .gap_sources import ON_SEGMENT_MW, choose_branch, find_gaps, move_anchor
from .layout import (
    BEST,
    FLOOR,
    PIECE,
    SLACK,
    TARGET,
    TOLERANCE,
    WORK,
    Dual,
    GapSources,
    Period,
    PlaneModel,
    Tree,
)
from .primal import make_feasible, measure, within
from .recording import log_cut, log_end, log_prices
from .segments import ROOT_PARTS, copy_segment, discard_costly, keep_side, split_segment

# A node is sharpened and solved again at most this often before it is branched.
_ROUNDS = 25


@kernel
def cutoff_of(figures: np.ndarray) -> float:
    """The bound at which a node is pruned. It never rises during a pass."""
    if figures[BEST] == math.inf:
        return figures[TARGET]
    return min(figures[TARGET], figures[BEST] - max(figures[TOLERANCE] * abs(figures[BEST]), figures[SLACK]))


@kernel
def _try_mixture(period: Period, tree: Tree, dual: Dual, gaps: GapSources) -> float:
    """Offer the mixture as an incumbent; return its objective if it was feasible as it stood."""
    units, first_row = len(dual.outputs), len(period.demand)
    pieces, outputs, values, slopes = tree.scratch[:4]
    placed = True
    for unit in range(units):
        pieces[unit], outputs[unit] = int(tree.pool[gaps.segment[unit], PIECE]), dual.outputs[unit]
        placed &= gaps.distance[unit] <= ON_SEGMENT_MW
    unmoved = measure(period, pieces, outputs, values, slopes)
    for row in range(first_row):
        values[row] = max(abs(values[row]) - period.slack, 0.0)
    for row, limit in enumerate(period.limits):
        values[first_row + row] -= limit - period.exact_limits[row]
    placed &= within(period, values, 0.01)
    objective = make_feasible(period, pieces, outputs, tree.scratch)
    if objective < tree.figures[BEST]:
        tree.figures[BEST] = objective
        for unit in range(units):
            tree.incumbent[unit], tree.incumbent_piece[unit] = outputs[unit], pieces[unit]
    return unmoved if placed else math.inf


@kernel
def _sharpen(period: Period, tree: Tree, dual: Dual, gaps: GapSources, end: int, worthwhile: float) -> int:
    """Split the segments whose parabolas, more than branching, hold the bound back; return the new end."""
    total, largest = 0.0, 0.0
    for unit in range(len(dual.outputs)):
        if gaps.parabola_gap[unit] > gaps.hull_gap[unit]:
            total, largest = total + gaps.parabola_gap[unit], max(largest, gaps.parabola_gap[unit])
    if total > worthwhile:
        for unit in range(len(dual.outputs)):
            wanted = gaps.parabola_gap[unit] > max(gaps.hull_gap[unit], 0.01 * largest)
            if wanted and end + ROOT_PARTS < len(tree.pool) // 2:
                end = split_segment(period, tree.pool, gaps.segment[unit], end, dual.outputs[unit])
    return end


@kernel
def _solve_node(
    period: Period, tree: Tree, dual: Dual, model: PlaneModel, gaps: GapSources, depth: int
) -> bool:
    """Bound and narrow the top node; return whether it must be branched."""
    pool, figures, start, end = tree.pool, tree.figures, tree.node_end[depth - 1], tree.node_end[depth]
    damping, moved, last_loss_gap = 1.0, False, math.inf
    for attempt in range(_ROUNDS):
        linearise(period, dual)
        bound, work = maximise_dual(period, dual, model, pool, start, end, cutoff_of(figures))
        figures[WORK] += work + 4 * (end - start + 30) + len(period.loss_matrix) ** 2 // 4
        log_prices(tree, dual)
        tree.node_bound[depth] = max(tree.node_bound[depth], bound)
        if bound >= cutoff_of(figures):
            return False
        if bound == -math.inf:  # the arithmetic failed, so the node keeps the bound that it had
            figures[FLOOR] = min(figures[FLOOR], tree.node_bound[depth])
            return False

        shortfall = find_gaps(period, dual, gaps, pool, start, end)
        branch_gap, loss_gap, astray = 0.0, 0.0, False
        for unit in range(len(dual.outputs)):
            branch_gap, loss_gap = max(branch_gap, gaps.hull_gap[unit]), loss_gap + gaps.loss_gap[unit]
            astray |= gaps.distance[unit] > ON_SEGMENT_MW
        promising = figures[BEST] == math.inf or (not astray and bound + shortfall < figures[BEST])
        reached = _try_mixture(period, tree, dual, gaps) if promising else math.inf
        room = cutoff_of(figures) - bound
        if room <= 0.0:
            return False
        if reached - bound <= max(0.01 * min(room, 1e-7 * abs(bound)), 10.0 * period.objective_rounding):
            figures[FLOOR] = min(figures[FLOOR], tree.node_bound[depth])  # solved, but for tolerances
            return False
        if 3 * end - 2 * start > len(pool):
            return True

        worthwhile = max(0.25 * branch_gap, 0.05 * room if astray else 0.0, period.objective_rounding)
        sharpened = _sharpen(period, tree, dual, gaps, end, worthwhile)
        again, end = sharpened > end, discard_costly(period, dual, pool, start, sharpened, room)
        tree.node_end[depth] = end
        if loss_gap > worthwhile and (loss_gap < last_loss_gap or damping > 0.05):
            damping = move_anchor(dual, gaps, damping, not moved)
            again, moved, last_loss_gap = True, True, loss_gap
        elif attempt == 0 and len(period.loss_matrix):
            move_anchor(dual, gaps, 1.0 if loss_gap <= 0.0 else 0.5, True)
        if not again:
            break
    return True


@kernel
def _branch(period: Period, tree: Tree, dual: Dual, gaps: GapSources, depth: int) -> int:
    """Replace the top node by its two children, and return the new depth."""
    pool, start, end, bound = (
        tree.pool,
        tree.node_end[depth - 1],
        tree.node_end[depth],
        tree.node_bound[depth],
    )
    unit, cut, below_first = choose_branch(period, dual, gaps, max(cutoff_of(tree.figures) - bound, 0.0))
    if unit < 0 or depth + 1 == len(tree.node_end) or 4 * end - 3 * start > len(pool):
        tree.figures[FLOOR] = min(tree.figures[FLOOR], bound)
        log_end(tree)
        return depth - 1
    log_cut(tree, unit, cut, below_first)
    first_end = keep_side(period, pool, start, end, end, unit, cut, below_first)
    second_end = keep_side(period, pool, start, end, start, unit, cut, not below_first)
    for offset in range(first_end - end):
        copy_segment(pool, second_end + offset, end + offset)
    tree.node_end[depth], tree.node_end[depth + 1] = second_end, second_end + first_end - end
    for child in range(depth, depth + 2):
        tree.node_bound[child] = bound
        for row in range(len(dual.prices)):
            tree.node_prices[child, row] = dual.prices[row]
        for other in range(len(period.loss_matrix)):
            tree.node_anchor[child, other] = dual.anchor[other]
    return depth + 1


@without_reference_counts
@kernel
def explore(
    period: Period, tree: Tree, dual: Dual, model: PlaneModel, gaps: GapSources, depth: int, work: float
) -> int:
    """Work through the `depth` open nodes until none is left or WORK reaches `work`; return those left."""
    while depth > 0 and tree.figures[WORK] < work:
        for row in range(len(dual.prices)):
            dual.prices[row] = tree.node_prices[depth, row]
        for unit in range(len(period.loss_matrix)):
            dual.anchor[unit] = tree.node_anchor[depth, unit]
        still_open = tree.node_bound[depth] < cutoff_of(tree.figures)
        if still_open and _solve_node(period, tree, dual, model, gaps, depth):
            depth = _branch(period, tree, dual, gaps, depth)
        else:
            log_end(tree)
            depth -= 1
    return depth
