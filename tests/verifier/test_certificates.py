"""Every bound of ours has a certificate that verifies."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ceedkit
from ceedkit._cli import main
from ceedkit.cases import bundled_names, pose
from ceedkit.form import compile_form
from ceedkit.form.proof import proof_of
from ceedkit.hybrid.certificates import FAMILIES_VERIFIED, Certificate
from ceedkit.hybrid.options import Options
from ceedkit.hybrid.proofs import run_day_bound
from ceedkit.hybrid.solve_log import SolveLog
from ceedkit.models.day_bound import bounding
from ceedkit.problem import Clock
from ceedkit.verifier import verify as verifier
from ceedkit.verifier.verify import verify

ROOT = Path(__file__).parents[2]
WIND = {"shape": 2, "scale": [9, 7, 11], "cut_in": 3, "rated_speed": 12, "cut_out": 25, "shortfall_cost": 9}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bound.proof"


def fleet(demand, valves=0, **fields):
    """Three units that can give 30 to 300 MW. The first two are twins."""
    costs = [{"linear": linear, "quadratic": 0.02, "valve_amplitude": valves} for linear in (5, 5, 8)]
    units = [{"p_min": 10, "p_max": 100, "cost": cost | {"valve_frequency": 0.1}} for cost in costs]
    for unit, rate in zip(units, (2.0, 2.0, 1.0), strict=True):
        unit |= {"ramp_up": 30, "ramp_down": 20, "emissions": {"nox": {"linear": rate}}}
    for unit, changes in zip(units, fields.pop("units", ()), strict=False):
        unit |= changes
    return {"demand": demand, "units": units, **fields}


def assert_verifies(path, result):
    verdict = verify(path, result.problem.original.to_dict())
    assert verdict["verified"], verdict["message"]
    with np.load(path) as members:
        assert json.loads(members["manifest.json"])["lower_bound"] == result.lower_bound
    assert verdict["objective"] == (result.objective and pytest.approx(result.objective, rel=1e-12))
    return verdict


def test_the_committed_records_verify():
    """Of the days, only those that take a moment."""
    records = {each.stem: each for each in ROOT.glob("docs/records/*.proof")}
    for name in bundled_names():
        case = ceedkit.load_case(name)
        if "commitment" not in case.families and (case.periods == 1 or name.startswith("kaushal_6")):
            verdict = verify(records[name], case.to_dict())
            assert verdict["verified"] and verdict["gap"] <= 1e-6, name


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("sinha_40", {}),
        ("sinha_13", {"demand": 2520, "ignore": "valves"}),
        ("chiang_10_multifuel_valve", {}),
        ("gaing_15", {}),
        ("gaing_15", {"ignore": "zones,ramps,losses"}),
        ("basu_10", {"emission_cap": 4100}),
        ("basu_10", {"objective": "combined", "penalty_factor": "sorted"}),
        ("ieee30_6", {"objective": "combined", "penalty_factor": "min-max"}),
        ("ieee30_6", {"objective": "emission", "cost_cap": 620}),
        ("kaushal_6_day", {}),
        ("walters_3", {"method": "pso", "evaluations": 200, "gap": 1e-5}),
    ],
)
def test_a_bundled_case_verifies_with_its_flags(name, flags, path):
    result = ceedkit.solve(name, certificate=path, **flags)
    assert (result.bound_source, result.certificate) == ("own", str(path))
    assert assert_verifies(path, result)["tolerance"] == 1e-6


FAMILIES = {
    "constraint": {"constraints": [{"terms": {"G1": 1, "G3": -1}, "min": 5, "max": 8}]},
    "total": {"constraints": [{"terms": {"G2": 1}, "max": 60, "over": "total"}], "period_hours": 0.5},
    "reserve": {
        "reserve": [{"amount": 80, "minutes": 60}, {"amount": 50, "direction": "down", "minutes": 60}]
    },
    "shared ramp": {
        "reserve": [{"amount": 60, "shares_ramp": True}],
        "units": [{"p_max": 80}, {"p_initial": 70}],
    },
    "scale": {"units": [{"cost_scale": [1, 3, 0]}]},
    "wind": {"units": [{"wind": WIND | {"surplus_cost": 2}}]},
    "outage": {"units": [{}, {}, {"outages": [2]}]},
}


@pytest.mark.parametrize("valves", [0, 40])
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_verifies(family, valves, path):
    case = fleet([170, 190, 175], valves, **FAMILIES[family])
    result = ceedkit.solve(case, period_emission_cap=382, certificate=path, gap=1e-4, time_limit=3)
    assert result.feasible
    if result.bound_source == "own":
        assert_verifies(path, result)
    assert verify(path)["verified"]


def day_certificate(case, seconds=5.0, **flags):
    problem = pose(case, **flags)
    log = SolveLog(problem, Options(gap=1e-4), Clock(seconds), compile_form(problem, is_recorded=True))
    run_day_bound(log, log.clock)
    return Certificate(problem, log.best.dispatch, log.best.lower_bound, log.best.proof)


def test_a_day_with_losses_a_cap_and_a_reserve_verifies_by_its_knapsacks(path):
    day = ceedkit.load_case("basu_5_day")
    case = day.replace(demand=day.demand[:3], reserve=[{"amount": 195, "minutes": 60}])
    verdict = verify(day_certificate(case, 1.0, emission_cap=1400).save(path))
    assert verdict["verified"]
    with np.load(path) as members:
        assert members["steps"][:, verifier.FIELDS.index("row")].any()


def test_the_windows_of_a_long_day_add_up(path, monkeypatch):
    monkeypatch.setattr(bounding, "_MOST_SPANS", 6)
    certificate = day_certificate(fleet([170, 190, 175, 150], 40))
    assert len(certificate.proof.windows) == 2
    assert verify(certificate.save(path))["verified"]


@pytest.mark.parametrize("name", ["sinha_13", "basu_5_day"])
def test_a_bound_with_a_gap_verifies(name, path):
    result = ceedkit.solve(name, time_limit=1e-3, gap=0, certificate=path)
    assert result.status != "optimal"
    assert_verifies(path, result)


@pytest.mark.parametrize(
    ("case", "flags"),
    [
        (fleet(300.00001), {}),
        (fleet(20, 40), {}),
        (fleet([100, 190.00002]), {}),
        (fleet([200, 200, 130], 40), {}),
        (fleet(100, units=[{"p_initial": 200}]), {}),
        (fleet(45, units=[{"prohibited_zones": [[11, 60]]}] * 3), {}),
        (fleet([150, 160], 40), {"emission_cap": 400}),
        (fleet([150, 160]), {"emission_cap": 400, "method": "nlp"}),
        (fleet(290, reserve=[{"amount": 20}]), {}),
        ("gaing_6", {"demand": 1430}),
        ("basu_5_day", {"demand": [410, 700]}),
    ],
)
@pytest.mark.filterwarnings("ignore:--demand replaces")
def test_a_proved_infeasibility_verifies(case, flags, path):
    result = ceedkit.solve(case, certificate=path, **flags)
    assert (result.status, result.message) == ("infeasible", ceedkit.solve(case, **flags).message)
    assert assert_verifies(path, result)["message"].startswith("Verified: no dispatch meets every")


def test_a_bound_for_exact_dispatches_says_so(path):
    free = fleet(50, units=[{"p_min": 0, "cost": {}}, {"p_min": 0}, {"p_min": 0}])
    for case, gap in ((free, 1e-6), ("walters_3", 1e-11)):
        verdict = assert_verifies(path, ceedkit.solve(case, gap=gap, certificate=path))
        assert verdict["tolerance"] == 0 and "every constraint exactly" in verdict["message"]


def test_a_solvers_bound_is_replaced_by_our_own(path):
    result = ceedkit.solve("walters_3", method="minlp", certificate=path)
    assert (result.bound_source, result.stages[-1].name) == ("own", "certificate")
    assert assert_verifies(path, result)["gap"] <= 1e-6


def test_certify_keeps_the_dispatch_that_it_was_given(path):
    result = ceedkit.certify("walters_3", [300, 400, 150], certificate=path)
    assert assert_verifies(path, result)["gap"] == pytest.approx(result.gap, rel=1e-3)


def test_asking_for_a_certificate_changes_no_answer(path):
    plain, certified = (ceedkit.solve("sinha_13", certificate=each) for each in (None, path))
    assert (plain.lower_bound, plain.objective, plain.certificate) == (
        certified.lower_bound,
        certified.objective,
        None,
    )


def test_each_impossible_claim_gets_the_bound_that_ruled_it_out(path):
    audit = ceedkit.check("ieee30_6", claimed_cost=600, claimed_emission="0.1501", certificate=path)
    assert [Path(claim.certificate).name for claim in audit.claims] == ["bound.proof", "bound-2.proof"]
    for claim in audit.claims:
        verdict = verify(claim.certificate, ceedkit.load_case("ieee30_6").to_dict())
        assert claim.verdict == "impossible" and verdict["verified"]
        assert verdict["lower_bound"] == pytest.approx(claim.bound, rel=1e-9)


def test_a_cost_that_only_its_emission_rules_out_is_certified_under_that_cap(path):
    audit = ceedkit.check("ieee30_6", claimed_cost="607.01", claimed_emission="0.2001", certificate=path)
    verdict = verify(audit.certificate)
    assert verdict["verified"] and verdict["lower_bound"] > 607.1 and "emission_cap" in verdict["message"]


def test_a_proof_that_packs_too_well_for_the_reader_is_left_unpacked(path):
    problem = pose("walters_3")
    form = compile_form(problem, is_recorded=True).loose
    proof = proof_of(form, 0.0, lambda steps: steps.store(np.zeros(3_000_000)))
    assert verify(Certificate(problem, None, 0.0, proof).save(path))["verified"]


def test_the_commands_write_verify_and_report(path, tmp_path, capsys):
    report = tmp_path / "report.html"
    for words, code in ((["solve"], 0), (["check", "--claimed-cost", "8200"], 1)):
        assert main([*words, "walters_3", "--certificate", str(path), "--report", str(report)]) == code
        assert f"ceedkit verify {path}" in report.read_text()
    capsys.readouterr()
    assert main(["verify", str(path), "--case", "walters_3", "--json"]) == 0
    assert math.isclose(json.loads(capsys.readouterr().out)["lower_bound"], 8234.07, rel_tol=1e-6)
    assert main(["verify", str(path), "--case", "saadat_3"]) == 1
    assert main(["verify", str(report)]) == 2


def test_the_verifier_runs_alone_without_ceedkit(path, tmp_path):
    ceedkit.solve("walters_3", certificate=path)
    (tmp_path / "verify.py").write_text(Path(verifier.__file__).read_text())
    (tmp_path / "ceedkit.py").write_text("raise SystemExit(9)")
    case = ROOT / "cases" / "systems" / "walters_3.json"
    run = subprocess.run(
        [sys.executable, tmp_path / "verify.py", path, "--case", case, "--json"], capture_output=True
    )
    assert run.returncode == 0 and json.loads(run.stdout)["verified"]


@pytest.mark.parametrize("name", bundled_names())
def test_a_case_file_reads_as_the_case_that_ceedkit_stores(name):
    stored, raw = ceedkit.load_case(name).to_dict(), verifier.read_case(name)
    if set(ceedkit.load_case(name).families) <= FAMILIES_VERIFIED:
        assert verifier.numbers_of(verifier.CASE(raw)) == verifier.numbers_of(verifier.CASE(stored))
    else:
        with pytest.raises(verifier.Unreadable, match="does not know"):
            verifier.CASE(stored)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"certificate": "bound.json"}, "must end in .proof"),
        ({"certificate": "nowhere/bound.proof"}, "does not exist"),
        ({"certificate": "bound.proof", "case": "kazarlis_10", "ignore": "commitment"}, "commitment"),
        ({"certificate": True}, "expected a path"),
        ({"certificate": "bound.proof", "extra_constraints": [lambda each: each[:, 0, 0] - 500]}, "Python"),
    ],
)
def test_a_certificate_that_cannot_be_made_is_refused_before_the_work(flags, words):
    with pytest.raises(ceedkit.CeedkitError, match=words):
        ceedkit.solve(**{"case": "walters_3"} | flags)
