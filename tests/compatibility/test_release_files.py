"""What release 0.1 wrote still opens whole, resumes and repeats. `make_files.py` made the files."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from study_tools import run_here

import ceedkit

FILES = Path(__file__).with_name("release_0_1")
SAMPLE = Path(__file__).parents[1] / "cases" / "samples" / "every_feature.json"


def stored(path):
    return json.loads(path.read_bytes())


def assert_holds(new, old, place="the file"):
    """`new` has all that `old` has. It may have more keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value, f"{place}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old), place


def test_a_case_in_csv():
    assert ceedkit.load_case(FILES / "every_feature.csv").to_dict() == stored(SAMPLE)


@pytest.mark.parametrize(("name", "load"), [("result", ceedkit.load_result), ("front", ceedkit.load_front)])
def test_an_answer_opens_whole(name, load):
    old = stored(FILES / f"{name}.json")
    assert_holds(load(FILES / f"{name}.json").to_dict(), old)


def test_a_result_is_confirmed():
    assert ceedkit.check(FILES / "result.json").verdict == "confirmed"


def test_a_half_finished_study_resumes_where_it_stopped(tmp_path):
    folder = shutil.copytree(FILES, tmp_path / "study")
    before, whole = ceedkit.load_study(folder).runs, pd.read_csv(FILES / "runs.csv")
    assert 0 < len(before) < len(whole) and set(before["method"]) == set(whole["method"])
    if sys.version_info[:2] != (3, 11):  # under another Python, a user's algorithm counts as changed
        before = before.query("algorithm != 'Walker'")
    resumed, made = run_here(folder / "study.toml", folder)
    assert made == len(whole) - len(before)
    names = ["problem", "method", "run", "seed"]
    assert resumed.runs[names].to_dict("list") == whole[names].to_dict("list")
    kept = before.merge(resumed.runs, on=[*names, "seconds", "objective"])
    assert len(kept) == len(before)


@pytest.mark.parametrize(
    ("keywords", "objective"),
    stored(FILES / "searches.json"),
    ids=lambda value: f"{value['method']}-{value['case']}" if isinstance(value, dict) else "",
)
def test_a_seeded_search_repeats(keywords, objective):
    assert ceedkit.solve(**keywords).objective == pytest.approx(objective, rel=1e-9)
