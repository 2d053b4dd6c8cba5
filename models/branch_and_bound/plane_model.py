"""The cutting-plane model of a node's dual, solved by a small revised simplex method.

It only proposes prices: every bound is evaluated afresh, so its rounding errors cost time, not truth.
Column 2r buys relief from constraint r at the top of that price's trust region, column 2r + 1 sells
slack at the bottom, and the planes follow.
"""

from ...kernels.compiler import kernel
from ...problem import Floats
from .layout import PlaneModel


@kernel
def start_model(model: PlaneModel, prices: Floats) -> None:
    """Centre the trust region on `prices`, and take a basis from the first plane."""
    rows = len(prices)
    columns, inverse = model.columns, model.inverse
    for row in range(rows + 1):
        for other in range(rows + 1):
            inverse[row, other] = 0.0
    for row in range(rows):
        columns[2 * row, row], columns[2 * row + 1, row] = -1.0, 1.0
        model.costs[2 * row] = prices[row] + model.radius[row]
        model.costs[2 * row + 1] = -max(prices[row] - model.radius[row], 0.0)
        model.pressed[2 * row] = model.pressed[2 * row + 1] = 0
        excess = columns[2 * rows, row]
        model.basis[row] = 2 * row if excess > 0.0 else 2 * row + 1
        inverse[row, row] = -1.0 if excess > 0.0 else 1.0
        inverse[row, rows] = abs(excess)
    model.basis[rows], inverse[rows, rows] = 2 * rows, 1.0


@kernel
def solve_model(model: PlaneModel, count: int, tolerance: float) -> float:
    """Pivot to the optimum over the first `count` columns, and return its value."""
    columns, costs, basis = model.columns, model.costs, model.basis
    inverse, duals, direction = model.inverse, model.duals, model.direction
    size = len(basis)
    for _ in range(10 * size):
        for row in range(size):
            duals[row] = 0.0
            for place in range(size):
                duals[row] += costs[basis[place]] * inverse[place, row]
        entering, steepest = -1, 0.0
        for column in range(count):
            reduced = costs[column]
            for row in range(size):
                reduced -= duals[row] * columns[column, row]
            noise = tolerance if column >= 2 * size - 2 else 1e-13 * costs[column - column % 2]
            if reduced < min(steepest, -noise):
                entering, steepest = column, reduced
        if entering < 0:
            break
        leaving, ratio = -1, 1e300
        for place in range(size):
            direction[place], magnitude = 0.0, 0.0
            for row in range(size):
                direction[place] += inverse[place, row] * columns[entering, row]
                magnitude += abs(inverse[place, row] * columns[entering, row])
            amount = max(inverse[place, size - 1], 0.0)
            if direction[place] > 1e-11 * magnitude and amount < ratio * direction[place]:
                leaving, ratio = place, amount / direction[place]
        if leaving < 0 or basis[leaving] == entering:
            break
        for row in range(size):
            inverse[leaving, row] /= direction[leaving]
            for place in range(size):
                if place != leaving:
                    inverse[place, row] -= direction[place] * inverse[leaving, row]
        basis[leaving] = entering
    return duals[size - 1]


@kernel
def widen_trust_region(model: PlaneModel, negligible: Floats) -> bool:
    """Move each edge that has held a price twice running; return whether any edge holds one now."""
    rows = len(model.radius)
    held = False
    for column in range(2 * rows):
        row, pressing = column // 2, False
        for place in range(rows + 1):
            if model.basis[place] == column and model.inverse[place, rows] > negligible[row]:
                pressing = model.costs[column] != 0.0
        if pressing and model.pressed[column]:
            model.radius[row] *= 4.0
            model.costs[column] += model.radius[row]
            if column % 2:
                model.costs[column] = min(model.costs[column], 0.0)
        model.pressed[column] = pressing
        held |= pressing
    return held
