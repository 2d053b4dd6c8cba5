"""Ipopt by either route: the options that both share, and the choice between them."""

from typing import Any, Protocol

import numpy as np

from ...problem import Clock, uncounted
from ..discovery import IpoptRoute
from .answer import Answer
from .pacing import need
from .program import Program
from .scaling import Scaled

_OPTIONS = {
    "sb": "yes",
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "mu_strategy": "adaptive",
    "max_iter": 300,
}
# The default lets outputs pass their limits by 5e-6 MW. Zero leaves no interior where ramps are zero.
_RELAXATION = 1e-12
_LARGEST_UNIT_RELAXED = 64.0  # the checker's tolerance does not grow with the unit, so beyond this it shrinks
# A start that is nearly optimal should not be pushed to the middle, where another optimum may lie.
_NEAR_START = {
    "mu_strategy": "monotone",
    "mu_init": 1e-4,
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
}


class _Route(Protocol):
    def solve(self, clock: Clock, max_evaluations: int | None) -> Answer: ...


class Ipopt:
    """Solves one model repeatedly. Variables' bounds and mutable parameters may change in between.

    The model is read and scaled at the first solve, when its parameters hold real values.
    """

    def __init__(self, model: Any, route: IpoptRoute, *, near_start: bool) -> None:
        self._model, self._executable = model, route.executable
        self._options = {**_OPTIONS, **(_NEAR_START if near_start else {})}
        self._scaled: Scaled | None = None
        self._route: _Route | None = None

    def solve(self, clock: Clock, max_evaluations: int | None = None) -> Answer:
        """A local optimum, starting from the variables' values. May raise OutOfTime."""
        self._scaled = self._scaled or Scaled(Program(self._model, clock), clock)
        self._route = self._route or self._prepare(self._scaled, clock)
        return self._route.solve(clock, max_evaluations)

    def _prepare(self, scaled: Scaled, clock: Clock) -> _Route:
        excess = np.median(scaled.units) / _LARGEST_UNIT_RELAXED if len(scaled.units) else 1.0
        options = {**self._options, "bound_relax_factor": _RELAXATION / max(float(excess), 1.0)}
        if self._executable is not None:
            with uncounted():
                from .ipopt_executable import ExecutableIpopt
            return ExecutableIpopt(scaled, self._executable, options)
        with uncounted():
            from .ipopt_casadi import CasadiIpopt
        return CasadiIpopt(scaled, options, clock)


def make_ipopt(model: Any, route: IpoptRoute, clock: Clock, *, near_start: bool) -> Ipopt:
    need(0.0, clock)
    return Ipopt(model, route, near_start=near_start)
