"""Bounds and verdicts within 1e-6 MW of an edge, and at scales where that much matters."""

import numpy as np
import pytest

import ceedkit

EXACT = ("auto", "branch-and-bound", "miqp", "minlp", "piecewise-milp")


def unit(price, p_min=0, p_max=200, **fields):
    return {"p_min": p_min, "p_max": p_max, "cost": {"linear": price}, **fields}


def beyond_a_zone(miss, cause):
    """The cheap unit can reach 120 MW, the far edge of its zone, but for `miss`."""
    ramp = {"p_initial": 80, "ramp_up": 40 - miss} if cause == "ramp" else {}
    other = unit(30, p_min=80 + miss if cause == "balance" else 0)
    top = 120 - miss if cause == "limit" else 200
    return {"demand": 200, "units": [unit(10, 20, top, prohibited_zones=[[90, 120]], **ramp), other]}


@pytest.mark.parametrize("cause", ["ramp", "limit", "balance"])
@pytest.mark.parametrize("method", EXACT)
def test_no_bound_jumps_a_zone_that_the_checker_lets_a_unit_cross(cause, method):
    case = beyond_a_zone(5e-7, cause)
    assert ceedkit.check(case, [120, 80], digits=9).feasible
    assert ceedkit.solve(case, method=method).lower_bound <= 3600


@pytest.mark.parametrize("cause", ["ramp", "limit", "balance"])
@pytest.mark.parametrize(("miss", "optimum"), [(1e-9, 3600), (5e-7, 3600), (1.5e-6, 3600), (1e-5, 4200)])
def test_auto_takes_the_checkers_side(cause, miss, optimum):
    result = ceedkit.solve(beyond_a_zone(miss, cause))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("periods", [1, 3])
@pytest.mark.parametrize(("excess", "status"), [(1.5e-6, "optimal"), (1e-5, "infeasible")])
def test_a_demand_that_needs_every_tolerance(periods, excess, status):
    case = {"demand": [300 + excess] * periods, "units": [unit(10, p_max=100), unit(20)]}
    assert ceedkit.solve(case).status == status


def test_tolerances_add_up_along_a_ramp():
    slow = unit(10, p_initial=0, ramp_up=10)
    case = {"demand": [10 + 9e-7, 20 + 18e-7, 30 + 27e-7, 40 + 36e-7], "units": [slow]}
    assert ceedkit.check(case, np.array(case["demand"])[:, None], digits=9).feasible
    assert ceedkit.solve(case).status == "optimal"


def test_a_cap_at_the_least_emission_hides_no_false_bound():
    # Both at 50 MW emit the least, 50. Within the cap's tolerance, 0.0015 MW can move to the cheap one.
    units = [unit(price, emissions={"nox": {"quadratic": 0.01}}) for price in (10, 30)]
    case, flags = {"demand": 100, "units": units}, {"emission_cap": 50, "time_limit": 5}
    audit = ceedkit.check(case, [50.0015, 49.9985], digits=9, claimed_cost="1999.970000", **flags)
    assert (audit.feasible, audit.claims[0].verdict) == (True, "confirmed")
    assert ceedkit.solve(case, **flags).lower_bound <= 1999.97


@pytest.mark.parametrize("method", ["auto", "branch-and-bound", "qp"])
@pytest.mark.parametrize(("size", "gap"), [(1e-3, 1e-6), (1.0, 1e-9)])
def test_a_gap_finer_than_the_tolerance_is_worth_is_still_closed(method, size, gap):
    units = [unit(0, p_max=100 * size) | {"cost": {"quadratic": bend}} for bend in (1, 3)]
    result = ceedkit.solve({"demand": 100 * size, "units": units}, method=method, gap=gap)
    assert (result.status, result.objective) == ("optimal", pytest.approx(7500 * size**2, rel=1e-9))


def test_an_objective_of_zero_is_optimal():
    result = ceedkit.solve({"demand": 50, "units": [unit(0), unit(20)]})
    assert (result.status, result.objective, result.lower_bound) == ("optimal", 0, 0)
