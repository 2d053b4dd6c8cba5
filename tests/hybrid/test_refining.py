import pytest

import ceedkit

# Equal incremental costs, 0.2 P1 = 0.4 P2, put the optimum at 60 and 30 MW for 540.
CASE = {
    "units": [{"p_min": 0, "p_max": 100, "cost": {"quadratic": quadratic}} for quadratic in (0.1, 0.2)],
    "demand": 90,
}


@pytest.mark.parametrize("dispatch", [[45, 45], [100, 100]])
def test_polish_reaches_the_optimum_from_a_feasible_start_or_not(dispatch):
    assert ceedkit.polish(CASE, dispatch).dispatch[0] == pytest.approx([60, 30], abs=1e-5)


def test_polish_never_makes_an_optimum_worse():
    best = ceedkit.solve("sinha_13", demand=2520)
    assert ceedkit.polish("sinha_13", best).objective <= best.objective * (1 + 1e-11)


def test_certify_measures_the_gap_of_the_dispatch_as_it_is():
    result = ceedkit.certify(CASE, [45, 45])
    assert result.dispatch.tolist() == [[45, 45]]
    assert (result.status, result.gap) == ("feasible", pytest.approx(67.5 / 607.5, abs=1e-6))
    assert ceedkit.certify(CASE, [60, 30]).status == "optimal"


def test_certify_names_what_an_infeasible_dispatch_misses():
    result = ceedkit.certify(CASE, [45, 40])
    assert (result.status, result.lower_bound) == ("unknown", pytest.approx(540))
    assert "misses the balance in period 1 by 5" in result.message
