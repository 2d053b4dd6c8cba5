"""What is reused and what is made anew, and what loads back."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from study_tools import WALKER, Unlucky, outcomes, run_here, small_study

import ceedkit
from ceedkit import CeedkitError
from ceedkit.studies.runs.store import writing
from ceedkit.studies.runs.study_file import read_plan
from ceedkit.studies.runs.tasks import Record


@pytest.mark.filterwarnings("ignore:.*target_gap has no effect")
def test_more_runs_methods_and_labels_reuse_what_is_saved(tmp_path):
    first, made = run_here(small_study(), tmp_path)
    assert (made, run_here(small_study(), tmp_path)[1]) == (3, 0)
    methods = [{"method": "de", "label": "renamed"}, {"method": "de", "label": "twin", "runs": 2}, "pso"]
    larger, made = run_here(small_study(methods=methods, runs=4, target_gap=0.1), tmp_path)
    assert made == 1 + 4
    assert list(larger.summary["runs"]) == [4, 2, 4]
    assert list(larger.runs["objective"][:3]) == list(first.runs["objective"])
    assert outcomes(run_here(small_study(), tmp_path)[0]) == outcomes(first)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 8},
        {"evaluations": 400},
        {"cases": [{"case": "sinha_13", "demand": 1801}]},
        {"cases": [{"case": "sinha_13", "ignore": "valves"}]},
        {"methods": [{"method": "de", "parameters": {"scale": 0.6}}]},
        {"methods": [{"method": "de", "start": [138] * 13}]},
    ],
)
def test_other_settings_never_see_old_runs_and_do_not_destroy_them(tmp_path, change):
    first, _ = run_here(small_study(), tmp_path)
    changed, made = run_here(small_study(**change), tmp_path)
    assert (made, changed.unused_runs) == (3, 3)
    assert outcomes(changed) == outcomes(run_here(small_study(**change), tmp_path / "fresh")[0])
    restored, made = run_here(small_study(), tmp_path)
    assert (made, outcomes(restored)) == (0, outcomes(first))


def test_an_edited_case_file_or_algorithm_is_run_anew(tmp_path):
    case, code = tmp_path / "case.json", tmp_path / "mine.py"
    ceedkit.save_case(ceedkit.load_case("walters_3"), case)
    code.write_text(WALKER)
    study = small_study(cases=[case], methods=["de", f"{code}:Walker"])
    first, _ = run_here(study, tmp_path)
    assert first.repeat(4, method=f"{code}:Walker").objective == first.runs["objective"][4]
    with pytest.raises(CeedkitError, match="stores no code"):
        first.repeat(4)

    code.write_text(WALKER.replace("+ search", "- search"))
    assert run_here(study, tmp_path)[1] == 3
    with pytest.raises(CeedkitError, match="not the code that made this run"):
        first.repeat(4, method=f"{code}:Walker")

    ceedkit.save_case(ceedkit.load_case(case).replace(notes=["mended"]), case)
    assert run_here(study, tmp_path)[1] == 0
    case.write_text(case.read_text().replace("7.92", "7.93"))
    assert run_here(study, tmp_path)[1] == 6


def test_failed_and_infeasible_runs_are_counted_and_rank_last(tmp_path):
    cases = [{"case": "walters_3", "target": 1e6}, {"case": "walters_3", "demand": 9999}]
    fields = small_study(cases=cases, methods=["de", Unlucky], runs=12)
    study, _ = run_here(fields, tmp_path)
    failed = study.runs.query("status == 'failed'")
    assert 0 < len(failed) < 12
    assert failed["message"].str.contains(r"study_tools.py, line \d+: .*bad <luck>").all()
    counts = study.summary[["feasible", "infeasible", "failed"]].to_numpy().tolist()
    assert counts == [[12, 0, 0], [12 - len(failed), 0, len(failed)], [0, 12, 0], [0, 12, 0]]
    unlucky = study.summary.iloc[1]
    assert unlucky["feasible_share"] == unlucky["success_rate"] == (12 - len(failed)) / 12
    assert study.tests["effect_size"][0] >= len(failed) / 12
    with pytest.raises(CeedkitError, match=r"has no result: .*bad <luck>"):
        study.result(failed.index[0])
    assert run_here(fields, tmp_path)[1] == 0
    preview = ceedkit.run_study(fields, out=tmp_path, dry_run=True, retry_failed=True)
    assert preview.summary["pending"].sum() == len(failed)
    assert run_here(fields, tmp_path, retry_failed=True)[1] == len(failed)


def test_a_run_that_timed_out_is_made_again_once_it_may_take_longer(tmp_path):
    run_here(small_study(), tmp_path)
    with writing(tmp_path) as store:
        store.save(read_plan(small_study()).series[0].key, 2, Record.failure("run_timeout", "slow"), 5.0)
    assert [run_here(small_study(run_timeout=limit), tmp_path)[1] for limit in (4, 5, 6, None)] == [
        0,
        0,
        1,
        0,
    ]


def test_the_summary_follows_from_the_runs_and_one_bound(tmp_path):
    fields = small_study(methods=["de", "pso"], runs=5, bound_time_limit=60, target_gap=0.02)
    study, made = run_here(fields, tmp_path)
    assert (made, run_here(fields | {"bound_time_limit": 90}, tmp_path)[1]) == (10 + 1, 0)
    optimum, runs = 17963.8292, study.runs
    assert list(runs["gap"]) == pytest.approx(list(1 - optimum / runs["objective"]), abs=2e-6)
    expected = runs.groupby("method")["objective"].agg(["min", "mean", "median", "max", "std"])
    assert np.allclose(study.summary[["best", "mean", "median", "worst", "std"]], expected, rtol=1e-12)
    succeeded = runs["gap"] <= 0.02
    assert list(study.summary["success_rate"]) == list(succeeded.groupby(runs["method"]).mean())
    assert list(runs["evaluations_to_target"].notna()) == list(succeeded)
    assert (runs["evaluations"] == 300).all()
    assert set(study.versions) >= {"ceedkit", "python", "numpy", "numba"}
    final = study.convergence("sinha_13").groupby("method")["median"].last()
    assert list(final) == list(study.summary["median"])


def test_any_run_loads_back_and_repeats_alone(tmp_path):
    study, _ = run_here(small_study(methods=[{"method": "de", "grid": {"population": [10, 20]}}]), tmp_path)
    row, stored = study.runs.iloc[4], study.result(4)
    by_hand = ceedkit.solve(
        "sinha_13", method="de", seed=row["seed"], evaluations=300, parameters={"population": 20}
    )
    for again in (by_hand, study.repeat(4)):
        assert (again.objective, again.history) == (row["objective"], stored.history)
        assert (again.dispatch == stored.dispatch).all()
        assert (again.parameters, again.options) == (stored.parameters, stored.options)
    with pytest.raises(CeedkitError, match="has 6 rows"):
        study.result(6)


def test_progress_counts_saved_runs_and_reckons_the_time_left(tmp_path):
    run_here(small_study(runs=1), tmp_path)
    reports = []
    run_here(small_study(runs=4), tmp_path, progress=reports.append)
    assert [report.done for report in reports] == [0.25, 0.5, 0.75, 1]
    assert reports[2].stage.startswith("3 of 4 runs, about ")
    assert reports[2].stage.endswith(" left")


@pytest.mark.parametrize(
    ("statement", "told"),
    [
        ("PRAGMA user_version = 99", "99 is newer than this ceedkit reads .*upgrade"),
        ("PRAGMA application_id = 1", "is not a study's store"),
        ("UPDATE plan SET json = '{}'", "is damaged"),
        ("UPDATE runs SET history = x'01'", "is damaged"),
    ],
)
def test_a_store_that_cannot_be_trusted_is_refused(tmp_path, statement, told):
    run_here(small_study(runs=1), tmp_path)
    with closing(sqlite3.connect(tmp_path / "study.sqlite", isolation_level=None)) as connection:
        connection.execute(statement)
    with pytest.raises(CeedkitError, match=f"study.sqlite: .*{told}"):
        ceedkit.load_study(tmp_path)


@pytest.mark.parametrize(
    ("name", "told"), [("study.sqlite", "is not a study's store"), ("runs.csv", "may be yours; move it")]
)
def test_a_users_own_file_is_never_overwritten(tmp_path, name, told):
    (tmp_path / name).write_text("my life's work" * 20)
    with pytest.raises(CeedkitError, match=told):
        ceedkit.run_study(small_study(), out=tmp_path)
    assert (tmp_path / name).read_text() == "my life's work" * 20
    with pytest.raises(CeedkitError, match="cannot hold a study"):
        ceedkit.run_study(small_study(), out=tmp_path / name)


def test_a_folder_without_a_study(tmp_path):
    with pytest.raises(CeedkitError, match="holds no study"):
        ceedkit.load_study(tmp_path / "absent")
