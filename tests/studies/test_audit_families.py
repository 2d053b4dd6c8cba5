"""How an audit treats the families: their allowances, their words, and what a bound may assume."""

import numpy as np
import pytest
from shown_results import two_units

from ceedkit.cases.dispatches import Stated
from ceedkit.problem import Schedule, evaluate, families, make_problem
from ceedkit.studies.audit import assumptions
from ceedkit.studies.audit.breaches import describe_breaches
from ceedkit.studies.audit.goals import goal_of
from ceedkit.studies.audit.rounding import Rounding, padded

WIND = {"shape": 2, "scale": 9, "cut_in": 3, "rated_speed": 13, "cut_out": 25, "surplus_cost": 2}


def posed(a=None, flags=None, **fields):
    first, second = (unit.to_dict() for unit in two_units().units)
    return make_problem(two_units(units=[first | (a or {}), second], **fields), **flags or {})


def breaches(problem, dispatch, digits, assumed=()):
    outputs = Schedule(np.array(dispatch, float))
    allowed = padded(Rounding(problem, outputs, digits).allowances(None))
    return describe_breaches(evaluate(problem, outputs, allowed), allowed, assumed, False)


def test_a_row_is_granted_what_the_rounding_of_its_terms_explains():
    problem = posed(
        {"ramp_up": 40, "p_initial": 70},
        {"period_emission_cap": 99, "cost_cap": 999},
        demand=[130, 140],
        period_hours=0.5,
        constraints=[
            {"terms": {"A": 2, "B": -1}, "max": 999},
            {"terms": {"B": 4}, "max": 999, "over": "total"},
        ],
        reserve=[{"amount": 0, "minutes": 6}, {"amount": 0, "shares_ramp": True}],
    )
    granted = Rounding(problem, Schedule(np.array([[80.0, 50], [90, 50]])), 1).allowances(None).rows
    assert {label: (each / 0.05).tolist() for label, each in granted.items()} == {
        "the constraint 'C1'": pytest.approx([3, 3]),
        "the constraint 'C2'": pytest.approx([4]),
        "the reserve 'R1'": pytest.approx([1, 1]),  # A holds what it can ramp, whatever its output
        "the reserve 'R2'": pytest.approx([2, 3]),  # in period 2, A's room depends on two outputs
        "the emission of nox": pytest.approx([0.75, 0.75]),
        "the fuel cost": pytest.approx([0.5 * (4.6 + 4.8 + 6 + 6)], rel=1e-3),
    }


@pytest.mark.parametrize(("limit", "digits", "count"), [(109.85, 1, 0), (109.849, 1, 1), (109.9, None, 1)])
def test_a_miss_of_exactly_the_allowance_passes(limit, digits, count):
    problem = posed(demand=130, constraints=[{"terms": {"A": 2, "B": -1}, "max": limit}])
    assert len(breaches(problem, [[80, 50]], digits)) == count


def test_each_violation_is_put_in_words_with_what_it_rests_on():
    problem = posed(
        {"outages": [2]},
        {"cost_cap": 900},
        demand=[150, 60],
        constraints=[{"name": "line", "terms": {"A": 1}, "max": 90}],
        reserve=[{"name": "spin", "amount": [0, 170]}],
    )
    found = breaches(problem, [[100, 50], [5, 55]], None, ("reserve",))
    assert [each.message for each in found] == [
        "Hour 1: the constraint 'line' is 10 MW above its maximum of 90",
        "Hour 2: the reserve 'spin' is 25 MW below its minimum of 170, but that rests on the assumed reserve",
        "Hour 2: A is off, but its output is 5 MW from 0",
        "The fuel cost is 30.5 $ above its cap of 900",
    ]


def test_the_least_loss_counts_energy_whatever_the_units_cost():
    problem = posed({"cost_scale": 3, "wind": WIND}, {"cost_cap": 1}, reserve=[{"amount": 5}])
    goal = goal_of(problem, Stated("loss", "1"))
    assert families.present(goal.problem) == ("reserve",)
    assert evaluate(goal.problem, [100, 50]).objective + goal.offset == 0


def test_a_relaxation_drops_what_rests_on_the_assumed_part():
    problem = posed({"wind": WIND}, {"cost_cap": 900, "period_emission_cap": 99}, reserve=[{"amount": 5}])

    def left(*parts):
        assert assumptions.loosened_parts(problem, parts) == parts
        relaxed = assumptions.without_assumptions(problem, parts)
        return {*relaxed.case.families, *families.flags_set(relaxed)}

    assert left("reserve") == {"wind", "cost_cap", "period_emission_cap"}
    assert left("limits", "emissions") == {"cost_cap"}
    assert left("wind") == {"wind", "reserve", "period_emission_cap"}
    assert assumptions.bound_rests_on(problem, "loss", ("outages", "reserve", "wind")) == ("outages",)


def test_nothing_is_assumed_of_a_family_that_is_not_listed(monkeypatch):
    monkeypatch.setattr(assumptions, "FREEING_FAMILIES", ())
    problem = posed({"outages": [1]})
    assert assumptions.without_assumptions(problem, ("losses",)) is None
    assert goal_of(problem, Stated("loss", "1")) is None


def test_a_reconstructed_part_names_a_family_only_if_the_case_has_it():
    assert assumptions.assumed_parts(posed({"wind": WIND}, reconstructed=["wind speeds"]), None) == ("wind",)
    assert "limits" in assumptions.assumed_parts(posed(reconstructed=["wind speeds"]), None)
