"""build_model and solve_model, against the hand-worked pair: at A = a, it costs 1875 + 0.2 (a - 75)^2."""

import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from hand_cases import pair
from pyomo.gdp import Disjunction

from ceedkit import CeedkitError, CeedkitWarning
from ceedkit.models import build_model, solve_model
from ceedkit.models.solvers.answer import Answer

ZONE = {"prohibited_zones": [[55, 72]]}


def assert_optimal_at(result, output):
    assert result.status == "optimal"
    assert result.dispatch[0, 0] == pytest.approx(output, abs=1e-5)
    assert result.objective == pytest.approx(1875 + 0.2 * (output - 75) ** 2)


def test_a_linear_constraint_goes_to_highs_and_gets_its_dual():
    model = build_model(pair())
    model.line = pyo.Constraint(expr=model.output[1, "A"] <= 60)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = solve_model(model)
    assert_optimal_at(result, 60)
    assert result.problem.extended
    assert "highs" in result.versions
    assert result.marginal_price == pytest.approx([28])
    assert (model.output[1, "B"].value, model.dual[model.line]) == pytest.approx((40, -6))
    model.line.deactivate()
    assert_optimal_at(solve_model(model.clone()), 75)


@pytest.mark.parametrize(
    ("rule", "output"),
    [
        (lambda first, second: abs(first - second) <= 10, 55),
        (lambda first, second: first * second >= 2400, 60),
        (lambda first, second: pyo.sqrt(first) <= 7, 49),
        (lambda first, second: (first - 70) ** 2 >= 400, 90),
    ],
)
def test_nonlinear_constraints(rule, output):
    model = build_model(pair())
    model.added = pyo.Constraint(expr=rule(*model.output.values()))
    assert_optimal_at(solve_model(model), output)


def test_integers_of_the_users_beside_zones():
    model = build_model(pair(first=ZONE))
    model.blocks = pyo.Var(within=pyo.Integers)
    model.whole = pyo.Constraint(expr=model.output[1, "A"] == 23 * model.blocks)
    assert_optimal_at(solve_model(model), 46)
    assert model.blocks.value == 2


def test_disjunctions_logic_and_ordered_sets():
    model = build_model(pair())
    model.either = Disjunction(expr=[[model.output[1, "A"] <= 40], [model.output[1, "A"] >= 85]])
    assert_optimal_at(solve_model(model), 85)
    model.low = pyo.LogicalConstraint(expr=~model.either.disjuncts[1].indicator_var)
    assert_optimal_at(solve_model(model), 40)

    model = build_model(pair())
    model.above = pyo.Var(model.units, bounds=(0, 90))
    model.excess = pyo.Constraint(
        model.units, rule=lambda _, unit: model.output[1, unit] <= 20 + model.above[unit]
    )
    model.only_one = pyo.SOSConstraint(var=model.above, sos=1)
    assert_optimal_at(solve_model(model), 80)


def test_fixing_an_output_or_a_piece():
    model = build_model(pair(first=ZONE))
    model.lower_piece = pyo.Constraint(expr=model.on_piece[1, "A", 0] == 1)
    assert_optimal_at(solve_model(model), 55)
    model.output[1, "A"].fix(30)
    assert_optimal_at(solve_model(model), 30)
    assert model.output[1, "A"].fixed
    model.output[1, "B"].setub(5)
    assert solve_model(model).status == "infeasible"


def test_a_budget_on_cost_while_minimising_emission():
    model = build_model(pair(), objective="emission")
    model.budget = pyo.Constraint(expr=model.total_cost <= 2000)
    result = solve_model(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(150))


def test_valve_points_without_additions_give_the_known_optimum():
    result = solve_model(build_model("walters_3"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(8234.07173))


def test_an_inflated_valve_term_does_not_pass():
    cost = {"linear": 10, "valve_amplitude": 100, "valve_frequency": 0.01}
    model = build_model(pair(first={"cost": cost}))
    model.added = pyo.Constraint(expr=model.valve[1, "A", 0] >= 90)  # it reaches only 100 sin(0.8)
    assert not solve_model(model).feasible


@pytest.mark.parametrize("case", [pair(), pair(first=ZONE), pair(500)])
def test_impossible_additions_are_proved(case):
    model = build_model(case)
    model.added = pyo.Constraint(expr=sum(model.output.values()) <= 99)
    assert solve_model(model).status == "infeasible"


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda model: model.objective.set_value(model.total_emission["nox"]), "objective was changed"),
        (lambda model: model.objective.set_sense(pyo.maximize), "objective was changed"),
        (lambda model: model.add_component("second", pyo.Objective(expr=1)), "objective was changed"),
        (lambda model: model.fuel_cost[1, "B"].set_value(0), "fuel_cost[1,B] was changed"),
        (lambda model: model.balance.deactivate(), "balance[1] was deactivated"),
        (lambda model: model.del_component("balance"), "balance[1] was removed"),
        (lambda model: model.output[1, "A"].setub(95), "range of output[1,A] was widened"),
        (
            lambda model: model.add_component(
                "odd", pyo.Constraint(expr=pyo.atan(model.output[1, "A"]) <= 2)
            ),
            "atan()",
        ),
    ],
)
def test_refuses_what_it_cannot_stand_behind(change, complaint):
    model = build_model(pair(first=ZONE))
    change(model)
    with pytest.raises(CeedkitError, match=re.escape(complaint)):
        solve_model(model)


def test_refuses_a_foreign_model_and_bad_options():
    with pytest.raises(CeedkitError, match="build_model"):
        solve_model(pyo.ConcreteModel())
    with pytest.raises(CeedkitError, match="time_limit"):
        solve_model(build_model(pair()), time_limit=0)


def test_pyomos_own_solver_takes_the_model():
    model = build_model(pair(first={"prohibited_zones": [[70, 85]]}))
    pyo.SolverFactory("scip_direct").solve(model)
    assert pyo.value(model.objective) == pytest.approx(1880, rel=1e-5)


def test_the_manual_lists_every_component():
    manual = (Path(__file__).parents[2] / "docs" / "equations.md").read_text(encoding="utf-8")
    names = {each.name for each in build_model(pair()).component_objects(descend_into=False)}
    public = {name for name in names if not name.startswith("_")}
    assert {name for name in public if not re.search(rf"`(model\.)?{name}[`\[]", manual)} == set()


KINKED = {
    "cost": None,
    "fuels": [
        {"p_min": 10, "p_max": 50, "linear": 10},
        {"p_min": 50, "p_max": 90, "constant": -1000, "linear": 30},
    ],
}


def test_prices_heed_additions_and_kinks():
    # A sits on its kink and B on a limit of the user's, through a variable of theirs.
    model = build_model(pair(80, first=KINKED, second={"cost": {"linear": 20}}))
    model.export = pyo.Var(bounds=(0, 15))
    model.half = pyo.Constraint(expr=model.output[1, "B"] == 2 * model.export)
    assert solve_model(model).marginal_price == pytest.approx([30])
    model.export.setub(16)
    assert solve_model(model).marginal_price == pytest.approx([20])
    model.output[1, "B"].setub(30)
    assert solve_model(model).marginal_price == pytest.approx([30])


def test_the_price_under_a_budget_on_a_cost_with_valve_points():
    def solved(demand):
        cost = {"linear": 10, "quadratic": 0.1, "valve_amplitude": 10, "valve_frequency": 0.03}
        model = build_model(pair(demand, first={"cost": cost}), objective="emission")
        model.budget = pyo.Constraint(expr=model.total_cost <= 2000)
        return solve_model(model)

    rise = (solved(100.001).objective - solved(99.999).objective) / 0.002
    assert solved(100).marginal_price == pytest.approx([rise], rel=1e-4)


@pytest.mark.parametrize("case", [pair(first=ZONE), pair(first={"prohibited_zones": [[5, 72]], "p_min": 5})])
def test_an_edge_that_is_missed_within_the_tolerance_is_not_cut_off(case):
    model = build_model(case)
    model.added = pyo.Constraint(expr=model.output[1, "A"] <= 72 - 5e-7)
    assert solve_model(model).lower_bound <= 1875 + 0.2 * 3**2


def test_a_range_that_only_the_tolerance_reaches_is_not_cut_off():
    result = solve_model(build_model(pair(first={**ZONE, "available_max": 72 - 5e-7})))
    assert result.lower_bound <= 1875 + 0.2 * 3**2 + 1e-5


@pytest.mark.parametrize("claim", [Answer(infeasible=True), Answer(bound=2500.0)])
def test_a_solvers_false_word_is_refuted(monkeypatch, claim):
    monkeypatch.setattr("ceedkit.models.extending.solving.solve_with_scip", lambda *_, **__: claim)
    model = build_model(pair(first=ZONE))
    model.added = pyo.Constraint(expr=model.output[1, "A"] <= 60)  # shuts the piece of the plain optimum
    with pytest.warns(CeedkitWarning, match="SCIP claimed"):
        result = solve_model(model)
    assert (result.status, result.objective, result.bound_source) == ("feasible", pytest.approx(1955), "own")
