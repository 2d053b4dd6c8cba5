"""The balances, stores, regions and cross terms of the commitment MILP, relaxed where they are not linear."""

from collections.abc import Sequence

import numpy as np

from ...form import Curves
from ...problem import Floats, Ints
from .chain import Chain, earlier
from .fleet import Fleet
from .program import IntegerProgram


def add_balances(program: IntegerProgram, fleet: Fleet, chain: Chain, touches: Sequence[Floats]) -> None:
    form, balances, width = fleet.form, fleet.form.balances, len(fleet.group)
    far = np.abs([form.lower, form.upper]).max(axis=(0, 1))

    def add(need: Floats, give: float, columns: Ints, weights: Floats, lossy: Ints, matrix: Floats) -> None:
        give += fleet.give * (np.abs(weights).sum() + 2 * (np.abs(matrix) @ far[lossy]).sum())
        rows = program.rows(need - give, need + give)
        is_first = fleet.column[fleet.group[columns]] == columns
        program.add(rows[:, None], chain.output[:, fleet.group[columns]], weights * is_first)
        if matrix.any():
            program.add(rows, _add_loss(program, fleet, chain, lossy, matrix, touches), -1)

    if form.network is None:
        matrix, gains = form.losses.matrix[:width, :width], 1 - form.losses.linear[:width]
        add(
            form.demand + form.losses.constant,
            form.slack,
            np.arange(width),
            gains,
            np.arange(len(matrix)),
            matrix,
        )
    if balances is not None:
        losses = {row: (columns, matrix) for row, columns, matrix in balances.losses}
        for row, need in enumerate(balances.need.T):
            own = np.arange(*balances.first[row : row + 2])
            own = own[balances.column[own] < width]
            loss = losses.get(row, (own[:0], np.zeros((0, 0))))
            add(need, balances.give, balances.column[own], balances.weight[own], *loss)


def _add_loss(
    program: IntegerProgram,
    fleet: Fleet,
    chain: Chain,
    columns: Ints,
    matrix: Floats,
    touches: Sequence[Floats],
) -> Ints:
    """By period, a variable above the tangents of P' matrix P, and below the chords of its products."""
    groups, loss = fleet.group[columns], program.variables(np.full(fleet.shape[0], -np.inf), np.inf)
    outputs, on = chain.output[:, groups], chain.on[:, groups]
    lower, upper = fleet.lower[:, groups] - fleet.give, fleet.upper[:, groups] + fleet.give
    # Where the matrix is not convex, it is with this much taken off its diagonal, and the rest is a chord.
    dent = min(float(np.linalg.eigvalsh(matrix)[0]), 0.0) * (1 + 1e-9)
    convex = matrix - dent * np.eye(len(matrix))
    for point in (lower, (lower + upper) / 2, upper, *(each[:, columns] for each in touches)):
        rows = program.rows(-(point @ convex * point).sum(axis=1), np.inf)
        program.add(rows, loss, 1)
        program.add(rows[:, None], outputs, -2 * point @ convex - dent * (lower + upper))
        program.add(rows[:, None], on, dent * lower * upper)
    above = np.abs(matrix).sum(axis=1)
    rows = program.rows(-np.inf, np.zeros(len(loss)))
    program.add(rows, loss, 1)
    program.add(rows[:, None], outputs, -above * (lower + upper))
    program.add(rows[:, None], on, above * lower * upper)
    return loss


def add_stores(program: IntegerProgram, fleet: Fleet, chain: Chain, is_split: bool) -> None:
    """Until it `is_split`, a store may charge and discharge at once."""
    if (stores := fleet.form.stores) is None:
        return
    groups = fleet.group[fleet.form.layout.stores]
    most = np.maximum([-fleet.lower[:, groups], fleet.upper[:, groups]], 0.0) + fleet.give
    charge, discharge = ways = program.variables(0, most)
    rows = program.rows(np.zeros(charge.shape), 0)
    program.add(rows, [chain.output[:, groups], charge, discharge], np.reshape([1, 1, -1], (3, 1, 1)))
    give = fleet.give * stores.released * np.arange(1, len(charge) + 1)[:, None]
    energy, gains = program.variables(stores.least - give, stores.most + give), -stores.drain + 0 * give
    gains[0] += stores.initial
    rows = program.rows(gains, gains)
    for variables, factor in (
        (energy, 1),
        (earlier(energy), -1),
        (charge, -stores.stored),
        (discharge, stores.released),
    ):
        program.add(rows, variables, factor)
    if is_split:
        charges, rows = (
            program.variables(0, np.ones(charge.shape), integer=True),
            program.rows(-np.inf, most * [[[0]], [[1]]]),
        )
        program.add(rows, ways, 1)
        program.add(rows, charges, most * [[[-1]], [[1]]])


def add_regions(program: IntegerProgram, fleet: Fleet, chain: Chain, is_split: bool) -> None:
    """Power and heat are a blend of a region's corners: of one cell's, once it `is_split`."""
    if (regions := fleet.form.regions) is None:
        return
    zeros, give = np.zeros((fleet.shape[0], 1)), regions.give + fleet.give
    for power, heat, cells in zip(regions.power, regions.heat, regions.cells, strict=True):
        groups = fleet.group[[power, heat]]
        pair, whole = program.rows(zeros - [give, give], give), program.rows(zeros, 0)
        program.add(pair, chain.output[:, groups], -1)
        program.add(whole, chain.on[:, groups[:1]], -1)
        for cell in cells:
            chosen, shares = (
                program.variables(zeros, 1, integer=is_split),
                program.variables(zeros, np.ones(len(cell))),
            )
            own = program.rows(zeros, 0)
            program.add([whole, own], chosen, [[[1]], [[-1]]])
            program.add(own, shares, 1)
            program.add(pair[:, None], shares[:, :, None], cell)


def add_products(program: IntegerProgram, fleet: Fleet, chain: Chain, measures: list[Curves]) -> Ints:
    """By period and group, a variable within McCormick's planes about a heat times its unit's output."""
    form, products = fleet.form, np.full(fleet.shape, -1)
    if not any(form.coupling(each)[:, form.layout.heats].any() for each in measures):
        return products
    power, heat = fleet.group[form.layout.heaters], fleet.group[form.layout.heats]
    products[:, heat] = program.variables(np.full(products[:, heat].shape, -np.inf), np.inf)
    ends = fleet.lower - fleet.give, fleet.upper + fleet.give
    for one, other in np.ndindex(2, 2):
        at_power, at_heat, zeros = (
            ends[one][:, power],
            ends[other][:, heat],
            np.zeros(products[:, heat].shape),
        )
        rows = program.rows(zeros, np.inf) if one == other else program.rows(-np.inf, zeros)
        program.add(rows, products[:, heat], 1)
        program.add(rows, chain.output[:, power], -at_heat)
        program.add(rows, chain.output[:, heat], -at_power)
        program.add(rows, chain.on[:, power], at_power * at_heat)
    return products
