"""Validate the problem flags and apply them to a case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict

from .case import Case
from .errors import CeedkitError, unknown_name, warn
from .factors import RULES
from .problem import Problem
from .unit import Unit
from .validation import FrozenDict, choice, listed, number, numbers, record

OBJECTIVES = {"cost": (1.0, 0.0), "emission": (0.0, 1.0), "combined": (1.0, 1.0)}
IGNORABLE = ("losses", "ramps", "zones", "valves")


class ProblemFlags(TypedDict, total=False):
    """The keywords of `make_problem`."""

    demand: float | Sequence[float] | None
    objective: str | None
    weights: Sequence[float] | None
    penalty_factor: str | float | Mapping[str, str | float] | None
    emission_cap: float | Mapping[str, float] | None
    ignore: str | Sequence[str] | None


def make_problem(
    case: Case,
    *,
    demand: float | Sequence[float] | None = None,
    objective: str | None = None,
    weights: Sequence[float] | None = None,
    penalty_factor: str | float | Mapping[str, str | float] | None = None,
    emission_cap: float | Mapping[str, float] | None = None,
    ignore: str | Sequence[str] | None = None,
) -> Problem:
    """The problem that these flags pose on `case`."""
    problem = _build(case, demand, objective, weights, penalty_factor, emission_cap, ignore)
    if problem.case.periods != case.periods:
        warn(f"--demand replaces the case's {case.periods} period(s) with {problem.case.periods}")
    return problem


def problem_from_dict(data: Any) -> Problem:
    """Read back what `Problem.to_dict` wrote."""
    keys = ("case", "demand", "weights", "penalty_factor", "emission_cap", "ignore")
    stored = record(data, "problem", required=keys)
    case, demand, *flags = (stored[key] for key in keys)
    problem = _build(Case.from_dict(case), demand, None, *flags)
    return replace(problem, extended=bool(stored.get("extended")))


def with_goal(
    problem: Problem,
    *,
    weights: Sequence[float] | None = None,
    penalty_factor: Mapping[str, str | float] | None = None,
    emission_cap: Mapping[str, float] | None = None,
) -> Problem:
    """The same fleet and demand under other weights, factors or caps. None keeps what `problem` has."""
    case = problem.case
    new_weights = problem.weights if weights is None else _weights(case, None, weights)
    factors = (problem.penalty_factor or None) if penalty_factor is None else penalty_factor
    return replace(
        problem,
        weights=new_weights,
        penalty_factor=_rules(case, factors, 1.0, new_weights),
        caps=problem.caps if emission_cap is None else _caps(case, emission_cap),
    )


def by_pollutant(case: Case, value: Any, place: str) -> dict[str, Any]:
    """A value or a dict of values, as a dict by pollutant. A bare value needs a case with just one."""
    if value is None or (isinstance(value, Mapping) and not value):
        return {}
    if not case.pollutants:
        raise CeedkitError(f"{place}: the case has no emission curves")
    if isinstance(value, Mapping):
        for name in value:
            if name not in case.pollutants:
                raise CeedkitError(f"{place}: {unknown_name('pollutant', name, case.pollutants)}")
        return {name: value[name] for name in case.pollutants if name in value}
    if len(case.pollutants) > 1:
        raise CeedkitError(
            f"{place}: the case has several pollutants ({', '.join(case.pollutants)}); "
            f"name one, as in {case.pollutants[0]}={value}"
        )
    return {case.pollutants[0]: value}


def _build(
    original: Case, demand: Any, objective: Any, weights: Any, factor: Any, cap: Any, ignore: Any
) -> Problem:
    ignored = _ignored(ignore)
    changes: dict[str, Any] = {} if demand is None else {"demand": demand}
    if "losses" in ignored:
        changes["losses"] = None
    if set(ignored) - {"losses"}:
        changes["units"] = [_without(unit, ignored) for unit in original.units]
    case = original.replace(**changes) if changes else original
    chosen = _weights(case, objective, weights)
    problem = Problem(
        case=case,
        original=original,
        weights=chosen,
        penalty_factor=_rules(case, factor, "max-max" if objective == "combined" else 1.0, chosen),
        caps=_caps(case, cap),
        ignore=ignored,
    )
    _ = problem.factors  # a rule that does not fit the case is refused now, not mid-solve
    return problem


def _ignored(ignore: Any) -> tuple[str, ...]:
    if ignore is None:
        return ()
    if isinstance(ignore, str):
        ignore = [part.strip() for part in ignore.split(",") if part.strip()]
    parts = listed(list(ignore) if isinstance(ignore, set | frozenset) else ignore, "--ignore")
    chosen = {choice(part, "--ignore", IGNORABLE) for part in parts}
    return tuple(part for part in IGNORABLE if part in chosen)


def _without(unit: Unit, ignored: tuple[str, ...]) -> Unit:
    if "ramps" in ignored:
        unit = replace(unit, ramp_up=None, ramp_down=None)
    if "zones" in ignored:
        unit = replace(unit, prohibited_zones=())
    if "valves" in ignored:
        cost = unit.cost and replace(unit.cost, valve_amplitude=0.0, valve_frequency=0.0)
        fuels = tuple(replace(fuel, valve_amplitude=0.0, valve_frequency=0.0) for fuel in unit.fuels)
        unit = replace(unit, cost=cost, fuels=fuels)
    return unit


def _weights(case: Case, objective: Any, weights: Any) -> tuple[float, float]:
    if objective is not None and weights is not None:
        raise CeedkitError("give --objective or --weights, not both")
    if weights is None:
        values = OBJECTIVES[choice("cost" if objective is None else objective, "--objective", OBJECTIVES)]
    else:
        given = numbers(weights, "--weights")
        if len(given) != 2 or min(given) < 0 or not any(given):
            raise CeedkitError("--weights: give two, for cost and emission, neither negative and not both 0")
        values = (given[0], given[1])
    if values[1] and not case.pollutants:
        raise CeedkitError("the objective weighs emission, but the case has no emission curves; use cost")
    return values


def _rules(
    case: Case, given: Any, default: str | float, weights: tuple[float, float]
) -> FrozenDict[str | float]:
    place = "--penalty-factor"
    if given is None or isinstance(given, Mapping):
        named = by_pollutant(case, given, place)
    else:
        named, default = {}, _rule(given, place)
    if not weights[1] and (given is None or (isinstance(given, Mapping) and not given)):
        return FrozenDict()
    rules = {name: _rule(named.get(name, default), place) for name in case.pollutants}
    # A rule turns each pollutant into money; one shared number would add kilograms to tons.
    unpriced = [name for name in case.pollutants if name not in named and not isinstance(default, str)]
    if weights[1] and unpriced and len({case.emission_unit_of(name) for name in case.pollutants}) > 1:
        units = ", ".join(f"{name} in {case.emission_unit_of(name)}" for name in case.pollutants)
        raise CeedkitError(
            f"the pollutants are in different units ({units}), so adding them needs a factor for each; "
            f"give {place} {unpriced[0]}=NUMBER"
        )
    return FrozenDict(rules)


def _rule(value: Any, place: str) -> str | float:
    return choice(value, place, RULES) if isinstance(value, str) else number(value, place, least=0)


def _caps(case: Case, given: Any) -> FrozenDict[float]:
    caps = by_pollutant(case, given, "--emission-cap")
    return FrozenDict({name: number(amount, "--emission-cap") for name, amount in caps.items()})
