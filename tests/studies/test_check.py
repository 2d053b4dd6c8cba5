"""`check`, against figures worked out by hand on `hand_cases.pair`."""

import json

import numpy as np
import pytest
from hand_cases import pair

import ceedkit
from ceedkit import CeedkitError, CeedkitWarning, check
from ceedkit.problem import evaluate, make_problem

# A tenth of A's output is lost, so 0.9 A + B = 100. The least cost is at A = 26 / 0.362.
LOSSY = {"losses": {"B0": [0.1, 0]}}
LEAST_LOSSY_COST = 3000 - 26**2 / 0.724


def verdicts(audit):
    return [claim.verdict for claim in audit.claims]


def places(audit):
    return [(each.kind, each.period, each.unit, round(each.amount, 9)) for each in audit.violations]


def test_a_feasible_dispatch_gets_its_totals_bound_and_gap():
    audit = check(pair(), "60.0 40.0")
    assert (audit.verdict, audit.feasible, audit.passed, audit.repaired) == ("feasible", True, True, None)
    assert (audit.fuel_cost, audit.emissions, audit.total_generation) == (1920, {"nox": 160}, 100)
    assert (audit.lower_bound, audit.best_objective) == pytest.approx((1875, 1875))
    assert audit.gap == pytest.approx(45 / 1920, abs=1e-6)
    assert audit.allowances == {"digits": 1, "output": 0.05, "balance": 0.1, "ramp": 0.1, "caps": {}}


def test_each_kind_of_violation_has_its_place_and_size():
    case = pair(
        [100, 100], {"prohibited_zones": [[50, 60]], "ramp_up": 30}, {"ramp_down": 20, "p_initial": 70}
    )
    audit = check(case, [[53, 47], [95, 7]], emission_cap=340, digits=6)
    assert places(audit) == [
        ("zone", 1, "A", 3),
        ("ramp", 1, "B", 3),
        ("balance", 2, None, 2),
        ("limit", 2, "A", 5),
        ("ramp", 2, "A", 12),
        ("limit", 2, "B", 3),
        ("ramp", 2, "B", 20),
        ("cap", None, None, 10),
    ]
    assert audit.violations[-1].pollutant == "nox"
    assert audit.violations[0].message == "Hour 1: A is 3 MW inside its prohibited zone from 50 to 60 MW"
    assert audit.violations[4].message == "Hour 2: A rises from 53 to 95 MW, 12 MW more than its ramp allows"
    assert (audit.verdict, audit.passed, audit.gap) == ("infeasible", False, None)


@pytest.mark.parametrize(
    ("dispatch", "flags", "feasible"),
    [
        ("60.1 40.0", {}, True),  # exactly the two half units
        ("60.2 40.0", {}, False),
        ("60.10 40", {}, False),
        ("60.10 40", {"digits": 1}, True),
        ("60.1 40.0", {"digits": 3}, False),
        ("60.2 40.0", {"tolerance": 0.2}, True),
        ("60.1 40.0", {"tolerance": 0.01}, False),
        ("60.00000090 40", {}, True),  # never less than 1e-6 MW
        ("60.00000110 40", {}, False),
        ("90.04 9.96", {"digits": 1}, True),
        ("90.06 9.94", {"digits": 1}, False),
        ("60.0 40.0", {"emission_cap": 159.9}, True),  # rounding explains 2 x 0.05 + 0.05
        ("60.0 40.0", {"emission_cap": 159.8}, False),
    ],
)
def test_rounding_is_not_a_fault(dispatch, flags, feasible):
    assert check(pair(), dispatch, **flags).feasible is feasible


def test_a_ramp_gets_twice_an_outputs_allowance():
    case = pair([100, 100], {"ramp_up": 10})
    assert check(case, [[50, 50], [60.1, 39.9]]).feasible
    assert places(check(case, [[50, 50], [60.2, 39.8]])) == [("ramp", 2, "A", 0.2)]


@pytest.mark.parametrize(
    ("claimed", "verdict"),
    [
        # At (60.00, 40.00) the cost is 1920, and rounding explains 0.005 x (22 + 28) = 0.25.
        ("1920", "confirmed"),
        ("1920.3", "confirmed"),
        ("1920.4", "miscalculated"),
        ("1921.00", "confirmed"),
        ("1921.01", "miscalculated"),
        ("1922", "miscalculated"),
        ("1.93e3", "confirmed"),
        ("1874", "miscalculated"),  # within its allowance of the bound
        ("1873", "impossible"),
    ],
)
def test_a_cost_claimed_with_a_dispatch(claimed, verdict):
    audit = check(pair(notes=["From a textbook."]), "60.00 40.00", claimed_cost=claimed)
    (claim,) = audit.claims
    assert (claim.figure, claim.claimed, claim.recomputed) == ("fuel_cost", float(claimed), 1920)
    assert (claim.verdict, audit.verdict, audit.passed) == (verdict, verdict, verdict == "confirmed")
    assert audit.notes == (() if verdict == "confirmed" else ("From a textbook.",))


@pytest.mark.parametrize(
    ("claims", "expected"),
    [
        ({"claimed_cost": 1874.9}, ["not refuted"]),
        ({"claimed_cost": 1874.8}, ["impossible"]),
        ({"claimed_emission": 109.9}, ["not refuted"]),
        ({"claimed_emission": 109.8}, ["impossible"]),
        # An emission of at most 150.2 needs A <= 50.2, which costs 1998.008.
        ({"claimed_cost": 1998.1, "claimed_emission": 150.1}, ["not refuted", "not refuted"]),
        ({"claimed_cost": 1997.8, "claimed_emission": 150.1}, ["impossible", "not refuted"]),
        ({"claimed_cost": 1900, "claimed_emission": 50}, ["not refuted", "impossible"]),
        ({"claimed_cost": 1900, "emission_cap": 150}, ["impossible"]),
        # Cost + 10 x emission is least at A = 50: 2000 + 1500.
        ({"claimed_objective": 3499, "claimed_cost": 1880, "weights": (1, 10)}, ["not refuted"] * 2),
        ({"claimed_objective": 3498, "weights": (1, 10)}, ["impossible"]),
        ({"claimed_cost": 9999, "demand": 500}, ["impossible"]),
    ],
)
def test_claims_without_a_dispatch(claims, expected):
    audit = check(pair(), **claims)
    assert (verdicts(audit), audit.feasible, audit.fuel_cost) == (expected, None, None)
    json.dumps(audit.to_dict(), allow_nan=False)


def test_a_loss_is_bounded_without_a_dispatch_and_recomputed_with_one():
    case = pair(**LOSSY)  # with B at its maximum, A = 10 / 0.9 and the loss is 1.111
    assert verdicts(check(case, claimed_loss=1.11)) == ["not refuted"]
    assert check(case, claimed_loss=1.09).claims[0].bound == pytest.approx(10 / 9, abs=1e-3)
    assert verdicts(check(case, claimed_loss=1.09)) == ["impossible"]
    assert verdicts(check(case, "50.00 55.00", claimed_loss=5.01)) == ["confirmed"]
    assert verdicts(check(case, "50.00 55.00", claimed_loss=5.02)) == ["miscalculated"]


def test_a_cheap_infeasible_dispatch_shows_what_its_violation_was_worth():
    audit = check(pair(first={"p_min": 70, "p_max": 70}), "70.0 20.0", claimed_cost=1630)
    assert (audit.verdict, verdicts(audit)) == ("infeasible", ["impossible"])
    assert audit.repaired.dispatch.tolist() == [[70, pytest.approx(30)]]
    assert (audit.repaired.fuel_cost, audit.repaired.cost_change) == pytest.approx((1880, 250))
    assert audit.repaired.largest_move == pytest.approx(10)


def test_a_repair_meets_a_cap_and_none_is_offered_where_none_exists():
    repaired = check(pair(), "75.0 25.0", emission_cap=150).repaired
    assert repaired.emissions["nox"] <= 150 + 1e-6
    assert repaired.cost_change == pytest.approx(125, rel=0.02)
    assert check(pair(500), "90 90").repaired is None


@pytest.mark.parametrize(
    ("assumed", "claims", "expected"),
    [
        ("cost", {"claimed_cost": 1000}, ["undecidable"]),
        ("demand", {"claimed_cost": 1000}, ["undecidable"]),
        ("emissions,objective,ramps,zones,valves", {"claimed_cost": 2000}, ["impossible"]),
        ("losses", {"claimed_cost": LEAST_LOSSY_COST + 0.01}, ["not refuted"]),
        ("losses", {"claimed_cost": 1900}, ["undecidable"]),
        ("losses", {"claimed_cost": 1870}, ["impossible"]),  # even without losses it costs 1875
        ("emissions", {"claimed_cost": 2100, "claimed_emission": 130}, ["undecidable", "not refuted"]),
        ("objective", {"claimed_objective": 1000}, ["undecidable"]),
        ("limits", {"claimed_emission": 105}, ["undecidable"]),  # B alone would emit 100
        ("limits", {"claimed_emission": 95}, ["impossible"]),
    ],
)
def test_a_bound_that_needs_an_assumption_decides_nothing(assumed, claims, expected):
    audit = check(pair(**LOSSY), assumed=assumed, **claims)
    assert verdicts(audit) == expected
    assert audit.passed is ("impossible" not in expected)
    assert bool(audit.claims[0].rests_on) is (expected[0] == "undecidable")


def test_only_the_figures_that_use_a_reconstructed_part_are_undecidable():
    case = pair(**LOSSY, reconstructed=["losses"])
    audit = check(case, "50.00 55.00", claimed_cost=1950, claimed_emission=170, claimed_loss=3)
    # The cost is below the bound only by the losses, but the dispatch gives 2152.5 whatever they are.
    assert verdicts(audit) == ["miscalculated", "miscalculated", "undecidable"]
    assert verdicts(check(case, "50.00 55.00", claimed_loss=5)) == ["confirmed"]
    assert verdicts(check(case, "50.00 50.00", claimed_loss=3, ignore="losses")) == ["miscalculated"]
    assert check(pair(reconstructed=["the table of G7"]), claimed_cost=10).verdict == "undecidable"


def test_a_shortfall_shows_whatever_the_losses_are():
    case = pair(**LOSSY, reconstructed=["losses"])
    doubtful, short = check(case, "50.00 52.00"), check(case, "50.00 45.00")
    assert (doubtful.verdict, doubtful.feasible, doubtful.violations[0].rests_on) == (
        "undecidable",
        False,
        ("losses",),
    )
    assert (short.verdict, short.violations[0].rests_on) == ("infeasible", ())


def test_rounding_at_a_change_of_fuel_explains_the_jump():
    fuels = [{"p_min": 10, "p_max": 60, "linear": 10}, {"p_min": 60, "p_max": 90, "linear": 15}]
    case = pair(first={"cost": None, "fuels": fuels})
    assert verdicts(check(case, "60.00 40.00", claimed_cost=900 + 960)) == ["confirmed"]
    assert verdicts(check(case, "59.90 40.10", claimed_cost=900 + 960)) == ["miscalculated"]


def test_a_tables_own_totals_are_judged_unless_a_flag_replaces_them():
    text = "Hour P1 P2 Total Cost\n1 60.00 40.00 100 1920\n2 50.00 50.00 103 2000\nTotal cost 3920"
    audit = check(pair([100, 100]), text.replace(" ", "\t").replace("Total\tcost", "Total cost"))
    assert [(claim.label, claim.verdict) for claim in audit.claims] == [
        ("total generation in hour 1", "confirmed"),
        ("total generation in hour 2", "miscalculated"),
        ("fuel cost in hour 1", "confirmed"),
        ("fuel cost in hour 2", "confirmed"),
        ("fuel cost", "confirmed"),
    ]
    assert [claim.claimed for claim in check(pair(), "P1 60 P2 40 Cost 5", claimed_cost=1920).claims] == [
        1920
    ]
    assert check(pair(), "P1 60.0 P2 40.0 Total cost 3520", weights=(1, 10)).claims[0].figure == "objective"
    with pytest.warns(CeedkitWarning, match="--demand"):
        check(pair(), "Load 120\nP1 60\nP2 60")


def test_half_hours_halve_totals_but_not_rates():
    text = "P1,P2,Loss (MW),Total\n50.00,55.00,5.01,105.01\n50.00,55.00,5.01,105.01"
    audit = check(pair([100, 100], **LOSSY, period_hours=0.5), text, claimed_cost=2152.5, claimed_loss=5.01)
    assert set(verdicts(audit)) == {"confirmed"}
    assert audit.total_generation == 105


def test_a_result_file_carries_its_problem(tmp_path):
    path = tmp_path / "result.json"
    ceedkit.save_result(ceedkit.solve(pair(), demand=120, weights=(1, 10), emission_cap=175), path)
    for audit in (check(path), check(str(path)), check(pair(), path)):
        assert (audit.verdict, audit.allowances["balance"], len(audit.claims)) == ("confirmed", 1e-6, 4)
        assert audit.objective == pytest.approx(550 + 302.5 + 1300 + 422.5 + 1750)
    assert places(check(path, demand=121)) == [("balance", 1, None, pytest.approx(1))]
    assert check(path, objective="cost").objective == pytest.approx(2575)


def test_a_piped_result_is_read_like_its_file_and_a_front_is_refused():
    assert check(pair(), json.dumps(ceedkit.solve(pair(), demand=120).to_dict())).verdict == "confirmed"
    with pytest.raises(CeedkitError, match="is a front"):
        check(ceedkit.front(pair(), points=2).to_dict())


def test_an_edited_result_file_is_found_out(tmp_path):
    path = tmp_path / "result.json"
    stored = ceedkit.solve(pair()).to_dict() | {"fuel_cost": 1500.5, "lower_bound": 1400}
    path.write_text(json.dumps(stored))
    audit = check(path)
    assert (audit.verdict, audit.lower_bound) == ("impossible", pytest.approx(1875))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("demand", [100, [100, 120], [100, 120, 90]])
def test_our_own_tables_read_back(suffix, demand, tmp_path):
    case = pair(demand, **LOSSY, period_hours=0.5)
    result = ceedkit.solve(case)
    ceedkit.save_result(result, tmp_path / f"result{suffix}")
    audit = check(case, tmp_path / f"result{suffix}")
    assert audit.passed
    assert np.allclose(audit.dispatch, result.dispatch, rtol=1e-14)


def test_with_several_pollutants_a_claim_names_one():
    case = pair(first={"emissions": {"nox": {"linear": 2}, "so2": {"linear": 3}}})
    audit = check(case, "60.00 40.00", claimed_emission={"so2": 180, "nox": 170})
    assert [(claim.pollutant, claim.verdict) for claim in audit.claims] == [
        ("nox", "miscalculated"),
        ("so2", "confirmed"),
    ]
    with pytest.raises(CeedkitError, match="several pollutants"):
        check(case, claimed_emission=180)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({}, "nothing to check"),
        ({"claimed_cost": "cheap"}, "--claimed-cost: expected a number"),
        ({"claimed_cost": float("nan")}, "--claimed-cost: expected a finite"),
        ({"claimed_cost": "1,920"}, "thousands separator"),
        ({"claimed_cost": 1, "assumed": "loses"}, "Did you mean 'losses'"),
        ({"dispatch": "60 40", "digits": -1}, "--digits"),
        ({"dispatch": "60 40", "tolerance": -1}, "--tolerance"),
        ({"dispatch": "60 40", "units_in": "row"}, "--units-in"),
        ({"dispatch": "60 40", "claimed_costs": 1}, "claimed_costs"),
    ],
)
def test_bad_input_names_its_flag(flags, message):
    with pytest.raises(CeedkitError, match=message):
        check(pair(), **flags)


@pytest.mark.parametrize("name", ["gaing_6", "basu_10", "lin_10_multifuel", "ieee30_6"])
def test_no_rounding_of_a_true_optimum_is_accused(name):
    case = ceedkit.load_case(name)
    exact = ceedkit.solve(case).dispatch
    for digits in (0, 2, 4):
        printed = " ".join(f"{output:.{digits}f}" for output in exact[0])
        totals = evaluate(make_problem(case), exact)
        emissions = {key: f"{value:.{digits}f}" for key, value in totals.emissions.items()}
        audit = check(
            case, printed, claimed_cost=f"{totals.fuel_cost:.{digits}f}", claimed_emission=emissions
        )
        assert audit.verdict == "confirmed", audit.message
