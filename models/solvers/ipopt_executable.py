"""An `ipopt` executable, through Pyomo's own interface."""

import math
import re
import subprocess
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus

from ...problem import Clock
from .answer import Answer
from .pacing import has_time, need
from .scaling import Scaled

# Steps that cannot be interrupted, in seconds for each that the model took to read.
_WRITING, _FIRST_ITERATION = 2.0, 1.0
_ONE_AT_A_TIME = threading.Lock()  # Pyomo's temporary files and stale flags are global
_CALLS = re.compile(r"objective function evaluations\s*= (\d+)")
# A line of the log starts with the iteration's number, and ends with its line search's trials.
_ITERATION = re.compile(r"^ *(\d+)r? *-?\d\.\d+e.* \d\.\d\de[-+]\d+[a-zA-Z ] *(\d+) *$", re.MULTILINE)


class ExecutableIpopt:
    def __init__(self, scaled: Scaled, executable: Path, options: Mapping[str, Any]) -> None:
        self._scaled, self._options = scaled, options
        self._solver = SolverFactory("ipopt")
        self._solver.config.executable = str(executable)
        self._solver.config.writer_config.linear_presolve = False  # it drops constraints, and their duals
        self._solver.config.writer_config.scale_model = True

    def solve(self, clock: Clock, max_evaluations: int | None) -> Answer:
        """The last iterate within the budget, as casadi's Ipopt gives it.

        An executable takes a limit on iterations only. A run that passes the budget is thrown away, and
        repeated up to the iteration at which its log shows that the budget was spent.
        """
        overhead = (_WRITING + _FIRST_ITERATION) * self._scaled.program.seconds
        need(overhead, clock)
        iterations = self._options["max_iter"]
        if max_evaluations is not None:
            iterations = min(iterations, max_evaluations - 1)
        with _ONE_AT_A_TIME, _scaling_suffix(self._scaled):
            while iterations >= 0 and has_time(overhead, clock):
                results = self._run(iterations, clock.remaining - overhead)
                counted = _CALLS.search(results.solver_log or "") if results else None
                if counted is None or results.extra_info.return_code:
                    break
                calls = int(counted[1])
                if max_evaluations is None or calls <= max_evaluations:
                    return _read(results, calls)
                iterations = min(_last_within(results.solver_log, calls, max_evaluations), iterations - 1)
        return Answer()

    def _run(self, iterations: int, seconds: float) -> Any:
        try:
            return self._solver.solve(
                self._scaled.program.model,
                solver_options={**self._options, "max_iter": iterations},
                time_limit=min(max(seconds, 1e-3), 1e6),
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
            )
        except subprocess.TimeoutExpired:
            return None


@contextmanager
def _scaling_suffix(scaled: Scaled) -> Iterator[None]:
    """Put our factors where Pyomo's writer looks for them, in place of any that the model has."""
    program, model = scaled.program, scaled.program.model
    if (own := model.component("scaling_factor")) is not None:
        model.del_component(own)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    components = [*program.variables, *program.constraints, model.objective]
    model.scaling_factor.update(
        zip(components, [*(1 / scaled.units).tolist(), *scaled.factors.tolist()], strict=True)
    )
    try:
        yield
    finally:
        model.del_component("scaling_factor")
        if own is not None:
            model.add_component("scaling_factor", own)


def _last_within(log: str, calls: int, budget: int) -> int:
    """The last iteration of a run that made `calls` calls by which it had made no more than `budget`."""
    trials = [max(int(count), 1) for count in dict(_ITERATION.findall(log)).values()]
    # The log leaves out a few calls, such as second-order corrections; they are spread evenly.
    return sum(spent * calls <= budget * sum(trials) for spent in accumulate(trials)) - 1


def _read(results: Any, calls: int) -> Answer:
    loader = results.solution_loader
    values, duals = loader.get_vars(), dict(loader.get_duals())
    if not all(map(math.isfinite, values.values())):
        return Answer(evaluations=calls)
    for variable, value in values.items():
        variable.set_value(value, skip_validation=True)
    return Answer(
        has_point=True,
        converged=results.solution_status == SolutionStatus.optimal,
        duals=duals if all(map(math.isfinite, duals.values())) else {},
        evaluations=calls,
    )
