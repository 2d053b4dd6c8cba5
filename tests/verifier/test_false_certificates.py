"""The verifier can fail: it never confirms a false bound, and it refuses what it cannot read."""

import copy
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from damaged_certificates import Archive, damaged, zipped
from false_bounds import broken_bounds

import ceedkit
from ceedkit.cases import pose
from ceedkit.form import Curves, compile_form
from ceedkit.form import proof as writer
from ceedkit.hybrid.certificates import Certificate
from ceedkit.hybrid.options import Options
from ceedkit.hybrid.proofs import run_branch_and_bound, run_day_bound, run_exact
from ceedkit.hybrid.solve_log import SolveLog
from ceedkit.models.branch_and_bound import views
from ceedkit.models.day_bound import ladders
from ceedkit.problem import Clock, evaluate
from ceedkit.verifier.verify import FIELDS, Unreadable, verify


def short_day(ramp=1.0):
    day = ceedkit.load_case("basu_5_day")
    units = [replace(unit, ramp_up=ramp * unit.ramp_up) for unit in day.units]
    return day.replace(demand=[410, 560, 690], units=units)


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    """Between them, they use each kind of step."""
    path, found = tmp_path_factory.mktemp("proofs") / "true.proof", {}
    for name, case, flags in (
        ("twins", "sinha_40", {}),
        ("losses", "gaing_6", {}),
        ("smooth", short_day(), {"ignore": "valves", "emission_cap": 2200}),
        ("day", short_day(), {"gap": 1e-5}),
    ):
        result = ceedkit.solve(case, certificate=path, **flags)
        assert verify(path)["verified"]
        found[name] = Archive.read(path), result.objective
    return found


@pytest.fixture
def confirms(tmp_path):
    def judge(archive):
        try:
            return verify(archive.write(tmp_path / "false.proof"))["verified"]
        except Unreadable:
            return False

    return judge


def with_problem(archive, change):
    manifest = copy.deepcopy(archive.manifest)
    change(manifest["problem"])
    return replace(archive, manifest=manifest)


def test_the_writer_and_the_verifier_name_the_same_fields():
    assert writer.FIELDS == FIELDS


@pytest.mark.parametrize("name", ["twins", "losses", "smooth", "day"])
def test_a_raised_bound_is_not_confirmed(name, archives, tmp_path):
    archive, objective = archives[name]
    verdict = verify(archive.claiming(objective * (1 + 1e-12)).write(tmp_path / "raised.proof"))
    assert not verdict["verified"] and verdict["lower_bound"] <= objective


@pytest.mark.parametrize("name", ["twins", "losses", "smooth", "day"])
def test_a_cheaper_coefficient_is_noticed(name, archives, confirms):
    def cheapen(problem):
        problem["case"]["units"][0]["cost"]["linear"] -= 0.01

    assert not confirms(with_problem(archives[name][0], cheapen))


@pytest.mark.parametrize("name", ["smooth", "day"])
def test_a_looser_ramp_is_noticed(name, archives, confirms):
    def loosen(problem):
        problem["case"] = short_day(1.05).to_dict()

    archive = archives[name][0]
    flags = {key: archive.manifest["problem"][key] for key in ("ignore", "emission_cap")}
    assert ceedkit.solve(short_day(1.05), gap=1e-5, **flags).objective < archive.manifest["lower_bound"]
    assert not confirms(with_problem(archive, loosen))


def test_a_dropped_branch_is_noticed(archives, confirms):
    archive = archives["twins"][0]
    ends = np.flatnonzero(~archive.steps.any(axis=(1, 2)))
    for kept in (archive.steps[: ends[0] + 1], archive.steps[:1], archive.steps[:0], archive.steps[1:]):
        assert not confirms(replace(archive, steps=kept))


def test_a_dropped_period_is_noticed(tmp_path, confirms):
    """Its cost is negative, so the other period alone would pass the claim."""
    unit = {"p_min": 0, "p_max": 9, "cost": {"linear": 1}, "cost_scale": [1, -1]}
    ceedkit.solve(
        {"demand": [5, 2], "units": [unit]},
        method="branch-and-bound",
        gap=0.01,
        certificate=tmp_path / "a.proof",
    )
    archive = Archive.read(tmp_path / "a.proof")
    second = np.flatnonzero(archive.steps[:, 0, 1])[1]
    assert confirms(archive) and not confirms(replace(archive, steps=archive.steps[:second]))


@pytest.mark.parametrize("name", ["twins", "losses", "smooth", "day"])
def test_nan_or_a_wrong_shape_in_any_field_confirms_nothing_false(name, archives, confirms):
    archive, objective = archives[name]
    false = archive.claiming(objective + 0.01)
    for field in np.flatnonzero((archive.steps[:, :, 0] < archive.steps[:, :, 1]).any(axis=0)):
        step = np.flatnonzero(archive.steps[:, field, 0] < archive.steps[:, field, 1])[0]
        numbers, steps = archive.numbers.copy(), archive.steps.copy()
        numbers[steps[step, field, 0]] = np.nan
        steps[step, field, 1] -= 1
        assert not confirms(replace(archive, numbers=numbers)), FIELDS[field]
        assert not confirms(replace(false, steps=steps)), FIELDS[field]


@pytest.mark.parametrize("name", ["losses", "smooth"])
def test_random_damage_confirms_nothing_false(name, archives, tmp_path):
    archive, objective = archives[name]
    endings, path = set(), tmp_path / "damaged.proof"
    for seed in range(60):
        content, keeps_claim = damaged(archive.claiming(objective + 1), np.random.default_rng(seed))
        path.write_bytes(content)
        try:
            endings.add(verify(path)["verified"] and keeps_claim)
        except Unreadable:
            endings.add("refused")
    assert endings == {False, "refused"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda problem: problem["case"].update(water=[]), "does not know 'water'"),
        (lambda problem: problem["case"]["units"][0].update(commitment={}), "does not know 'commitment'"),
        (lambda problem: problem["case"]["units"][0]["cost"].update(heat_linear=-1), "terms in heat"),
        (lambda problem: problem.update(extra_cost="f"), "does not know 'extra_cost'"),
        (lambda problem: problem.update(extended=True), "extended: expected false"),
        (lambda problem: problem.update(ignore=["limits"]), "ignore: expected"),
        (lambda problem: problem.update(emission_cap={"soot": 1}), "pollutant that does not exist"),
        (lambda problem: problem["case"].update(constraints=[{"terms": {"X": 1}, "max": 0}]), "unit that"),
        (lambda problem: problem["case"]["units"][0].update(p_max=float("nan")), "p_max: expected a number"),
    ],
)
def test_a_part_that_it_does_not_know_is_refused(change, words, archives, tmp_path):
    with pytest.raises(Unreadable, match=words):
        verify(with_problem(archives["losses"][0], change).write(tmp_path / "unknown.proof"))


def test_factors_must_follow_their_rule(tmp_path):
    ceedkit.solve("ieee30_6", objective="combined", certificate=(path := tmp_path / "factors.proof"))
    archive = with_problem(
        Archive.read(path),
        lambda problem: problem.update(penalty_factor=dict.fromkeys(problem["factors"], "min-min")),
    )
    with pytest.raises(Unreadable, match="not those of their rule"):
        verify(archive.write(path))


@pytest.mark.parametrize(
    ("fields", "outputs", "broken"),
    [
        ({}, [[0, 0, 0], [0, 0, 5e-6]], "the balance"),
        ({}, [[0, 0, 0], [0, 2e-6, -2e-6]], "a ramp"),
        ({}, [[-2e-6, 2e-6, 0], [0, 0, 0]], "a limit or a zone"),
        ({}, [[0, 0, 0], [2e-6, 0, -2e-6]], "a limit or a zone"),
        (
            {"constraints": [{"terms": {"G2": 1}, "min": 50, "over": "total"}]},
            [[0, 0, 0], [0, -2e-6, 2e-6]],
            "C1",
        ),
        ({"reserve": [{"amount": 20, "shares_ramp": True}]}, [[0, 0, 0], [-2e-6, 0, 2e-6]], ""),
        (
            {"reserve": [{"amount": [0, 110], "shares_ramp": True}]},
            [[0, -2e-6, 2e-6], [0, -2e-6, 2e-6]],
            "R1",
        ),
        ({"reserve": [{"amount": [0, 110], "shares_ramp": True}]}, [[0, 0, 0], [0, 0, 9e-7]], ""),
    ],
)
def test_the_dispatch_is_checked_to_the_same_tolerance(fields, outputs, broken, archives, tmp_path):
    """G1 is on its limit and then on a zone, and G2 on its ramp, which leaves 110 MW of shared reserve."""
    units = [{"p_min": 10, "p_max": 90, "cost": {}} for _ in range(3)]
    units[0]["prohibited_zones"], units[1]["ramp_up"] = [[40, 50]], 10
    case = ceedkit.load_case({"demand": [60, 100], "units": units, **fields})
    dispatch = np.array([[10, 20, 30], [40, 30, 30]]) + outputs
    problem = pose(case)
    path = Certificate(
        problem, dispatch, -1.0, writer.proof_of(compile_form(problem, is_recorded=True).loose, -1.0)
    ).save(tmp_path / "a.proof")
    verdict = verify(path)
    assert verdict["verified"] == (not broken) == evaluate(problem, dispatch).feasible
    assert broken in verdict["message"]


def test_a_damaged_or_oversized_archive_is_refused(archives, tmp_path):
    members, path = archives["losses"][0].members(), tmp_path / "bad.proof"
    huge = (
        members["numbers.npy"]
        .replace(b"'shape': (", b"'shape': (99999999999")
        .replace(b" " * 11 + b"\n", b"\n", 1)
    )
    for content, words in (
        (b"", "not a zip file"),
        (zipped(members)[:-30], "not a zip file"),
        (zipped(members | {"run.py": b""}), "must hold just"),
        (zipped(members | {"numbers.npy": bytes(30_000_000)}, zipfile.ZIP_DEFLATED), "unpacks to more"),
        (zipped(members | {"numbers.npy": huge}), "not as long as it says"),
        (zipped(members | {"numbers.npy": members["numbers.npy"].replace(b"'<f8'", b"'|O' ")}), "wrong type"),
        (zipped(members | {"steps.npy": members["numbers.npy"].replace(b"<f8", b"<i4")}), "wrong shape"),
        (zipped(members | {"manifest.json": b'{"rows": [], "rows": []}'}), "occurs twice"),
        (zipped(members | {"manifest.json": b"[" * 100_000}), "RecursionError"),
    ):
        path.write_bytes(content)
        with pytest.raises(Unreadable, match=words):
            verify(path)


def assert_is_caught(engine, case, optimum, path, **flags):
    """The engine runs alone, and its own dispatches may be too poor to show that its bound is false."""
    problem = pose(case, **flags)
    form = replace(compile_form(problem, is_recorded=True), checker=lambda dispatch: None)
    log = SolveLog(problem, Options(), Clock(1.0), form)
    engine(log, log.clock)
    assert log.best.lower_bound > optimum
    assert not verify(Certificate(problem, None, log.best.lower_bound, log.best.proof).save(path))["verified"]


def test_chords_planted_in_the_branch_and_bound_are_caught(tmp_path):
    optimum = ceedkit.solve("gaing_6").objective
    with broken_bounds():
        assert_is_caught(run_branch_and_bound, "gaing_6", optimum, tmp_path / "bug.proof")


def test_false_twins_planted_in_the_branch_and_bound_are_caught(tmp_path, monkeypatch):
    units = [
        {
            "p_min": 0,
            "p_max": 100,
            "cost": {"linear": 5, "valve_amplitude": amplitude, "valve_frequency": frequency},
        }
        for amplitude, frequency in ((90, 0.035), (80, 0.1), (70, 0.15))
    ]
    case = {"demand": 135, "units": units}
    optimum = ceedkit.solve(case).objective
    monkeypatch.setattr(views, "twin_groups", lambda form, table: np.zeros(3, np.int64))
    with pytest.raises(Unreadable, match="twins differ"):
        assert_is_caught(run_branch_and_bound, case, optimum, tmp_path / "bug.proof")


def test_a_short_ramp_planted_in_the_day_bound_is_caught(archives, tmp_path, monkeypatch):
    make = ladders.Rungs.__init__

    def with_short_ramps(rungs, columns, *others):
        make(rungs, replace(columns, ramp_up=0.9 * columns.ramp_up), *others)

    monkeypatch.setattr(ladders.Rungs, "__init__", with_short_ramps)
    assert_is_caught(run_day_bound, short_day(), archives["day"][1], tmp_path / "bug.proof")


def test_a_lost_concavity_planted_in_the_multipliers_bound_is_caught(tmp_path, monkeypatch):
    """Ipopt stops where the two concave units share the load, which is the dearest way."""
    case = {
        "demand": 100,
        "units": [{"p_min": 0, "p_max": 100, "cost": {"linear": 9, "quadratic": -0.01}}] * 2,
    }
    monkeypatch.setattr(Curves, "least_bend", lambda curves, lower, upper: np.zeros(lower.shape))
    assert_is_caught(lambda log, clock: run_exact(log, "nlp", clock), case, 801, tmp_path / "bug.proof")
