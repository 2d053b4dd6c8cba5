"""Kron's loss formula as arrays, and the separable parts of its matrix."""

from typing import NamedTuple

import numpy as np

from ..problem import Case, Floats


class LossArrays(NamedTuple):
    """loss = P' matrix P + linear' P + constant. `matrix` is symmetric, or 0 x 0 where it is all zeros."""

    matrix: Floats
    linear: Floats
    constant: float


def loss_arrays(case: Case) -> LossArrays:
    size, losses = len(case.units), case.losses
    if losses is None:
        return LossArrays(np.zeros((0, 0)), np.zeros(size), 0.0)
    matrix = np.array(losses.B)
    matrix = np.ascontiguousarray((matrix + matrix.T) / 2) if matrix.any() else np.zeros((0, 0))
    return LossArrays(matrix, np.array(losses.B0 or np.zeros(size)), losses.B00)


def diagonal_below(matrix: Floats) -> Floats:
    """A large d for which `matrix - diag(d)` is positive semidefinite; the matrix may be indefinite.

    So `x' matrix x >= sum(d x^2)` for every x. For a bound from above, take `-diagonal_below(-matrix)`.
    """
    diagonal = np.diag(matrix).copy()
    rest = matrix - np.diag(diagonal)
    coupling = np.linalg.norm(rest, axis=1)
    coupled = np.flatnonzero(coupling)
    if len(coupled):
        # Each unit gives up a share of its diagonal in proportion to how strongly it is coupled.
        scale = np.sqrt(coupling[coupled])
        least = np.linalg.eigvalsh(rest[np.ix_(coupled, coupled)] / np.outer(scale, scale))[0]
        diagonal[coupled] += (least - 1e-12 * len(coupled)) * coupling[coupled]
    return diagonal
