"""The day bound with rows, outages, scaled costs and wind, given no dispatch to hide a false bound."""

import itertools
import math

import numpy as np
import pytest

from ceedkit.form import compile_form
from ceedkit.models.day_bound import branch_queue, day_bound
from ceedkit.problem import Budget, Case, Clock, Incumbent, make_problem

KINDS = "line", "equality", "contract", "up", "down", "period cap", "cost cap"


@pytest.fixture(autouse=True)
def limited_work(monkeypatch):
    monkeypatch.setattr(branch_queue, "_WORK_WITHOUT_LIMIT", 4e9)


def bounded(case, gap=1e-5, **flags):
    form = compile_form(make_problem(Case.from_dict({"format_version": 2} | case), **flags))
    day_bound(form.loose, best := Incumbent(form.judge, gap), Budget(Clock()))
    return best


class TwoHours:
    """Three units with valve points, and every pair of balanced rows of whole MW that is still allowed."""

    def __init__(self, seed):
        self.generator = generator = np.random.default_rng(seed)
        slope, ripple, rate, dirt = generator.uniform((2, 5, 0.15, 0.01), (6, 30, 0.45, 0.1), (3, 4)).T
        self.most, ramps = generator.integers(4, 15, (2, 3))
        units = [
            {"p_min": 10, "p_max": 40, "reserve_max": int(self.most[unit])}
            | {"ramp_up": int(ramps[unit]), "ramp_down": int(ramps[unit]) + 1}
            | {
                "cost": {
                    "linear": slope[unit],
                    "valve_amplitude": ripple[unit],
                    "valve_frequency": rate[unit],
                }
            }
            | {"emissions": {"nox": {"quadratic": dirt[unit]}}}
            for unit in range(3)
        ]
        self.case, self.flags = {"units": units, "demand": [72, 81], "constraints": [], "reserve": []}, {}
        rows = np.array(list(itertools.product(range(10, 41), repeat=3)))
        first, second = (rows[rows.sum(axis=1) == demand] for demand in self.case["demand"])
        rises = second - first[:, None]
        before, after = np.nonzero(((rises <= ramps) & (-rises <= ramps + 1)).all(axis=2))
        self.outputs = outputs = np.stack([first[before], second[after]], axis=1)
        self.costs = (slope * outputs + np.abs(ripple * np.sin(rate * (10 - outputs)))).sum(axis=(1, 2))
        self.emissions = (dirt * outputs**2).sum(axis=2)
        self.objective, self.allowed = self.costs, np.ones(len(outputs), bool)

    def limit(self, amounts):
        """The amounts of a dispatch that is allowed, and that has less than the best one if any has."""
        amounts = amounts.reshape(len(amounts), -1)
        best = amounts[np.where(self.allowed, self.objective, np.inf).argmin()]
        rivals = np.flatnonzero(self.allowed & (amounts < best).any(axis=1))
        limit = amounts[self.generator.choice(rivals)] if len(rivals) else best
        self.allowed &= (amounts <= limit).all(axis=1)
        return limit

    def add(self, kind):
        weights = np.array([1, self.generator.choice([0, -1, 2]), 0])[self.generator.permutation(3)]
        rule = {
            "name": kind,
            "terms": {f"G{unit + 1}": int(weight) for unit, weight in enumerate(weights) if weight},
        }
        sums = self.outputs @ weights
        if kind in ("line", "equality"):
            rule["max"] = self.limit(sums).tolist()
            if kind == "equality":
                rule["min"] = rule["max"]
                self.allowed &= (sums == rule["max"]).all(axis=1)
            self.case["constraints"].append(rule)
        elif kind == "contract":
            self.case["constraints"].append(
                rule | {"over": "total", "min": -self.limit(-sums.sum(axis=1)).item()}
            )
        elif kind in ("up", "down"):
            held = np.minimum(40 - self.outputs if kind == "up" else self.outputs - 10, self.most).sum(axis=2)
            self.case["reserve"].append(
                {"name": kind, "direction": kind, "amount": (-self.limit(-held)).tolist()}
            )
        elif kind == "period cap":
            self.flags["period_emission_cap"] = self.limit(self.emissions).tolist()
        else:
            self.objective = self.emissions.sum(axis=1)
            self.flags |= {"objective": "emission", "cost_cap": self.limit(self.costs).item()}


MIXES = [*itertools.combinations(KINDS, 1), *list(itertools.combinations(KINDS, 3))[::5]]


@pytest.mark.parametrize(("seed", "kinds"), [*enumerate(MIXES)], ids=map(", ".join, MIXES))
def test_rows_of_every_kind_match_enumeration(seed, kinds):
    day = TwoHours(seed)
    for kind in kinds[::-1]:
        day.add(kind)
    best = bounded(day.case, **day.flags)
    assert best.lower_bound <= day.objective[day.allowed].min()
    assert best.is_settled


def linear(price, **more):
    return {"p_min": 0, "p_max": 100, "cost": {"linear": price}, **more}


def rule(over="period", **limits):
    return {"constraints": [{"name": "rule", "terms": {"G1": 1}, "over": over, **limits}]}


def reserve(amount, **more):
    return {"reserve": [{"name": "spinning", "direction": "up", "amount": amount, **more}]}


# A shortfall costs 10 x the chance that less turns up, which is 1 - exp(-P / 50); and 3 is met at this P.
WIND = {"shape": 1, "scale": 5, "cut_in": 0, "rated_speed": 10, "cut_out": 500}
BREEZE = -50 * math.log(0.7)
BY_HAND = {
    "an outage breaks the ramps": (
        [linear(1, ramp_up=10, ramp_down=10, p_min=20, outages=[2]), linear(3)],
        {"demand": [90, 50, 80, 100]},
        90 + 3 * 50 + 80 + 90 + 3 * 10,
    ),
    "scaled costs": ([linear(2, cost_scale=[1, 0, -1]), linear(1)], {"demand": [50] * 3}, 50 + 0 - 100),
    "wind": (
        [linear(0, wind=WIND | {"shortfall_cost": 10, "surplus_cost": 0}), linear(3)],
        {"demand": [60, 60]},
        2 * (10 * (BREEZE - 50 * 0.3) + 3 * (60 - BREEZE)),
    ),
    "an exact contract in half hours": (
        [linear(3), linear(1)],
        {"demand": [50, 70], "period_hours": 0.5} | rule("total", min=20, max=20),
        3 * 20 + 40,
    ),
    "a limit in one hour holds back the next": (
        [linear(1, ramp_up=20), linear(3)],
        {"demand": [90, 90]} | rule(max=[30, 99]),
        80 + 3 * 100,
    ),
    "a long day whose limit binds once": (
        [linear(1, ramp_up=20), linear(3)],
        {"demand": [90] * 64} | rule(max=[30] + [99] * 63),
        64 * 90 + 2 * (60 + 40 + 20),
    ),
    "reserve": (
        [linear(1), linear(3, reserve_max=15)],
        {"demand": [120, 80]} | reserve(40),
        150 + 3 * 50,
    ),
}


@pytest.mark.parametrize(("units", "case", "optimum"), BY_HAND.values(), ids=BY_HAND)
def test_hand_calculations(units, case, optimum):
    assert optimum - 2e-5 * abs(optimum) <= bounded({"units": units} | case).lower_bound <= optimum


@pytest.mark.parametrize("miss", [5, 0.1])
@pytest.mark.parametrize("kind", ["across a ramp", "reserve", "contract", "in a zone", "cost cap"])
def test_rows_that_cannot_be_met_are_disproved(kind, miss):
    case, flags = {"units": [linear(1, ramp_up=20), linear(3, reserve_max=15)], "demand": [60, 150]}, {}
    if kind == "across a ramp":
        case |= rule(max=[30 - miss, 100])
    elif kind == "reserve":
        case |= reserve([85 + miss, 0])
    elif kind == "contract":
        case |= rule("total", max=80 - miss)
    elif kind == "in a zone":
        case["units"][0]["prohibited_zones"] = [[30, 50]]
        case |= rule(min=[30 + miss, 0], max=[50 - miss, 100])
    else:
        flags["cost_cap"] = 60 + 80 + 3 * 70 - miss
    best = bounded(case, **flags)
    assert best.is_infeasible
    assert "day bound" in best.outcome().message
