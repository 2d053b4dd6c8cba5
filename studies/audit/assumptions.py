"""The parts of a problem that are guesses, which figures lean on them, and the problem without them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...problem import CeedkitError, CostCurve, Problem, Unit, families, make_problem
from ...problem.validation import choice, listed

_CORE_PARTS = ("objective", "cost", "valves", "emissions", "limits", "ramps", "zones", "losses", "demand")
PARTS = (*_CORE_PARTS, *families.IGNORES, "areas", "heat_demand", "regions")
# How each family bears on a bound. Of any other, nothing is taken for granted.
ROW_FAMILIES = ("caps", "constraints", "reserve")  # these only rule dispatches out
COST_FAMILIES = ("cost_scale", "wind")  # these only change what a dispatch costs
FREEING_FAMILIES = ("outages",)  # these allow dispatches that would be infeasible without them
# `without_assumptions` and `goal_of` treat each of these in its own way.
_COLUMN_FAMILIES = ("areas", "commitment", "heat", "storage")
_COST_PARTS = {"cost", "valves", *COST_FAMILIES}
_FAMILY_PARTS = {"areas": ("areas", "ties"), "heat": ("heat_demand", "regions")}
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
    case, original, unused = problem.case, problem.original, set(problem.ignore)
    if case.heat_demand != original.heat_demand:
        unused.add("heat_demand")
    # "demand" covers the demand for heat too.
    if case.demand != original.demand and ("heat_demand" in unused or not original.heat_demand):
        unused.add("demand")
    reconstructed = {part for text in problem.case.reconstructed for part in _parts_in(text, problem)}
    return tuple(part for part in PARTS if part in named | (reconstructed - unused))


def _parts_in(text: str, problem: Problem) -> tuple[str, ...]:
    """`reconstructed` is free text. What names no known part may touch any part of the case."""
    if text in problem.case.pollutants:
        return ("emissions",)
    case = problem.original
    own = {name: _FAMILY_PARTS.get(name, (name,)) for name in case.families}
    every = tuple(part for parts in own.values() for part in parts)
    names = _OTHER_NAMES | {word: parts for name, parts in own.items() for word in _spellings(name)}
    names |= {word: (part,) for part in every for word in _spellings(part)}
    if case.ties:
        names |= dict.fromkeys(("lines", "network", "reactance", "reactances"), ("ties",))
    whole = text.casefold().replace(" ", "_")
    words = [whole] if whole in every else re.findall("[a-z]+", whole)
    return tuple(part for word in words for part in names.get(word, ())) or (*_CORE_PARTS[1:], *every)


def _spellings(name: str) -> tuple[str, ...]:
    return name.removesuffix("s"), f"{name}s", name


def value_rests_on(problem: Problem, figure: str, assumed: tuple[str, ...]) -> tuple[str, ...]:
    """The assumed parts that go into a figure of a given dispatch."""
    parts = {
        "fuel_cost": {*_COST_PARTS, *FREEING_FAMILIES, *_other_costs(problem)},
        "running_cost": {*_COST_PARTS, *FREEING_FAMILIES},
        "start_cost": {"commitment", *FREEING_FAMILIES},
        "emission": {"emissions", *FREEING_FAMILIES},
        "loss": {"losses", *(["areas"] if problem.case.losses else [])},
        "total_generation": set(),
        "objective": _objective_parts(problem),
    }[figure]
    return tuple(part for part in assumed if part in parts)


def _other_costs(problem: Problem) -> list[str]:
    return ["commitment", *(["ties"] if any(tie.cost for tie in problem.case.ties) else [])]


def bound_rests_on(problem: Problem, figure: str, assumed: tuple[str, ...]) -> tuple[str, ...]:
    """The assumed parts without which a figure has no bound at all."""
    parts = {*value_rests_on(problem, figure, assumed), "demand", "heat_demand", "regions"}
    parts |= families.IGNORES.keys() - {*ROW_FAMILIES, *COST_FAMILIES}
    parts -= {"areas", "ties"}  # the system as one area is a relaxation
    if figure != "objective" or not _has_rules(problem):
        parts.discard("valves")  # they only add to a cost
    return tuple(part for part in assumed if part in parts)


def _has_rules(problem: Problem) -> bool:
    return any(isinstance(problem.penalty_factor[name], str) for name in problem.factors)


def _objective_parts(problem: Problem) -> set[str]:
    parts = {
        "objective",
        *FREEING_FAMILIES,
        *([*COST_FAMILIES, *_other_costs(problem)] if problem.weights[0] else ()),
    }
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
        **dict.fromkeys(("areas", "ties"), bool(goal.case.areas)),
    }
    return tuple(part for part in assumed if present.get(part))


def is_understood(problem: Problem) -> bool:
    """Whether it is known how each of its families bears on a bound."""
    return set(families.present(problem)) <= {
        *ROW_FAMILIES,
        *COST_FAMILIES,
        *FREEING_FAMILIES,
        *_COLUMN_FAMILIES,
    }


def without_assumptions(goal: Problem, parts: tuple[str, ...]) -> Problem | None:
    """A relaxation that holds whatever these parts really were, or None if there is none to solve."""
    case = goal.case
    if not is_understood(goal):
        return None
    if {"areas", "ties"} & set(parts):
        parts += ("losses",) * ("areas" in parts and case.losses is not None)
        case = case.replace(
            areas=(),
            ties=(),
            units=[replace(unit, area=None) for unit in case.units],
            storage=[replace(store, area=None) for store in case.storage],
        )
    ignore = [part for part in parts if part in ("valves", "ramps", "zones", "losses", *ROW_FAMILIES)]
    units = list(case.units)
    if "limits" in parts:
        most = max(case.demand) + sum(float(np.max(store.charge_max)) for store in case.storage)
        units = [_widened(unit, 2 * most, 2 * float(np.max(case.heat_demand))) for unit in units]
        # These depend on the limits, and leaving them out can only lower a bound.
        ignore += ["valves", "wind", "reserve"]
    if "losses" in parts:
        # Unknown losses may swallow any surplus, but they make up no shortfall.
        capacity = sum(max(unit.p_max, 0.0) for unit in units)
        capacity += sum(float(np.max(store.discharge_max)) for store in case.storage)
        name = max(case.unit_names, key=len) + " (losses)"
        sink = Unit(
            name=name, p_min=-capacity, p_max=0.0, cost=CostCurve(), reserve_max=0.0 if case.reserve else None
        )
        units += [replace(sink, name=name + each.name, area=each.name) for each in case.areas] or [sink]
    try:
        return make_problem(
            case.replace(units=units, **({"losses": None} if "losses" in parts else {})),
            weights=goal.weights,
            penalty_factor=goal.penalty_factor or None,
            emission_cap=None if "emissions" in parts else goal.caps,
            period_emission_cap=None if "emissions" in parts else goal.period_caps,
            cost_cap=None if (_COST_PARTS - {"valves"}) & set(parts) else goal.cost_cap,
            ignore=ignore,
        )
    except CeedkitError:
        return None  # an exponential emission overflows on the wider range


def _widened(unit: Unit, most: float, most_heat: float) -> Unit:
    if unit.h_max is not None:
        return replace(unit, h_min=min(unit.h_min, 0.0), h_max=max(unit.h_max, most_heat))
    p_min, p_max = min(unit.p_min, 0.0), max(unit.p_max, most)
    fuels = list(unit.fuels)
    if fuels:
        fuels[0] = replace(fuels[0], p_min=p_min)
        fuels[-1] = replace(fuels[-1], p_max=p_max)
    return replace(unit, p_min=p_min, p_max=p_max, fuels=tuple(fuels), available_min=None, available_max=None)
