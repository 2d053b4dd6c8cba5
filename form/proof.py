"""What an engine records of a bound, so that a certificate can lead the verifier to it.

docs/certificates.md lists the fields of a step. The verifier trusts none of them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..problem import Floats, Ints
from ..problem.tolerances import FEASIBLE_MW
from .form import Form
from .rows import Row

FIELDS = (
    *("window", "twins", "cut", "prices", "row_prices", "ramp_prices", "shared_prices", "centre", "diagonal"),
    *("common", "spans", "ladders", "offsets", "row", "origins", "strides", "levels", "shares"),
    "energy_prices",
)
# The kinds of cut, by the part whose steps come first.
BELOW_FIRST, ABOVE_FIRST, FUEL_FIRST = range(3)
# Multipliers times this outweigh any objective, so those that refute the constraints prove any bound.
OVERWHELMING = 2.0**300


class Steps:
    """Steps in the order of a depth-first search, each as the places of its fields in one list of numbers."""

    def __init__(self) -> None:
        self.numbers: list[Floats] = []
        self.places: list[Ints] = []
        self._count = 0
        self._stored: dict[int, tuple[Any, Ints]] = {}

    def store(self, values: Any) -> Ints:
        """Where an array starts and stops. One that comes again is stored once."""
        if id(values) not in self._stored:
            self.numbers.append(np.asarray(values, float).ravel())
            self._count += len(self.numbers[-1])
            self._stored[id(values)] = values, np.array([self._count - len(self.numbers[-1]), self._count])
        return self._stored[id(values)][1]

    def add(self, **fields: Any) -> None:
        """One step. Without fields, it ends a branch."""
        self.add_many(1, {key: self.store(values) for key, values in fields.items() if values is not None})

    def add_many(self, count: int, places: Mapping[str, Ints]) -> None:
        table = np.zeros((count, len(FIELDS), 2), np.int64)
        for key, place in places.items():
            table[:, FIELDS.index(key)] = place
        self.places.append(table)


class WindowProof(NamedTuple):
    """`write` adds the steps that lead to the bound of a run of periods."""

    start: int
    stop: int
    bound: float
    write: Callable[[Steps], None]
    twins: Floats | None = None


@dataclass(frozen=True)
class Proof:
    """The bounds of its windows add up. With a `least_row`, they bound that in place of the objective."""

    tolerance: float
    windows: tuple[WindowProof, ...]
    rows: tuple[Row, ...] = ()  # in the order of the steps' prices
    least_row: Row | None = None


def proof_of(
    form: Form,
    bound: float,
    write: Callable[[Steps], None] = lambda steps: None,
    rows: Sequence[Row] | None = None,
    twins: Floats | None = None,
) -> Proof | None:
    """For all periods of a form, if it is recorded. Without steps, only the plainest bounds are proved."""
    if not form.is_recorded:
        return None
    whole = WindowProof(form.first_period, form.first_period + form.shape[0], bound, write, twins)
    return Proof(min(form.slack, FEASIBLE_MW), (whole,), tuple(form.rows if rows is None else rows))


def joined(proofs: Sequence[Proof | None]) -> Proof | None:
    """For the sum of the bounds of one engine's windows, if each has a proof."""
    known = [proof for proof in proofs if proof]
    if len(known) < len(proofs):
        return None
    return replace(known[0], windows=tuple(window for proof in known for window in proof.windows))


def as_least_of(row: Row, proof: Proof | None) -> Proof | None:
    """From the proof of a bound on a total, minimised alone, the proof that its limit cannot be met."""
    return replace(proof, least_row=row) if proof and proof.tolerance else None
