"""Every later release must open the folders in `stored/`. Never remake one: add another for a new format."""

import shutil
from pathlib import Path

import pytest
from study_tools import run_here

import ceedkit
from ceedkit._study.latex import summary_tex

# With a user's algorithm that always raises, this made `stored/format_1`.
STUDY = {
    "cases": [
        {
            "case": "three_unit_ceed",
            "objective": "combined",
            "penalty_factor": "sorted",
            "demands": [500, 650],
        },
        {"case": "walters_3", "demand": 5000},
    ],
    "methods": [{"method": "de", "polish": "final"}, {"method": "pso", "label": "my_de & 50%"}],
    "runs": 3,
    "evaluations": 400,
    "seed": 5,
}
# And this made `stored/format_2`.
FRONTS = {
    "kind": "fronts",
    "cases": ["three_unit_ceed"],
    "methods": ["de"],
    "runs": 2,
    "evaluations": 300,
    "points": 3,
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("stored") / "format_1", tmp_path / "study")


def test_format_1_opens_and_its_dispatches_still_check(folder):
    before = (folder / "study.sqlite").read_bytes()
    study = ceedkit.load_study(folder)
    assert study.runs["status"].value_counts().to_dict() == {"feasible": 12, "infeasible": 9, "failed": 6}
    assert list(study.problems["lower_bound"][:2]) == pytest.approx([39436.4341, 59251.1436], rel=1e-6)
    for index, objective in study.runs["objective"].dropna().items():
        assert study.result(index).objective == pytest.approx(objective, rel=1e-12)
    assert study.result(0).status == "optimal"
    assert [stage.name for stage in study.result(0).stages][-1] == "polish"
    assert study.convergence(study.problems["problem"][0])["median"].notna().any()
    assert r"my\_de \& 50\%" in summary_tex(study)
    assert (folder / "study.sqlite").read_bytes() == before


def test_format_1_resumes_with_the_same_seeds(folder):
    stored = ceedkit.load_study(folder).runs.query("method != 'Broken'")
    resumed, _ = run_here(STUDY, folder)
    assert list(resumed.runs["seed"]) == list(stored["seed"])


def test_format_2_keeps_its_fronts_and_their_bound(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("stored") / "format_2", tmp_path / "study")
    study, made = run_here(FRONTS, folder)
    assert made == 0 and 0 < study.runs["hypervolume_gap"][1] < 0.5
    assert study.result(1).hypervolume == pytest.approx(study.runs["hypervolume"][1])
