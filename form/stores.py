"""The chain of energies that ties a store's periods together."""

from dataclasses import dataclass, replace

import numpy as np

from ..problem import Floats
from ..problem.tolerances import FEASIBLE_MW


@dataclass(frozen=True, eq=False)
class Stores:
    """In a period, a store gains `stored x max(-S, 0) - released x max(S, 0) - drain` MWh.

    S is its column. At the period's end its energy is within `least` and `most`; the last `least`
    includes the final energy. Arrays are by store, or periods x stores.
    """

    names: tuple[str, ...]
    initial: Floats
    stored: Floats  # MWh for each MW that it draws; never above `released`, so the gain is concave in S
    released: Floats  # MWh for each MW that it delivers
    drain: Floats
    least: Floats
    most: Floats

    def gains(self, outputs: Floats) -> Floats:
        return -outputs * np.where(outputs < 0, self.stored, self.released) - self.drain

    def energy(self, outputs: Floats) -> Floats:
        return self.initial + np.cumsum(self.gains(outputs), axis=0)

    def loosened(self) -> "Stores":
        give = FEASIBLE_MW + 4 * len(self.most) * np.spacing(self.most)
        return replace(self, least=self.least - give, most=self.most + give)
