"""Ipopt by either route: the options that both share, and the choice between them."""

from typing import Any, Protocol

from ...problem import Clock, uncounted
from ..discovery import IpoptRoute
from .answer import Answer

_OPTIONS = {
    "sb": "yes",
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    # The default lets outputs pass their limits by 5e-6 MW. Zero leaves no interior where ramps are zero.
    "bound_relax_factor": 1e-12,
    "mu_strategy": "adaptive",
    "max_iter": 300,
}
# A start that is nearly optimal should not be pushed to the middle, where another optimum may lie.
_NEAR_START = {
    "mu_strategy": "monotone",
    "mu_init": 1e-4,
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
}


class Ipopt(Protocol):
    """Solves one model repeatedly. Variables' bounds and the objective's parameters may change."""

    def solve(self, clock: Clock, max_evaluations: int | None = None) -> Answer:
        """A local optimum, starting from the variables' values."""


def make_ipopt(model: Any, route: IpoptRoute, clock: Clock, *, near_start: bool) -> Ipopt:
    options = {**_OPTIONS, **(_NEAR_START if near_start else {})}
    if route.executable is not None:
        with uncounted():
            from .ipopt_executable import ExecutableIpopt
        return ExecutableIpopt(model, route.executable, options)
    with uncounted():
        from .ipopt_casadi import CasadiIpopt
    return CasadiIpopt(model, options, clock)
