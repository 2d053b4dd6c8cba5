"""Finding the solvers, and each known trap of theirs."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hand_cases import pair

from ceedkit import Case, CeedkitError
from ceedkit.cases import pose
from ceedkit.models.discovery import describe_solvers, find_ipopt, polishing_ipopt
from ceedkit.models.exact_methods import EXACT_METHODS
from ceedkit.models.polishing import Polisher
from ceedkit.problem import Clock, checked, evaluate

posix_only = pytest.mark.skipif(os.name == "nt", reason="the stand-in executable is a shell script")
needs_executable = pytest.mark.skipif(not shutil.which("ipopt"), reason="no ipopt on PATH")
ROUTES = ["casadi", pytest.param("ipopt", marks=needs_executable)]


def run(method, problem, ipopt="casadi"):
    return EXACT_METHODS[method].run(problem, Clock(), ipopt=ipopt)


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return done.stdout + done.stderr


def stand_in(folder, reply):
    folder.mkdir(parents=True)
    (folder / "ipopt").write_text(f"#!/bin/sh\necho '{reply}'\n")
    (folder / "ipopt").chmod(0o755)
    return folder / "ipopt"


@posix_only
def test_the_order_in_which_ipopt_is_found(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.setenv("IDAES_DATA", str(tmp_path / "idaes"))
    monkeypatch.chdir(tmp_path)
    assert find_ipopt().source == "casadi"
    stand_in(tmp_path / "path", "Ipopt 3.1.0 (x), ASL(1)")
    assert (find_ipopt().source, find_ipopt().version) == ("PATH", "3.1.0")
    stand_in(tmp_path / "idaes" / "bin", "Ipopt 3.2.0 (x), ASL(1)")
    assert find_ipopt().source == "IDAES"
    assert [each["version"] for each in describe_solvers() if each["used_by"] == "nlp"] == ["3.2.0"]
    chosen = stand_in(tmp_path / "mine", "Ipopt 3.3.0 (x), ASL(1)")
    assert find_ipopt("mine/ipopt").executable.resolve() == chosen.resolve()
    assert find_ipopt("mine/ipopt").executable.is_absolute()
    assert polishing_ipopt().source == find_ipopt("casadi").source == "casadi"


@posix_only
def test_a_wrong_ipopt_is_refused(tmp_path):
    with pytest.raises(CeedkitError, match="not an executable file"):
        find_ipopt(tmp_path / "missing")
    with pytest.raises(CeedkitError, match="does not answer --version"):
        find_ipopt(stand_in(tmp_path / "other", "Bonmin 1.8.9"))


def test_all_solvers_come_with_the_package():
    found = {each["name"] for each in describe_solvers("casadi") if each["found"] and each["version"]}
    assert found == {"HiGHS", "SCIP", "Ipopt"}


@pytest.mark.parametrize("route", ROUTES)
def test_prices_match_finite_differences(route):
    def solved(demand=650, cap=555):
        problem = pose("three_unit_ceed", demand=demand, emission_cap=cap)
        outcome = run("nlp", problem, route)
        assert ("casadi" in outcome.solvers["ipopt"]) == (route == "casadi")
        return outcome, checked(problem, outcome.dispatch).objective

    outcome, objective = solved()
    assert outcome.lower_bound == pytest.approx(objective, rel=1e-8)
    per_mw = (solved(demand=650.001)[1] - solved(demand=649.999)[1]) / 0.002
    per_cap = (solved(cap=554.999)[1] - solved(cap=555.001)[1]) / 0.002
    assert outcome.marginal_price[0] == pytest.approx(per_mw, rel=1e-3)
    assert list(outcome.cap_prices.values()) == pytest.approx([per_cap], rel=1e-3)


@pytest.mark.parametrize("route", ROUTES)
def test_ipopt_keeps_limits_and_budgets_and_survives_infeasibility(route, capfd):
    problem = pose("basu_10")
    for budget in (1, 15, 40, 400):
        outcome = Polisher(problem, route).polish(problem.reach.upper, Clock(), budget)
        assert outcome.evaluations <= budget
    at_limit = run("nlp", pose(pair(170)), route).dispatch
    assert at_limit[0, 0] == 90
    assert run("nlp", pose(pair(), emission_cap=100), route).dispatch is None
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("route", ROUTES)
def test_a_stray_options_file_is_not_read(route, tmp_path, monkeypatch):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\n")
    monkeypatch.chdir(tmp_path)
    assert run("nlp", pose(pair()), route).dispatch == pytest.approx(np.array([[75, 25]]))


@pytest.mark.parametrize("seed", range(6))
def test_highs_does_not_cycle_among_identical_and_linear_units(seed):
    generator = np.random.default_rng(seed)
    kinds = [
        {
            "p_min": 10,
            "p_max": 100,
            "ramp_up": 30,
            "cost": {"linear": generator.uniform(8, 12), "quadratic": bend},
        }
        for bend in (0, 0, 0.01, 0.02, 0.03)
    ]
    problem = pose(Case(units=kinds * 2, demand=500 + np.cumsum(generator.uniform(-30, 30, 12))))
    outcome = run("qp", problem)
    assert outcome.lower_bound == pytest.approx(checked(problem, outcome.dispatch).objective, rel=1e-7)


def test_scips_relative_tolerance_does_not_reach_the_result():
    problem = pose("gaing_6", demand=1100, ignore="losses")
    outcome = run("miqp", problem)
    assert "scip" in outcome.solvers
    assert outcome.dispatch.sum() == pytest.approx(1100, abs=1e-9)
    assert outcome.lower_bound <= evaluate(problem, outcome.dispatch).objective
    assert outcome.marginal_price[0] > 0


def test_threads_do_not_deadlock():
    problem = pose(pair())
    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(lambda _: run("qp", problem), range(8)))
    assert [outcome.marginal_price[0] for outcome in outcomes] == pytest.approx([25] * 8)


def test_a_fresh_process_loads_little_prints_nothing_and_shares_highs():
    code = """
import sys
import ceedkit.models.polishing
from ceedkit.cases import pose
from ceedkit.models.exact_methods import EXACT_METHODS
from ceedkit.problem import Clock

def run(method, name):
    return EXACT_METHODS[method].run(pose(name), Clock(), ipopt="casadi")

run("lambda-iteration", "saadat_3")
assert not {"pyomo", "casadi", "highspy", "pyscipopt", "numba", "scipy"} & set(sys.modules)

import highspy
theirs = highspy.Highs()
theirs.setOptionValue("output_flag", False)
theirs.setOptionValue("threads", 2)
theirs.addVar(0, 1)
theirs.run()
assert list(run("qp", "guvenc_6").solvers) == ["highs"]
assert run("minlp", "walters_3").stopped_by == "gap"
assert "numba" not in sys.modules
"""
    assert run_python(code) == ""
