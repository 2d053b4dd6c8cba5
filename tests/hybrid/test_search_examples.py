import runpy
from pathlib import Path

import pytest

import ceedkit

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_an_algorithm_of_ones_own():
    result = run("jaya.py")["result"]
    assert result.lower_bound == pytest.approx(17963.8292, rel=2e-6)
    assert result.objective < 1.01 * 17963.8292


@pytest.mark.parametrize(("library", "optimum"), [("scipy", 17963.8292), ("pymoo", 32704.4501)])
def test_another_optimiser(library, optimum):
    pytest.importorskip(library)
    names = run(f"with_{library}.py")
    result, function = names["result"], names["function"]
    audit = ceedkit.check(result.problem, names["dispatch"])
    assert audit.feasible
    assert audit.fuel_cost == pytest.approx(function(names["dispatch"])[0])
    assert result.lower_bound == pytest.approx(optimum, rel=2e-6)
    assert result.objective <= audit.fuel_cost < 1.01 * optimum
