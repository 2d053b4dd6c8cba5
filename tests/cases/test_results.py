"""Result files."""

import json
import random
from pathlib import Path

import pytest
from openpyxl import load_workbook
from shown_results import AWKWARD_NAMES, awkward_result, day_result, hour_result, result_of, two_units

from ceedkit import CeedkitError, load_front, load_result, save_result

SAMPLES = Path(__file__).parent / "saved"


@pytest.mark.parametrize(
    "result",
    [
        hour_result(),
        day_result(),
        awkward_result(),
        result_of(two_units(), None, infeasible=True, message="No"),
        result_of(two_units(), None, lower_bound=3.0),
        result_of(two_units(), [[50, 40]], flags={"demand": 90, "objective": "combined", "emission_cap": 99}),
    ],
)
def test_a_result_loads_back_whole(tmp_path, result):
    save_result(result, tmp_path / "r.json")
    loaded = load_result(tmp_path / "r.json")
    assert loaded == result
    assert (loaded.problem, loaded.stages, loaded.history) == (result.problem, result.stages, result.history)


def test_files_saved_by_version_0_1_still_open():
    """These samples are never written again: every later release must read them."""
    result = load_result(SAMPLES / "result-0.1.json")
    assert (result.status, result.units) == ("optimal", ["G1", "G2", "G3"])
    assert result.objective == pytest.approx(8234.07, abs=0.005)
    assert load_front(SAMPLES / "front-0.1.json").costs == pytest.approx([650, 893.75, 1050], rel=1e-4)


def test_tables_hold_every_digit_and_keep_text_as_text(tmp_path):
    result = result_of(two_units(), [[100 / 3, 150 - 100 / 3]])
    save_result(result, tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text() == f"period,A,B\n1,{100 / 3},{150 - 100 / 3}\n"

    save_result(awkward_result(), tmp_path / "r.XLSX")
    book = load_workbook(tmp_path / "r.XLSX")
    assert book.sheetnames == ["dispatch", "units", "periods", "summary", "stages", "history"]
    assert [(cell.value, cell.data_type) for cell in book["dispatch"][1][1:]] == [
        (n, "s") for n in AWKWARD_NAMES
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": 600.0}, "objective: is not what the dispatch gives"),
        ({"emissions": {"nox": 1.0}}, "emissions: is not what the dispatch gives"),
        ({"dispatch": [[110, 40]]}, "dispatch: is not feasible"),
        ({"dispatch": None}, "status: does not fit"),
        ({"status": "optimal", "lower_bound": None, "gap": None}, "status: does not fit"),
        ({"lower_bound": 651.0, "gap": 0.0}, "lower_bound: does not fit"),
        ({"gap": float("nan")}, "gap: expected a finite number"),
        ({"marginal_price": [1, 2]}, "one entry for each period"),
        ({"format_version": 99}, "upgrade ceedkit"),
        ({"points": []}, "load_front"),
        ({"history": [[1, "NaN"]]}, "history: expected a finite number"),
        ({"dispatch": [[1e308, 1.0]]}, "dispatch: .* not a finite number"),
    ],
)
def test_a_file_edited_into_something_untrue_is_refused(tmp_path, changes, message):
    (tmp_path / "r.json").write_text(json.dumps(hour_result().to_dict() | changes))
    with pytest.raises(CeedkitError, match=f"r.json: .*{message}"):
        load_result(tmp_path / "r.json")


def places(value):
    """Every (container, key) in a JSON value, but for those of the case, whose parser has its own tests."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list) and key != "case":
            yield from places(item)


@pytest.mark.parametrize(("name", "load"), [("result", load_result), ("front", load_front)])
def test_a_damaged_file_is_refused_or_still_usable(tmp_path, name, load):
    draw, refused = random.Random(0), 0
    for _ in range(300):
        data = json.loads((SAMPLES / f"{name}-0.1.json").read_text(encoding="utf-8"))
        container, key = draw.choice(list(places(data)))
        container[key] = draw.choice([None, "x", [], {}, [None], True, -1, 10**400, float("inf")])
        (tmp_path / "r.json").write_text(json.dumps(data))
        try:
            loaded = load(tmp_path / "r.json")
        except CeedkitError:
            refused += 1
        else:
            assert "<table" in loaded._repr_html_()
            assert json.dumps(loaded.to_dict(), allow_nan=False)
    assert refused > 100


def test_other_files_and_arguments_are_refused(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(two_units().to_dict()))
    for call, message in (
        (lambda: load_result(tmp_path / "case.json"), "is not a result"),
        (lambda: load_front(tmp_path / "case.json"), "is not a front"),
        (lambda: load_result(tmp_path / "r.csv"), "only a .json file loads back"),
        (lambda: load_result(tmp_path / "missing.json"), "cannot be read"),
        (lambda: save_result(hour_result(), tmp_path / "r.txt"), "must end in"),
        (lambda: save_result("r.json", hour_result()), "expected a result and then a file name"),
    ):
        with pytest.raises(CeedkitError, match=message):
            call()
