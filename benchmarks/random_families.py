"""Random problems with one or two families of constraints, made tight around a planted dispatch."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from itertools import combinations, count
from typing import Any

import numpy as np
from plain_check import Plain, constraint_sums, costs, delivered, emitted, is_feasible, reserve_held
from random_cases import Dice, random_plain_problem
from textbook import solve_textbook

_ATTEMPTS = 8


@dataclass
class _Draft:
    """A problem in the making. Each family treats the unit `marked` unlike its twin, if it has one.

    `rival` is about the optimum without the families that limit dispatches, which should cut it off.
    """

    dice: Dice
    problem: Plain
    planted: Any
    marked: int = 0
    rival: Any = None

    @property
    def case(self) -> Plain:
        return self.problem["case"]

    def add_unit(self, unit: Plain, path: Any) -> None:
        units, losses = self.case["units"], self.case.get("losses") or {}
        units.append(deepcopy(unit) | {"name": f"G{len(units) + 1}"})
        self.planted = np.column_stack([self.planted, path])
        for key in losses.keys() & {"B", "B0"}:
            losses[key] = np.pad(losses[key], (0, 1)).tolist()

    def by_period(self, draw: Callable[[], float]) -> Any:
        return draw() if self.dice.chance(0.3) else [draw() for _ in self.planted]

    def slack(self) -> float:
        return float(self.dice.pick(0.0, 0.0, self.dice.mw(0, 2), self.dice.mw(0, 10)))

    def cap_on(self, planted: float, rival: float) -> float:
        """At or above the planted amount; or at times, where that would leave the rival alone, below both."""
        if rival <= planted and self.dice.chance(0.15 / len(self.planted)):
            return float(rival - abs(rival) * self.dice.pick(0.001, 0.01))
        return float(planted + max(rival - planted, 0) * self.dice.pick(0, self.dice.real(0, 1)))


def _add_outages(draft: _Draft) -> None:
    dice, units = draft.dice, draft.case["units"]
    for index, unit in enumerate(units):
        if index == draft.marked or dice.chance(0.2):
            periods = sorted({dice.pick(*range(len(draft.planted))) for _ in range(dice.pick(1, 1, 2))})
            unit["outages"] = [period + 1 for period in periods]
            draft.planted[periods, index] = 0.0


def _add_wind(draft: _Draft) -> None:
    dice = draft.dice
    farm = {"p_min": dice.pick(0.0, 0.0, dice.mw(0, 10)), "p_max": dice.mw(20, 150)}
    farm["cost"] = {"linear": dice.pick(0.0, dice.real(0, 8))}
    wind = {
        "shape": dice.pick(1.0, 2.0, dice.real(1, 4)),
        "cut_in": dice.pick(0.0, 3.0, 5.0),
        "rated_speed": dice.real(10, 16),
        "cut_out": dice.real(20, 45),
        "shortfall_cost": dice.pick(0.0, dice.real(1, 40), dice.real(10, 40)),
        "surplus_cost": dice.pick(0.0, dice.real(1, 10)),
    }
    for _ in range(dice.pick(1, 2)):  # two farms differ only in their wind
        path = [dice.mw(farm["p_min"], farm["p_max"]) for _ in draft.planted]
        draft.add_unit(farm | {"wind": wind | {"scale": draft.by_period(lambda: dice.real(4, 16))}}, path)


def _add_cost_scale(draft: _Draft) -> None:
    dice = draft.dice
    for index, unit in enumerate(draft.case["units"]):
        if index == draft.marked or dice.chance(0.2):
            unit["cost_scale"] = draft.by_period(
                lambda: dice.pick(0.0, 1.0, dice.real(0.2, 3), dice.real(0.2, 3))
            )
    if dice.chance(0.5):
        grid = {"p_min": dice.mw(-50, 0), "p_max": dice.mw(10, 80)}
        path = [dice.mw(grid["p_min"], grid["p_max"]) for _ in draft.planted]
        tariff = draft.by_period(lambda: dice.pick(0.0, dice.real(-2, 0), dice.real(-2, 2)))
        draft.add_unit(
            grid | {"cost": {"constant": dice.pick(0, 20), "linear": 10}, "cost_scale": tariff}, path
        )


def _add_constraints(draft: _Draft) -> None:
    dice, rules = draft.dice, []
    for number in range(dice.pick(1, 1, 2, 3)):
        terms = {
            unit["name"]: dice.pick(1, 1, -1, dice.real(0.1, 2), dice.real(-2, -0.1))
            for index, unit in enumerate(draft.case["units"])
            if index == draft.marked or dice.chance(0.35)
        }
        rule = {"name": f"rule {number + 1}", "terms": terms, "over": dice.pick("period", "period", "total")}
        sums, sides = (
            constraint_sums(draft.case, rule, draft.planted),
            dice.pick("min", "max", "both", "equal"),
        )
        for key, sign in (("min", -1), ("max", 1)):
            if sides in (key, "both", "equal"):
                limits = [total + sign * (sides != "equal") * draft.slack() for total in sums]
                is_one = rule["over"] == "total" or (sides != "equal" and dice.chance(0.3))
                rule[key] = sign * max(sign * limit for limit in limits) if is_one else limits
        rules.append(rule)
    draft.case["constraints"] = rules


def _add_reserve(draft: _Draft) -> None:
    dice, needs = draft.dice, []
    for index, unit in enumerate(draft.case["units"]):
        if index == draft.marked or dice.chance(0.7):
            unit["reserve_max"] = dice.pick(0.0, *[dice.mw(1, 40)] * 4)
    for number in range(dice.pick(1, 1, 2)):
        need: Plain = {"name": f"reserve {number + 1}", "direction": dice.pick("up", "up", "down")}
        if dice.chance(0.4):
            need["minutes"] = dice.pick(10, 30, 60)
        if need["direction"] == "up" and dice.chance(0.4):
            need["shares_ramp"] = True
        amounts = [max(held - draft.slack(), 0.0) for held in reserve_held(draft.case, need, draft.planted)]
        needs.append(need | {"amount": min(amounts) if dice.chance(0.2) else amounts})
    draft.case["reserve"] = needs


def _add_cost_cap(draft: _Draft) -> None:
    amounts = (costs(draft.case, each).sum() for each in (draft.planted, draft.rival))
    draft.problem["cost_cap"] = draft.cap_on(*amounts)


def _add_period_caps(draft: _Draft) -> None:
    caps = draft.problem["period_emission_cap"] = {}
    for name in _pollutants(draft.case):
        if not caps or draft.dice.chance(0.5):
            planted, rival = (
                emitted(draft.case, each, name).sum(axis=1) for each in (draft.planted, draft.rival)
            )
            amounts = list(map(draft.cap_on, planted, rival))
            caps[name] = max(amounts) if draft.dice.chance(0.3) else amounts


# The first kind changes the planted dispatch, around which the second is drawn.
_OF_UNITS = {"wind": _add_wind, "cost_scale": _add_cost_scale, "outages": _add_outages}
_OF_DISPATCHES = {
    "constraints": _add_constraints,
    "reserve": _add_reserve,
    "cost_cap": _add_cost_cap,
    "period_emission_cap": _add_period_caps,
}
FAMILIES = (*_OF_UNITS, *_OF_DISPATCHES)
_MIXES = (*combinations(FAMILIES, 1), *combinations(FAMILIES, 1), *combinations(FAMILIES, 2))


def families_of(seed: int) -> tuple[str, ...]:
    """Any 35 seeds in a row draw each family alone twice, and each pair."""
    return _MIXES[seed % len(_MIXES)]


def random_family_problem(seed: int) -> tuple[Plain, Any]:
    """A problem as plain dicts, and a feasible dispatch of it if one is known."""
    dice, families = Dice(seed, 2), families_of(seed)
    draft = _first_draft(dice, seed, needs_emissions=any(name.endswith("cap") for name in families))
    case, caps = draft.case, draft.problem["emission_cap"]
    spare = {name: cap - emitted(case, draft.planted, name).sum() for name, cap in caps.items()}
    draft.marked = dice.pick(*range(len(case["units"])))
    if dice.chance(0.5):
        case.pop("losses", None)  # they would tell the twins apart
        draft.add_unit(case["units"][draft.marked], draft.planted[:, draft.marked])
        draft.marked = dice.pick(draft.marked, len(case["units"]) - 1)
    for name in filter(_OF_UNITS.get, families):
        _OF_UNITS[name](draft)
    case |= {"format_version": 2, "demand": delivered(case, draft.planted).tolist()}
    caps |= {name: float(emitted(case, draft.planted, name).sum() + spare[name]) for name in caps}
    if "cost_cap" in families and dice.chance(0.85):  # it binds only against another aim
        draft.problem |= {"weights": [dice.pick(0, 0, 0.01), 1], "penalty_factor": 1.0}
    if limiting := [add for name, add in _OF_DISPATCHES.items() if name in families]:
        draft.rival = _rival(draft)
    for add in limiting:
        _add_binding(draft, add)
    return draft.problem, draft.planted if is_feasible(draft.problem, draft.planted, surely=True) else None


def _rival(draft: _Draft) -> Any:
    """Each priced pollutant counts once, and the gap is wide, so that the clock seldom decides."""
    priced = _pollutants(draft.case) if draft.problem["weights"][1] else ()
    problem = draft.problem | {"factors": dict.fromkeys(priced, np.ones(draft.planted.shape))}
    found = solve_textbook(problem, 1.0, 0.02, feasibility=1e-9).dispatch
    return draft.planted if found is None else found


def _add_binding(draft: _Draft, add: Callable[[_Draft], None]) -> None:
    """Draw a family again, a few times at most, until it cuts the rival off."""
    before = draft.problem
    for _ in range(_ATTEMPTS):
        draft.problem = deepcopy(before)
        add(draft)
        if not is_feasible(draft.problem, draft.rival, surely=False):
            return


def _first_draft(dice: Dice, seed: int, *, needs_emissions: bool) -> _Draft:
    for attempt in count():
        problem, planted = random_plain_problem(seed + attempt * 1_000_003)
        if (
            planted is not None
            and planted.shape[1] > 1
            and (_pollutants(problem["case"]) or not needs_emissions)
        ):
            break
    if "sorted" in problem["penalty_factor"].values():  # it may find no ratio at the new demand
        problem["penalty_factor"] = dice.real(0.5, 10)
    return _Draft(dice, problem, planted.copy())


def _pollutants(case: Plain) -> list[str]:
    return sorted({name for unit in case["units"] for name in unit.get("emissions", ())})
