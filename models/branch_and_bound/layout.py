"""The arrays that the kernels of the branch and bound share.

A node is a list of segments: the outputs that each unit may still take, cut so that one parabola
lies below each curve on each. Nodes lie end to end in one pool, as a stack.

The dualised constraints all read `g(P) <= 0`: no shortfall, no surplus, then the form's rows.
Of those, the ones with curves come first.
"""

from typing import NamedTuple

import numpy as np

from ...problem import Floats, Ints

# A segment's columns. From PARABOLAS on come three for the objective and three for each row of curves.
UNIT, PIECE, FUEL, LOWER, UPPER, PARABOLAS = range(6)
SHORTFALL, SURPLUS, FIRST_ROW = 0, 1, 2

# The entries of `Tree.figures`.
BEST = 0  # the incumbent's objective
TARGET = 1  # the bound that this pass sets out to prove
TOLERANCE = 2  # nodes within this share of BEST are pruned
SLACK = 3  # and those within this much of it
FLOOR = 4  # the least bound of a node that was dropped without being pruned
WORK = 5  # segments visited, a measure of effort that does not depend on the machine
LOGGED = 6  # lines of the log

_POOL_BYTES = 600e6
_DEEPEST = 4000
# Planes of the whole fleet are cheap, but many prices need very many of them.
_MOST_ROWS_FOR_ONE_BLOCK, _MOST_BLOCKS = 4, 48


class Period(NamedTuple):
    """One period's problem. A piece is an allowed range of one unit on one fuel."""

    curves: Floats  # by fuel: the objective's, and then those of each row of curves
    fuels: int
    weights: Floats  # linear rows x units
    limits: Floats  # by row, for bounds
    exact_limits: Floats  # for dispatches
    tolerances: Floats
    piece_unit: Ints
    piece_curve: Ints
    piece_range: Floats  # pieces x 2: where dispatches are sought
    demand: float  # the constant loss included
    slack: float  # by which a bound lets the balance be missed
    loss_matrix: Floats
    loss_linear: Floats
    loss_diagonals: Floats  # 2 x units: one below the matrix and one above it
    twin_group: Ints  # equal for units that differ in nothing but their objective's two lowest powers
    steepness: Floats  # units x 2: the slope of those terms at each end of the unit's range
    objective_rounding: float  # the most that rounding can add to the objective
    rounding: Floats  # and to each dualised constraint


class Scratch(NamedTuple):
    """Room for making a dispatch feasible, so that no kernel allocates."""

    pieces: Ints
    outputs: Floats
    values: Floats  # the shortfall, then each row's excess
    slopes: Floats  # of those, by unit
    active: Ints
    weights: Floats  # by unit
    change: Floats


class Tree(NamedTuple):
    """The open nodes, by depth, and the incumbent."""

    pool: Floats
    node_end: Ints  # node d holds pool[node_end[d - 1]:node_end[d]]; entry 0 is 0
    node_bound: Floats
    node_prices: Floats
    node_anchor: Floats  # the outputs at which the loss is linearised
    figures: Floats
    incumbent: Floats
    incumbent_piece: Ints
    scratch: Scratch
    log: Floats  # see `recording.py`


class Dual(NamedTuple):
    """A node's Lagrangian dual: its best prices, and the cutting planes that found them."""

    prices: Floats
    least: Floats  # each unit's least Lagrangian at `prices`
    anchor: Floats
    slope: Floats  # of the shortfall in each output, at the anchor
    offset: Floats  # the constant of each constraint
    tilt: Floats  # units x 2: what the balance and the linear rows add to a slope and a bend; see `set_tilt`
    trial_prices: Floats
    trial_least: Floats
    trial_segment: Ints
    trial_outputs: Floats  # trials x units: the minimisers at each trial's prices
    outputs: Floats  # their optimal mixture
    weight: Floats  # by unit: the sum of the shares in it
    spread: Floats  # units x 2: the least and greatest output in that mixture


class PlaneModel(NamedTuple):
    """A small linear program that mixes the planes. Its rows are the constraints, then `sum = 1` by block."""

    columns: Floats  # columns x constraints
    costs: Floats  # less those of the block's first plane
    block: Ints  # by column
    trial: Ints  # by column: the row of `Dual.trial_outputs` behind it
    first_unit: Ints  # blocks + 1
    first_costs: Floats  # by block
    basis: Ints
    inverse: Floats  # with the amount of each basic column appended
    duals: Floats  # with the optimum appended
    direction: Floats
    pivot_row: Floats
    radius: Floats
    pressed: Ints


class GapSources(NamedTuple):
    """Why a node's bound falls short of the objective at its mixture, by unit."""

    segment: Ints  # the one nearest the unit's output
    distance: Floats  # from it, in MW
    hull_gap: Floats  # closed by branching
    parabola_gap: Floats  # closed by splitting the segment
    loss_gap: Floats  # closed by moving the anchor
    span: Floats  # units x 2: the node's box
    step: Floats  # the previous move of the anchor


def new_scratch(units: int, rows: int) -> Scratch:
    outputs, weights, change = np.empty((3, units))
    values, slopes = np.empty(1 + rows), np.empty((1 + rows, units))
    return Scratch(
        np.empty(units, np.int64), outputs, values, slopes, np.empty(1 + rows, np.int64), weights, change
    )


def new_tree(period: Period, root: Floats, log: Floats) -> Tree:
    units, rows = len(period.twin_group), len(period.rounding)
    depth = min(200 + 40 * units, _DEEPEST)
    # Untouched pages cost no memory, so the pool is sized for the worst case at once.
    length = max(min(depth * (4 * len(root) + 200), int(_POOL_BYTES / root[0].nbytes)), 4 * len(root))
    return Tree(
        pool=np.empty((length, root.shape[1])),
        node_end=np.zeros(depth, np.int64),
        node_bound=np.empty(depth),
        node_prices=np.zeros((depth, rows)),
        node_anchor=np.empty((depth, len(period.loss_matrix))),
        figures=np.array([np.inf, np.inf, 0.0, 0.0, np.inf, 0.0, 0.0]),
        incumbent=np.zeros(units),
        incumbent_piece=np.zeros(units, np.int64),
        scratch=new_scratch(units, len(period.limits)),
        log=log,
    )


def new_workspace(period: Period) -> tuple[Dual, PlaneModel, GapSources]:
    units, rows = len(period.twin_group), len(period.rounding)
    blocks = 1 if rows <= _MOST_ROWS_FOR_ONE_BLOCK else min(units, _MOST_BLOCKS)
    trials, size = 40 * rows, rows + blocks
    columns = 2 * rows + trials + 30 * (blocks - 1)

    def by_unit(*shape: int) -> Floats:
        return np.zeros((units, *shape))

    dual = Dual(
        prices=np.zeros(rows),
        least=by_unit(),
        anchor=by_unit(),
        slope=by_unit(),
        offset=np.zeros(rows),
        tilt=by_unit(2),
        trial_prices=np.zeros(rows),
        trial_least=by_unit(),
        trial_segment=np.zeros(units, np.int64),
        trial_outputs=np.empty((trials, units)),
        outputs=by_unit(),
        weight=by_unit(),
        spread=by_unit(2),
    )
    model = PlaneModel(
        columns=np.zeros((columns, rows)),
        costs=np.zeros(columns),
        block=np.zeros(columns, np.int64),
        trial=np.zeros(columns, np.int64),
        first_unit=np.arange(blocks + 1, dtype=np.int64) * units // blocks,
        first_costs=np.zeros(blocks),
        basis=np.zeros(size, np.int64),
        inverse=np.zeros((size, size + 1)),
        duals=np.zeros(size + 1),
        direction=np.zeros(size),
        pivot_row=np.zeros(size + 1),
        radius=np.zeros(rows),
        pressed=np.zeros(2 * rows, np.int64),
    )
    gaps = GapSources(
        np.zeros(units, np.int64), by_unit(), by_unit(), by_unit(), by_unit(), by_unit(2), by_unit()
    )
    return dual, model, gaps
