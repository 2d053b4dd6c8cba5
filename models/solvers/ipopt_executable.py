"""An `ipopt` executable, through Pyomo's own interface."""

import re
import subprocess
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus

from ...problem import Clock
from .answer import Answer

# An executable takes no limit on objective calls, so under a budget each iteration is held to a few.
_FEW_CALLS = {
    "accept_after_max_steps": 2,
    "max_soc": 0,
    "watchdog_shortened_iter_trigger": 0,
    "soft_resto_pderror_reduction_factor": 0,
}
_CALLS_PER_ITERATION = 6
_ONE_AT_A_TIME = threading.Lock()  # Pyomo's temporary files and stale flags are global


class ExecutableIpopt:
    def __init__(self, model: Any, executable: Path, options: Mapping[str, Any]) -> None:
        self._model, self._options = model, options
        self._solver = SolverFactory("ipopt")
        self._solver.config.executable = str(executable)
        self._solver.config.writer_config.linear_presolve = False  # it drops constraints, and their duals

    def solve(self, clock: Clock, max_evaluations: int | None = None) -> Answer:
        options = dict(self._options)
        if max_evaluations is not None:
            iterations = min(options["max_iter"], max_evaluations // _CALLS_PER_ITERATION - 1)
            options |= {**_FEW_CALLS, "max_iter": iterations}
        if clock.expired or options["max_iter"] < 1:
            return Answer()
        with _ONE_AT_A_TIME:
            try:
                results = self._solver.solve(
                    self._model,
                    solver_options=options,
                    time_limit=min(max(clock.remaining, 1e-3), 1e6),
                    load_solutions=False,
                    raise_exception_on_nonoptimal_result=False,
                )
            except subprocess.TimeoutExpired:
                return Answer()
            return _read(results)


def _read(results: Any) -> Answer:
    calls = re.search(r"objective function evaluations\s*= (\d+)", results.solver_log or "")
    if calls is None or results.extra_info.return_code:
        return Answer()
    loader = results.solution_loader
    for variable, value in loader.get_vars().items():
        variable.set_value(value, skip_validation=True)
    return Answer(
        has_point=True,
        converged=results.solution_status == SolutionStatus.optimal,
        duals=dict(loader.get_duals()),
        evaluations=int(calls[1]),
    )
