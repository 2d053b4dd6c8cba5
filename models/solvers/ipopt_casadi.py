"""The Ipopt inside casadi, which `pip install` alone provides. It has no executable for Pyomo to call."""

import math
from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np

from ...problem import Clock, catching_interrupts
from .answer import Answer
from .casadi_functions import Functions
from .pacing import has_time, need
from .scaling import Scaled

casadi.has_nlpsol("ipopt")  # loads the library now, while imports are not being counted

_QUIET = {"print_time": False, "show_eval_warnings": False, "inputs_check": False}
_NO_EXTRA_CALLS = {"no_nlp_grad": True, "calc_lam_p": False}
# No stray ipopt.opt is read, and the ordering is QAMD, which suits dense rows and is not METIS.
_IPOPT = {"print_level": 0, "option_file_name": "", "mumps_pivot_order": 6}
# Steps that cannot be interrupted, in seconds for each that the model took to read.
_BUILDING, _FIRST_ITERATION = 0.5, 1.0


class CasadiIpopt:
    """Translates the model once; each solve passes only bounds, parameters and the start."""

    def __init__(self, scaled: Scaled, options: Mapping[str, Any], clock: Clock) -> None:
        self._scaled, self._gate = scaled, _Gate()
        self._first_iteration = _FIRST_ITERATION * scaled.program.seconds
        need(_BUILDING * scaled.program.seconds + self._first_iteration, clock)
        self._functions = functions = Functions(scaled, clock)
        need(self._first_iteration, clock)
        point, given = functions.inputs
        nlp = {"x": point, "p": given, "f": functions.objective + self._gate(point[0]), "g": functions.bodies}
        settings = {**_QUIET, **_NO_EXTRA_CALLS, **functions.derivatives, "ipopt": {**options, **_IPOPT}}
        self._solver = casadi.nlpsol("ipopt", "ipopt", nlp, settings)

    def solve(self, clock: Clock, max_evaluations: int | None) -> Answer:
        need(self._first_iteration, clock)
        scaled, gate = self._scaled, self._gate
        lower, upper = scaled.bounds()
        gate.open(clock, max_evaluations)
        with catching_interrupts():
            start = np.clip(np.nan_to_num(scaled.values()), lower, upper)
            found = self._solver(x0=start, lbx=lower, ubx=upper, **self._functions.arguments())
        point, report = found["x"].full().ravel(), self._solver.stats()
        if not gate.calls or not np.isfinite(point).all():
            return Answer(evaluations=gate.calls)
        scaled.load(point)
        return Answer(
            has_point=True,
            converged=report["success"],
            duals=scaled.duals(-found["lam_g"].full().ravel()),  # casadi's sign is the opposite of Pyomo's
            evaluations=gate.calls,
        )


class _Gate(casadi.Callback):
    """A term of the objective that counts its calls. It is 0 until the budget or the time is spent.

    It then turns NaN, so Ipopt learns nothing more and ends at its last iterate. A callback per
    iteration would not do: a line search makes many calls, and the restoration phase skips it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.open(Clock(), None)
        self.construct("gate", {})

    def open(self, clock: Clock, max_calls: int | None) -> None:
        self._clock, self._max_calls, self.calls = clock, max_calls, 0
        self._last_call, self._longest_step = clock.elapsed, 0.0

    def eval(self, arguments: Any) -> list[float]:
        now = self._clock.elapsed
        self._last_call, self._longest_step = now, max(self._longest_step, now - self._last_call)
        # Ipopt takes a whole step before it next finds the gate shut.
        if self.calls == self._max_calls or not has_time(self._longest_step, self._clock):
            return [math.nan]
        self.calls += 1
        return [0.0]
