"""`ceedkit import`, and tables given straight to `solve`."""

import json

import pytest
from case_files import SAMPLES, saved

from ceedkit import load_case
from ceedkit._cli import main

TABLE = "owner,Pmax,heat rate,fuel price,Ramp (MW/min)\nus,450,225+8.4P+0.0025P^2,0.8,2\n"
TABLE += "us,350,100+7P+0.01P^2,1,\n"


def test_it_shows_what_it_understood_and_writes_the_case(tmp_path, capsys):
    out = tmp_path / "case.json"
    assert main(["import", str(saved(tmp_path, TABLE)), "--demand", "300,400", "--out", str(out)]) == 0
    printed = capsys.readouterr()
    for expected in (
        "180 + 6.72 P + 0.002 P^2",
        "120 MW/h",
        "multiplied by 60",
        "called G1, G2",
        "no limit",
        "no losses",
    ):
        assert expected in printed.out
    assert "ignored columns: 'owner'" in printed.err
    assert "no p_min is given" in printed.err
    assert load_case(out).demand == (300, 400)


def test_json_output_is_the_case_file(capsys):
    assert main(["import", str(SAMPLES / "every_feature.xlsx"), "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out) == json.loads((SAMPLES / "every_feature.json").read_bytes())
    assert "|30 sin(0.06 (p_min - P))|" in printed.err


def test_solve_takes_the_table_and_gives_the_same_warnings(tmp_path, capsys):
    assert main(["solve", str(saved(tmp_path, TABLE)), "--demand", "400", "--json"]) == 0
    printed = capsys.readouterr()
    # Equal marginal costs: 6.72 + 0.004 P = 7 + 0.02 (400 - P).
    assert json.loads(printed.out)["dispatch"] == [pytest.approx([345, 55], abs=0.5)]
    assert "ignored columns: 'owner'" in printed.err


@pytest.mark.parametrize("out", ["case.json", "fleet.csv"])
def test_bad_input_exits_2_and_changes_no_file(tmp_path, capsys, out):
    table, old = saved(tmp_path, "Pmax,a,b,c\n9,1,2,3\n"), saved(tmp_path, "old", "case.json")
    assert main(["import", str(table), "--demand", "5", "--out", str(tmp_path / out)]) == 2
    assert "fleet.csv" in capsys.readouterr().err
    assert (table.read_text(), old.read_text()) == ("Pmax,a,b,c\n9,1,2,3\n", "old")
