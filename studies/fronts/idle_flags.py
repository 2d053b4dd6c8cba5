"""Which flags a front leaves unused."""

from typing import Any

from ...hybrid.idle_options import idle_options
from ...hybrid.options import Options
from ...problem import Problem
from ...problem.goals import least_cost
from ...problem.idle_flags import idle_problem_flags, priced_pollutants, warn_of
from .nsga2 import NSGA2


def warn_of_idle_flags(problem: Problem, pollutant: str, sweep: str, options: Options, flags: Any) -> None:
    evolves = options.method == NSGA2
    point = least_cost(problem, {pollutant: 0.0}) if sweep == "caps" else problem
    idle = idle_problem_flags(problem, ignore=flags.get("ignore")) | idle_options(point, options)
    if evolves and sweep != "caps":
        idle["sweep"] = "nsga2 finds all its points at once"
    factor, is_combined = flags.get("penalty_factor"), flags.get("objective") == "combined"
    if evolves or sweep == "caps":
        unpriced = "emission is priced only by --sweep weights" + ", which nsga2 does not do" * evolves
        if priced_pollutants(factor):
            idle["penalty_factor"] = unpriced
        if is_combined:
            idle["objective"] = unpriced
    else:
        for name in priced_pollutants(factor):
            if name not in ("", pollutant):
                idle[f"penalty_factor {name}"] = f"this front trades only {pollutant}"
    warn_of(idle)
