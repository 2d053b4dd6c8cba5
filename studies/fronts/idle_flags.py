"""Which flags a front leaves unused."""

from collections.abc import Sequence
from typing import Any

from ...heuristics import describe_algorithm
from ...hybrid.idle_options import idle_options
from ...hybrid.options import Options
from ...hybrid.registry import find_front_algorithm
from ...problem import Problem
from ...problem.goals import least_cost
from ...problem.idle_flags import idle_problem_flags, priced_pollutants, warn_of


def warn_of_idle_flags(
    problem: Problem, pollutants: Sequence[str], sweep: str, options: Options, flags: Any
) -> None:
    pollutant, tracer = pollutants[0], find_front_algorithm(options.method)
    evolves = tracer and describe_algorithm(tracer)["name"]
    point = least_cost(problem, {pollutant: 0.0}) if sweep == "caps" else problem
    idle = idle_problem_flags(problem, ignore=flags.get("ignore")) | idle_options(point, options)
    if evolves and sweep != "caps":
        idle["sweep"] = f"{evolves} finds all its points at once"
    factor, is_combined = flags.get("penalty_factor"), flags.get("objective") == "combined"
    if evolves or sweep == "caps" or len(pollutants) > 1:
        unpriced = "emission is priced only by --sweep weights" + f", which {evolves} does not do" * bool(
            evolves
        )
        if len(pollutants) > 1:
            unpriced = "a front of three objectives scales each by its range"
        if priced_pollutants(factor):
            idle["penalty_factor"] = unpriced
        if is_combined:
            idle["objective"] = unpriced
    else:
        for name in priced_pollutants(factor):
            if name not in ("", pollutant):
                idle[f"penalty_factor {name}"] = f"this front trades only {pollutant}"
    warn_of(idle)
