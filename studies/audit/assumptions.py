"""The parts of a problem that are guesses, which figures lean on them, and the problem without them."""

import re
from dataclasses import replace
from typing import Any

from ...problem import CeedkitError, CostCurve, Problem, Unit, families, make_problem
from ...problem.validation import choice, listed

_CORE_PARTS = ("objective", "cost", "valves", "emissions", "limits", "ramps", "zones", "losses", "demand")
PARTS = (*_CORE_PARTS, *families.IGNORES)
# How each family bears on a bound. Of any other, nothing is taken for granted.
ROW_FAMILIES = ("caps", "constraints", "reserve")  # these only rule dispatches out
COST_FAMILIES = ("cost_scale", "wind")  # these only change what a dispatch costs
FREEING_FAMILIES = ("outages",)  # these allow dispatches that would be infeasible without them
_COST_PARTS = {"cost", "valves", *COST_FAMILIES}
_OTHER_NAMES = {
    "costs": ("cost",),
    "fuel": ("cost",),
    "fuels": ("cost",),
    "valve": ("valves",),
    "emission": ("emissions",),
    "limit": ("limits",),
    "ramp": ("ramps",),
    "initial": ("ramps",),
    "zone": ("zones",),
    "loss": ("losses",),
    **{part: (part,) for part in _CORE_PARTS},
}


def assumed_parts(problem: Problem, given: Any, place: str = "--assumed") -> tuple[str, ...]:
    """The parts named in `given`, and the case's reconstructed ones that the problem still uses."""
    if isinstance(given, str):
        given = [part.strip() for part in given.split(",") if part.strip()]
    named = {choice(part, place, PARTS) for part in listed(() if given is None else given, place)}
    unused = {*problem.ignore, *(["demand"] if problem.case.demand != problem.original.demand else [])}
    reconstructed = {part for text in problem.case.reconstructed for part in _parts_in(text, problem)}
    return tuple(part for part in PARTS if part in named | (reconstructed - unused))


def _parts_in(text: str, problem: Problem) -> tuple[str, ...]:
    """`reconstructed` is free text. What names no known part may touch any part of the case."""
    if text in problem.case.pollutants:
        return ("emissions",)
    own = problem.original.families
    names = _OTHER_NAMES | {
        word: (name,) for name in own for word in (name.removesuffix("s"), f"{name}s", name)
    }
    words = [text.casefold()] if text.casefold() in own else re.findall("[a-z]+", text.casefold())
    return tuple(part for word in words for part in names.get(word, ())) or (*_CORE_PARTS[1:], *own)


def value_rests_on(problem: Problem, figure: str, assumed: tuple[str, ...]) -> tuple[str, ...]:
    """The assumed parts that go into a figure of a given dispatch."""
    parts = {
        "fuel_cost": {*_COST_PARTS, *FREEING_FAMILIES},
        "emission": {"emissions", *FREEING_FAMILIES},
        "loss": {"losses"},
        "total_generation": set(),
        "objective": _objective_parts(problem),
    }[figure]
    return tuple(part for part in assumed if part in parts)


def bound_rests_on(problem: Problem, figure: str, assumed: tuple[str, ...]) -> tuple[str, ...]:
    """The assumed parts without which a figure has no bound at all."""
    parts = {*value_rests_on(problem, figure, assumed), "demand"}
    parts |= families.IGNORES.keys() - {*ROW_FAMILIES, *COST_FAMILIES}
    if figure != "objective" or not _has_rules(problem):
        parts.discard("valves")  # they only add to a cost
    return tuple(part for part in assumed if part in parts)


def _has_rules(problem: Problem) -> bool:
    return any(isinstance(problem.penalty_factor[name], str) for name in problem.factors)


def _objective_parts(problem: Problem) -> set[str]:
    parts = {"objective", *FREEING_FAMILIES, *(COST_FAMILIES if problem.weights[0] else ())}
    if problem.weights[0] or _has_rules(problem):
        parts |= {"cost", "valves"}
    if problem.weights[1]:
        parts.add("emissions")
    if _has_rules(problem):
        parts.add("limits")
    if "sorted" in (problem.penalty_factor[name] for name in problem.factors):
        parts.add("demand")
    return parts


def loosened_parts(goal: Problem, assumed: tuple[str, ...]) -> tuple[str, ...]:
    """The assumed parts that `without_assumptions` gives up."""
    units, is_capped = goal.case.units, goal.cost_cap is not None
    has_valves = any(curve.has_valves for unit in units for curve in unit.cost_curves)
    present = {
        **dict.fromkeys(_COST_PARTS, is_capped),
        **{name: name in goal.case.families for name in ROW_FAMILIES},
        "valves": has_valves and (is_capped or bool(goal.weights[0])),
        "emissions": bool(goal.caps or goal.period_caps),
        "limits": True,
        "ramps": any(unit.ramp_up is not None or unit.ramp_down is not None for unit in units),
        "zones": any(unit.prohibited_zones for unit in units),
        "losses": True,
    }
    return tuple(part for part in assumed if present.get(part))


def is_understood(problem: Problem) -> bool:
    """Whether it is known how each of its families bears on a bound."""
    return set(families.present(problem)) <= {*ROW_FAMILIES, *COST_FAMILIES, *FREEING_FAMILIES}


def without_assumptions(goal: Problem, parts: tuple[str, ...]) -> Problem | None:
    """A relaxation that holds whatever these parts really were, or None if there is none to solve."""
    case = goal.case
    if not is_understood(goal):
        return None
    ignore = [part for part in parts if part in ("valves", "ramps", "zones", "losses", *ROW_FAMILIES)]
    units = list(case.units)
    if "limits" in parts:
        units = [_widened(unit, 2 * max(case.demand)) for unit in units]
        # These depend on the limits, and leaving them out can only lower a bound.
        ignore += ["valves", "wind", "reserve"]
    if "losses" in parts:
        # Unknown losses may swallow any surplus, but they make up no shortfall.
        capacity = sum(max(unit.p_max, 0.0) for unit in units)
        name = max(case.unit_names, key=len) + " (losses)"
        sink = Unit(name=name, p_min=-capacity, p_max=0.0, cost=CostCurve())
        units.append(replace(sink, reserve_max=0.0) if case.reserve else sink)
    try:
        return make_problem(
            case.replace(units=units, losses=None if "losses" in parts else case.losses),
            weights=goal.weights,
            penalty_factor=goal.penalty_factor or None,
            emission_cap=None if "emissions" in parts else goal.caps,
            period_emission_cap=None if "emissions" in parts else goal.period_caps,
            cost_cap=None if (_COST_PARTS - {"valves"}) & set(parts) else goal.cost_cap,
            ignore=ignore,
        )
    except CeedkitError:
        return None  # an exponential emission overflows on the wider range


def _widened(unit: Unit, most: float) -> Unit:
    p_min, p_max = min(unit.p_min, 0.0), max(unit.p_max, most)
    fuels = list(unit.fuels)
    if fuels:
        fuels[0] = replace(fuels[0], p_min=p_min)
        fuels[-1] = replace(fuels[-1], p_max=p_max)
    return replace(unit, p_min=p_min, p_max=p_max, fuels=tuple(fuels), available_min=None, available_max=None)
