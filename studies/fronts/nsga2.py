"""NSGA-II from pymoo, with every candidate passed through ceedkit's repair."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...cases.numerals import parse_number
from ...hybrid.certifying import add_bound
from ...hybrid.functions import new_evaluator
from ...hybrid.options import Options
from ...hybrid.solve_log import SolveLog
from ...hybrid.stages import run_polish, take_start
from ...problem import (
    CeedkitError,
    Clock,
    Floats,
    Outcome,
    Problem,
    Result,
    checked,
    make_result,
    uncounted,
)
from ...problem.goals import least_cost
from ...problem.validation import number, record, whole_number
from .measures import thinned, undominated

NSGA2 = "nsga2"
DEFAULT_GENERATIONS = 500
_LEAST_DEFAULT_POPULATION = 20
_MAX_POPULATION = 10_000
_OPERATORS = {"crossover": 0.9, "crossover_eta": 15.0, "mutation": 0.9, "mutation_eta": 20.0}  # pymoo's own


def evolve(problem: Problem, pollutant: str, count: int, options: Options, clock: Clock) -> list[Result]:
    """At most `count` members of the last population, each as the answer to a cap at its own emission."""
    if options.polish == "improvements":
        raise CeedkitError("--polish: nsga2 has no single best point to follow; use --polish final")
    options = replace(options, parameters=_parameters(options, count))
    _require_pymoo()
    log = SolveLog(problem, options, clock.share(0.5 if options.certify or options.polishes else 1.0))
    if log.screen():
        return [_result(problem, log.outcome(), options, clock)]
    candidates, run = _run(log, pollutant)
    feasible = [(each, found) for each in candidates if (found := checked(problem, each))]
    if not feasible:
        return [_result(problem, run, options, clock)]
    pairs = np.array([(found.fuel_cost, found.emissions[pollutant]) for _, found in feasible])
    members = np.array(undominated(pairs))
    members = members[thinned(pairs[members], count)]
    results = []
    for done, member in enumerate(members):
        goal = least_cost(problem, {pollutant: float(pairs[member, 1])})
        outcome = replace(run, dispatch=feasible[member][0])
        outcome = _finished(goal, outcome, options, clock.share(1 / (len(members) - done)))
        results.append(_result(goal, outcome, options, clock))
    return results


def _parameters(options: Options, count: int) -> dict[str, Any]:
    values: dict[str, Any] = {"population": max(count, _LEAST_DEFAULT_POPULATION), **_OPERATORS}
    for key, value in record(options.parameters, "--set for nsga2", values).items():
        place = f"--set {key}"
        values[key] = number(parse_number(value, place) if isinstance(value, str) else value, place, least=0)
    values["population"] = whole_number(values["population"], "--set population", least=2)
    for key, most in {"population": _MAX_POPULATION, "crossover": 1, "mutation": 1}.items():
        if values[key] > most:
            raise CeedkitError(f"--set {key}: must be at most {most:,}, got {values[key]:g}")
    return values


def _require_pymoo() -> None:
    try:
        with uncounted():
            import pymoo.algorithms.moo.nsga2  # noqa: F401
    except ImportError:
        raise CeedkitError("--method nsga2 needs pymoo; install it with: pip install pymoo") from None


def _run(log: SolveLog, pollutant: str) -> tuple[Floats, Outcome]:
    """The last population, n x periods x units, and what the run spent."""
    import pymoo

    options, clock, evaluator = log.options, log.clock, new_evaluator(log.form, log.clock)
    algorithm = _algorithm(evaluator.lower, evaluator.upper, options)
    starts = take_start(log)
    is_open_ended = options.has_budget or options.time_limit is not None
    generations = options.iterations or (math.inf if is_open_ended else DEFAULT_GENERATIONS)
    evaluations, generation, stopped_by = 0, 0, None
    while stopped_by is None:
        offspring = algorithm.ask()
        if offspring is None or not len(offspring):  # every child repeats a parent
            stopped_by = "finished"
            break
        offspring = offspring[: options.evaluations and options.evaluations - evaluations]
        candidates = offspring.get("X")
        if starts is not None and not generation:
            candidates[: len(starts)] = starts[: len(candidates)].reshape(-1, candidates.shape[1])
        candidates = evaluator.repair(candidates)
        pairs = np.column_stack([evaluator.fuel_cost(candidates), evaluator.emissions(candidates)[pollutant]])
        offspring.set("X", candidates, "F", pairs, "G", evaluator.score(candidates).violation[:, None])
        algorithm.tell(infills=offspring)
        evaluations, generation = evaluations + len(candidates), generation + 1
        shares = (generation / generations, evaluations / (options.evaluations or math.inf))
        clock.report(
            NSGA2, done=max(*shares, 1 - clock.remaining / clock.limit if clock.limit < math.inf else 0)
        )
        limits = {
            "iterations": shares[0] >= 1,
            "evaluations": shares[1] >= 1,
            clock.stop_reason: clock.expired,
        }
        stopped_by = next((name for name, reached in limits.items() if reached), None)
    run = Outcome(stopped_by=stopped_by, evaluations=evaluations, solvers={"pymoo": pymoo.__version__})
    return algorithm.pop.get("X").reshape(-1, *log.form.shape), run


def _algorithm(lower: Floats, upper: Floats, options: Options) -> Any:
    from pymoo.algorithms.moo.nsga2 import NSGA2 as Nsga2
    from pymoo.core.problem import Problem as Space
    from pymoo.core.termination import NoTermination
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    settings = options.parameters
    algorithm = Nsga2(
        pop_size=settings["population"],
        crossover=SBX(prob=settings["crossover"], eta=settings["crossover_eta"]),
        mutation=PM(prob=settings["mutation"], eta=settings["mutation_eta"]),
    )
    space = Space(n_var=len(lower), n_obj=2, n_ieq_constr=1, xl=lower, xu=upper)
    return algorithm.setup(space, termination=NoTermination(), seed=options.seed)


def _finished(goal: Problem, outcome: Outcome, options: Options, clock: Clock) -> Outcome:
    """A member after --polish and --certify, under its own cap."""
    log = SolveLog(goal, options, clock.share(0.5))
    if options.polish == "final":
        log.best.offer(outcome.dispatch)
        run_polish(log)
        outcome = replace(outcome, dispatch=log.best.dispatch, stages=tuple(log.stages))
    return add_bound(log, outcome, clock) if options.certify and not clock.expired else outcome


def _result(goal: Problem, outcome: Outcome, options: Options, clock: Clock) -> Result:
    return make_result(
        goal,
        outcome,
        method=NSGA2,
        seconds=clock.elapsed,
        gap=options.gap,
        seed=options.seed,
        parameters=options.parameters,
        options=options.to_dict(),
    )
