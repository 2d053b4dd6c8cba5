"""Give a random problem areas, a store, heat or commitment, around a planted schedule."""

from copy import deepcopy
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from plain_check import Plain, costs, emitted, is_feasible
from plain_schedules import Parts, areas_of, changes, energies, joined, parted, runs, supplied
from random_cases import Dice, random_plain_problem
from random_families import random_family_problem

_SHAPES = (
    [[40, 0], [30, 40], [80, 70], [100, 0]],
    [[44, 0], [44, 16], [40, 75], [110, 135], [125, 32], [125, 0]],
    [[10, 5], [10, 60], [30, 60], [45, 20], [60, 60], [80, 60], [80, 5]],
    [[0, 0], [60, 30], [20, 35], [50, 80], [0, 60]],
)


@dataclass
class _Draft:
    dice: Dice
    case: Plain
    parts: Parts

    @property
    def periods(self) -> range:
        return range(len(self.parts.power))

    def add_unit(self, unit: Plain, power: list[float], heat: list[float]) -> None:
        units, losses = self.case["units"], self.case.get("losses") or {}
        units.append(deepcopy(unit) | {"name": f"G{len(units) + 1}"})
        added = {"power": power, "heat": heat, "on": np.ones(len(power), bool)}
        self.parts = self.parts._replace(
            **{key: np.column_stack([getattr(self.parts, key), path]) for key, path in added.items()}
        )
        for key in losses.keys() & {"B", "B0"}:
            losses[key] = np.pad(losses[key], (0, 1)).tolist()

    def spare(self) -> float:
        return float(self.dice.pick(0.0, self.dice.mw(0, 5), self.dice.mw(0, 40)))


def _add_heat(draft: _Draft) -> None:
    dice, pollutants = (
        draft.dice,
        {name for unit in draft.case["units"] for name in unit.get("emissions", ())},
    )

    def curve(size: float) -> Plain:
        terms = {
            "linear": 15,
            "quadratic": 0.05,
            "heat_linear": 5,
            "heat_quadratic": 0.04,
            "power_heat": 0.08,
        }
        return {
            key: size * most * dice.pick(0, dice.real(0, 1), dice.real(-0.3, 1))
            for key, most in terms.items()
        }

    corners = dice.pick(*_SHAPES)[:: dice.pick(1, -1)]
    unit = {
        "region": corners,
        "cost": curve(1),
        "emissions": {name: curve(0.02) for name in sorted(pollutants)},
    }
    unit |= {"p_min": min(mw for mw, _ in corners), "p_max": max(mw for mw, _ in corners)}
    for _ in range(dice.pick(1, 1, 2)):
        draft.add_unit(unit, *np.transpose([dice.pick(*corners) for _ in draft.periods]).tolist())
    if dice.chance(0.7):
        boiler = {"p_min": 0, "p_max": 0, "h_min": 0, "h_max": 60, "cost": {"heat_linear": dice.real(1, 20)}}
        draft.add_unit(boiler, [0.0 for _ in draft.periods], [dice.mw(0, 60) for _ in draft.periods])


def _add_commitment(draft: _Draft) -> None:
    """Few enough switches to enumerate."""
    dice, units, hours = draft.dice, draft.case["units"], draft.case.get("period_hours", 1)
    for index in {dice.pick(*range(len(units))) for _ in range(max(4 // len(draft.periods), 1))}:
        unit, (power, heat, _, _, on) = units[index], draft.parts
        on[:, index] = [runs(unit, period) and dice.chance(0.65) for period in draft.periods]
        power[:, index] *= on[:, index]
        heat[:, index] *= on[:, index]
        rules = unit["commitment"] = {"initial_hours": hours * dice.pick(-3, -1, 1, 2, 9)}
        for is_start, time, edge in ((True, "min_down", "start_max"), (False, "min_up", "stop_max")):
            events = [each for each in changes(rules, on[:, index], hours) if each[1] == is_start]
            rules[time] = min([hours * dice.pick(0, 1, 2, 3), *(lasted for _, _, lasted in events)])
            path = [unit.get("p_initial", 0), *power[:, index].tolist()]
            if dice.chance(0.4):
                rules[edge] = (
                    max([unit["p_min"], 0, *(path[at + is_start] for at, _, _ in events)]) + draft.spare()
                )
        steps = np.cumsum([dice.real(0, 300) for _ in range(dice.pick(0, 1, 2))]).tolist()
        rules["start_costs"] = [{"after_hours": 2 * hours * k, "cost": cost} for k, cost in enumerate(steps)]


def _add_storage(draft: _Draft) -> None:
    dice, hours = draft.dice, draft.case.get("period_hours", 1)
    outputs = np.array([dice.mw(-20, 20) for _ in draft.periods])
    store = {"name": "S", "energy_initial": 0.0, "drain": dice.pick(0.0, 0.0, dice.mw(0, 4))}
    store |= {f"{way}_efficiency": dice.pick(1, dice.real(0.5, 1)) for way in ("charge", "discharge")}
    store["charge_max"], store["discharge_max"] = (
        (np.maximum(sign * outputs, 0) + draft.spare()).tolist() for sign in (-1, 1)
    )
    store["energy_initial"] = start = max(-float(energies(store, outputs, hours).min()), 0.0) + draft.spare()
    energy = energies(store, outputs, hours).tolist()
    store |= {
        "energy_max": max(start, *energy) + draft.spare(),
        "energy_final": max(energy[-1] - draft.spare(), 0),
    }
    draft.case["storage"], draft.parts = [store], draft.parts._replace(stores=outputs[:, None])


def _add_areas(draft: _Draft) -> None:
    dice, case = draft.dice, draft.case
    names, losses = ["A", "B", "C"][: dice.pick(2, 2, 3)], case.pop("losses", None) or {}
    for owner in (*case["units"], *case.get("storage", ())):
        owner["area"] = dice.pick(*names)
    case["areas"] = [{"name": name} for name in names]
    for area in case["areas"]:
        own = [index for index, unit in enumerate(case["units"]) if unit["area"] == area["name"]]
        if own and "B" in losses:
            area["losses"] = {"B": np.array(losses["B"])[np.ix_(own, own)].tolist()}
    angles = {name: np.array([dice.mw(-20, 20) for _ in draft.periods]) for name in names}
    case["ties"], flows, is_dc = [], [], dice.chance(0.5)
    for number, ends in enumerate([*combinations(names, 2), *[("B", "A")] * dice.chance(0.3)]):
        tie = {
            "name": f"T{number + 1}",
            "from": ends[0],
            "to": ends[1],
            "cost": dice.pick(0, dice.real(0, 4)),
        }
        flows.append(np.array([dice.mw(-30, 30) for _ in draft.periods]))
        if is_dc and dice.chance(0.85):
            tie["reactance"] = 0.5 * 2**number
            flows[-1] = (angles[ends[0]] - angles[ends[1]]) / tie["reactance"]
        if is_dc != ("reactance" in tie) or dice.chance(0.7):
            tie["limit"] = (np.abs(flows[-1]) + draft.spare()).tolist()
        case["ties"].append(tie)
    del case["demand"]
    draft.parts = draft.parts._replace(flows=np.transpose(flows))


_ADDERS = {"heat": _add_heat, "commitment": _add_commitment, "storage": _add_storage, "areas": _add_areas}
_MIXES = (*combinations(_ADDERS, 1), *combinations(_ADDERS, 1), *combinations(_ADDERS, 2), tuple(_ADDERS))


def parts_of(seed: int) -> tuple[str, ...]:
    return _MIXES[seed % len(_MIXES)]


def random_schedule_problem(seed: int) -> tuple[Plain, np.ndarray | None]:
    """A problem as plain dicts, and a feasible dispatch of it if one is known. Some have older families."""
    dice = Dice(seed, 3)
    draw = random_family_problem if dice.chance(0.3) else random_plain_problem
    problem, planted = next(
        each for attempt in range(99) if (each := draw(seed + attempt * 1_000_003))[1] is not None
    )
    case = problem["case"] = deepcopy(problem["case"]) | {"format_version": 2}
    if problem["weights"][1]:
        problem["penalty_factor"] = dice.real(0.5, 10)  # a rule may find no ratio for a boiler
    before, draft = (deepcopy(case), planted), _Draft(dice, case, parted(case, planted.copy()))
    for name in parts_of(seed):
        _ADDERS[name](draft)
    power, heat, stores, flows, _ = draft.parts
    for owner, area in zip(case.get("areas") or [case], areas_of(case), strict=True):
        owner["demand"] = [
            float(supplied(case, area, *each)) for each in zip(power, stores, flows, strict=True)
        ]
    if "heat" in parts_of(seed):
        case["heat_demand"] = heat.sum(axis=1).tolist()
    planted = joined(case, draft.parts)
    _move_caps(problem, before, (case, planted))
    return problem, planted if is_feasible(problem, planted, surely=True) else None


def _move_caps(problem: Plain, old: tuple[Plain, np.ndarray], new: tuple[Plain, np.ndarray]) -> None:
    """Leave the planted schedule the room under each cap that it had."""
    for key, axis in (("emission_cap", None), ("period_emission_cap", 1)):
        for name, cap in problem.get(key, {}).items():
            problem[key][name] = (
                cap + emitted(*new, name).sum(axis) - emitted(*old, name).sum(axis)
            ).tolist()
    if "cost_cap" in problem:
        problem["cost_cap"] += float(costs(*new).sum() - costs(*old).sum())


def with_near_miss(dice: Dice, problem: Plain, anchor: np.ndarray) -> Plain:
    """Move a tie's limit, a store's, a start's or the heat demand, so that `anchor` just misses it."""
    problem, miss = deepcopy(problem), 10 ** dice.pick(dice.real(-9, -5), dice.real(-6.5, -5.5))
    case = problem["case"]
    power, heat, stores, flows, _ = parted(case, anchor)
    moves = [(case, "heat_demand", heat.sum(axis=1) + dice.pick(1, -1) * miss)] * ("heat_demand" in case)
    moves += [
        (tie, "limit", np.abs(flow) - miss) for tie, flow in zip(case.get("ties", ()), flows.T, strict=True)
    ]
    for store, outputs in zip(case.get("storage", ()), stores.T, strict=True):
        final = energies(store, outputs, case.get("period_hours", 1))[-1] + miss
        moves.append((store, "energy_final", np.minimum(final, store["energy_max"])))
    for unit, path in zip(case["units"], power.T, strict=True):
        moves += [(unit["commitment"], "start_max", path.max() - miss)] if "commitment" in unit else []
    owner, key, value = dice.pick(*moves)
    owner[key] = np.maximum(value, 0).tolist()
    return problem
