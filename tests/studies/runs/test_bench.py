"""Studies of fronts, runs from elsewhere, sweeps, and the frames behind a paper's figures."""

import numpy as np
import pytest
from hand_cases import pair
from study_tools import run_here, small_study

import ceedkit
from ceedkit import Algorithm, CeedkitError, CeedkitWarning
from ceedkit._plots.front_study import attainment
from ceedkit.studies.runs import statistics
from ceedkit.studies.runs.study_file import read_plan


class Scripted(Algorithm):
    """On `pair`, it evaluates one random dispatch, and then those that cost 2,000, 1,920, 1,880 and 1,875."""

    population = 1

    def iterate(self, search):
        first = (50, 60, 70, 75)[search.iteration]
        search.evaluate([[first, 100 - first]] * 2)
        search.report(W1=first / 100)


class Sampling(ceedkit.FrontAlgorithm):
    population = 5

    def iterate(self, search):
        search.evaluate(search.sample(5))


def fronts_study(**changes):
    fields = {
        "kind": "fronts",
        "cases": [pair()],
        "methods": [Sampling, "de"],
        "points": 5,
        "bound_time_limit": 30,
    }
    return small_study(**fields | changes)


def elsewhere(tmp_path, text, **changes):
    (tmp_path / "theirs.csv").write_text(text)
    methods = ["de", {"label": "MATLAB", "runs_from": tmp_path / "theirs.csv"}]
    return small_study(**{"cases": [{"case": pair(), "label": "pair"}], "methods": methods} | changes)


def test_fronts_are_measured_against_autos_front_and_resume(tmp_path):
    study, made = run_here(fronts_study(), tmp_path)
    exact, runs = ceedkit.front(pair(), points=5), study.runs
    assert (made, study.problems["reference_point"][0]) == (7, pytest.approx(exact.reference_point))
    assert list(runs["hypervolume_gap"]) == pytest.approx(
        list(1 - runs["hypervolume"] / exact.hypervolume_bound)
    )
    assert (runs["evaluations"] <= 300).all() and (runs["hypervolume_gap"] > 0).all()
    alone = ceedkit.front(
        pair(),
        **{"method": Sampling, "points": 5, "evaluations": 300, "seed": int(runs["seed"][1])},
        **{"reference_front": exact, "reference_point": exact.reference_point},
    )
    assert (runs["hypervolume"][1], runs["igd_plus"][1]) == pytest.approx((alone.hypervolume, alone.igd_plus))
    for again in (study.result(1), study.repeat(1, method=Sampling)):
        assert (again.costs, again.hypervolume_gap) == (
            alone.costs,
            pytest.approx(runs["hypervolume_gap"][1]),
        )
    assert study.summary["best"][0] == runs["hypervolume"][:3].max()
    assert list(study.points.query("method == 'Sampling' and run == 2")["fuel_cost"]) == alone.costs
    finer, made = run_here(fronts_study(bound_points=21), tmp_path)
    assert made == 1 and finer.runs["hypervolume_bound"][0] < exact.hypervolume_bound


def test_the_greater_hypervolume_wins_in_workers_too(tmp_path):
    pytest.importorskip("pymoo")
    poor = {"method": Sampling, "label": "poor", "parameters": {"constraints": "penalty"}, "time_limit": 1e-9}
    fields = fronts_study(methods=[poor, "nsga2"], runs=5, bound_time_limit=0, reference_point=[2800, 180])
    study = ceedkit.run_study(fields, out=tmp_path)
    assert (list(study.tests["winner"]), list(study.signs["sign"])) == (["nsga2"], ["+"])
    assert "hypervolume_gap,igd_plus" in (tmp_path / "runs.csv").read_text()


def test_runs_from_elsewhere_are_rechecked(tmp_path):
    rows = "pair,3,1875,75,25\npair,4,1800,50,50\npair,9,1700,70,25\n"
    rows += "pair,10,NaN,NaN,NaN\npair,11,1888.9,66.667,33.332\n"
    fields = elsewhere(tmp_path, "case,run,claimed,P1,P2\n" + rows)
    study, made = run_here(fields, tmp_path / "out")
    theirs = study.runs.query("method == 'MATLAB'")
    assert (made, list(theirs["run"])) == (3, [3, 4, 9, 10, 11])
    assert list(theirs["verdict"]) == ["confirmed", "miscalculated", "infeasible", "failed", "confirmed"]
    assert list(theirs["objective"].dropna()) == pytest.approx([1875, 2000, 1888.89], abs=0.01)
    assert list(theirs["claimed"].dropna()) == [1875, 1800, 1700, 1888.9]
    counts = study.summary.iloc[1][["runs", "feasible", "infeasible", "failed", "miscalculated", "pending"]]
    assert list(counts) == [5, 3, 1, 1, 1, 0] and len(study.tests) == 1
    assert study.result(theirs.index[-1]).dispatch.sum() == pytest.approx(100, abs=1e-6)
    with pytest.raises(CeedkitError, match="made elsewhere"):
        study.repeat(theirs.index[0])
    changed, made = run_here(elsewhere(tmp_path, "pair;1;2000;50;50"), tmp_path / "out")
    assert (made, changed.summary["best"][1]) == (0, 2000)


def test_a_day_and_a_front_from_elsewhere(tmp_path):
    text = "case,run,seconds,claimed\nday,1,2.5,,75,25,50,40\nother,1,1,1,1"
    with pytest.warns(CeedkitWarning, match="'other' are left out"):
        study, _ = run_here(
            elsewhere(tmp_path, text, cases=[{"case": pair([100, 90]), "label": "day"}]), tmp_path / "day"
        )
    assert list(study.runs.iloc[-1][["objective", "seconds"]]) == [1875 + 750 + 960, 2.5]
    text = "pair,1,1875,75,25\npair,1,2000,50,50\npair,1,1000,10,10"
    study, _ = run_here(
        elsewhere(tmp_path, text, kind="fronts", reference_point=[2100, 200]), tmp_path / "front"
    )
    assert list(study.runs.iloc[-1][["hypervolume", "verdict"]]) == [225 * 25 + 100 * 25, "infeasible"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pair,1,1875,75", "line 1: has 1 outputs, and pair needs 1 period"),
        ("pair,1,1875,75,25\npair,1,2000,50,50", "line 2: run 1 of pair is listed twice"),
        ("pair,1,1875,75,x", "line 1"),
        ("pair,1.5,1875,75,25", "line 1: run"),
        ("run,case,claimed,A,B", "its columns must be case, run, claimed"),
        ("pear,1,1875,75,25", "no row's case is one of the study's: pair"),
    ],
)
def test_a_bad_file_of_runs_is_refused(tmp_path, text, message):
    with pytest.raises(CeedkitError, match=f"theirs.csv: .*{message}"):
        read_plan(elsewhere(tmp_path, text))


@pytest.mark.parametrize(
    ("entry", "column", "values", "objectives"),
    [
        (
            {"sweep": {"emission_cap": {"nox": {"from": 150, "to": 160, "step": 10}}}},
            "emission_cap",
            [150, 160],
            [2000, 1920],
        ),
        ({"sweep": {"weight": [1, 0]}}, "weight", [1, 0], [1875, 110]),
        ({"weights": [1, 1], "sweep": {"penalty_factor": [0, 10]}}, "penalty_factor", [0, 10], [1875, 3500]),
    ],
)
def test_a_sweep_poses_a_problem_for_each_value(tmp_path, entry, column, values, objectives):
    fields = {"cases": [{"case": pair(), **entry}], "methods": ["auto"], "runs": 1, "time_limit": 30}
    study, _ = run_here(fields, tmp_path)
    assert (list(study.runs[column]), list(study.runs["objective"])) == (values, pytest.approx(objectives))
    line = ceedkit.plot(study, "sweep").axes[0].lines[0]
    assert line.get_xydata() == pytest.approx(np.column_stack([values, objectives]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"methods": ["nsga2"]}, 'kind = "fronts"'),
        ({"points": 5}, 'points: .*kind = "fronts"'),
        ({"checkpoints": [301]}, "past the budget of 300"),
        ({"cases": [{"case": "ieee30_6", "sweep": {"weight": [2]}}]}, "from 0 to 1"),
        ({"cases": [{"case": "ieee30_6", "sweep": {"weight": [1]}, "demands": [200]}]}, "sweeps one thing"),
        ({"kind": "fronts"}, "no emission curves"),
        ({"kind": "fronts", "cases": ["ieee30_6"]}, "give reference_point"),
        ({"kind": "fronts", "cases": [{"case": "ieee30_6", "objective": "cost"}]}, "objective: a front runs"),
    ],
)
def test_a_mistake_in_the_file_is_named(changes, message):
    with pytest.raises(CeedkitError, match=message):
        read_plan(small_study(**changes))


def test_curves_checkpoints_and_stages_by_hand(tmp_path):
    np.save(tmp_path / "start.npy", [[10, 90]])
    methods = [{"method": Scripted, "start": tmp_path / "start.npy"}]
    fields = small_study(
        cases=[pair()], methods=methods, evaluations=9, checkpoints=[1, 5, 9], bound_time_limit=5
    )
    study, _ = run_here(fields, tmp_path / "out")
    (title,) = study.problems["problem"]
    assert list(study.checkpoints["mean"]) == pytest.approx([2720, 1920, 1875])
    assert list(study.convergence(title, "iterations")["median"]) == pytest.approx(
        [2720, 2000, 1920, 1880, 1875]
    )
    timed = study.convergence(title, "seconds")
    assert (timed["seconds"].max(), timed["median"].iloc[-1]) == pytest.approx(
        (study.runs["seconds"].max(), 1875)
    )
    stages = study.stages[["objective", "gain", "evaluations"]].fillna(0).to_numpy()
    assert stages == pytest.approx(np.array([[2720, 0, 1], [1875, 845, 8]]))
    # Gaps of 31%, 6.25%, 2.3%, 0.27% and 0 meet these many of the 17 targets.
    assert list(17 * study.ecdf()["share"]) == pytest.approx([0, 1, 1, 3, 3, 7, 7, 17, 17])
    assert set(study.runs["reported_W1"]) == {study.result(0).reported["W1"]} == {0.75}


def test_osade_reports_its_final_weight():
    # Under the cap of 150, A is at most 50 MW, which takes (1 - W1) / W1 >= 10.
    settings = {"caps": "weights", "weight_step": 0.05, "population": 10}
    result = ceedkit.solve(pair(), emission_cap=150, method="osade", parameters=settings, evaluations=20_000)
    assert result.reported == {"W1": 0.05} and "W1 = 0.05" in result.message


def test_the_critical_difference_is_demsars():
    # His example has four methods on 14 problems, and q = 2.569.
    assert statistics.critical_difference(4, 14) == pytest.approx(2.569 * (20 / 84) ** 0.5, rel=1e-3)


def test_attainment_by_hand():
    runs = [np.array([[1, 9], [3, 4]]), np.array([[2, 6]]), np.array([[2, 8], [3, 5]])]
    expected = [[9, 6, 4], [np.nan, 8, 5], [np.nan, 9, 6]]
    assert attainment(runs, np.array([1, 2, 3])) == pytest.approx(np.array(expected), nan_ok=True)
