"""`reproduce` on the bundled papers, and on a user's own rows."""

import json
import signal
from dataclasses import replace
from functools import cache

import pytest
from hand_cases import pair

import ceedkit
from ceedkit import CeedkitError, reproduce
from ceedkit.cases.published_rows import paper_names, read_rows
from ceedkit.studies.audit import evidence


@cache
def audited(paper):
    return reproduce(paper)


def rows(paper, table, method=""):
    return [row for row in audited(paper) if row.table == table and method in row.method]


def claim(row, figure):
    return next(each for each in row.claims if each.figure == figure and each.period is None)


def test_all_the_rows_are_bundled():
    assert (len(paper_names()), len(read_rows())) == (5, 168)


def test_bhattacharya():
    small = [row for table in ("Table 1", "Table 2", "Table 3") for row in rows("bhattacharya", table)]
    assert [row.verdict for row in small] == ["infeasible"] * 9
    assert all(0.002 < row.violations[0].amount < 0.11 for row in small)
    assert (small[0].best_objective, small[3].best_objective) == pytest.approx((32851.05, 551.19), abs=0.01)

    (halved,) = rows("bhattacharya", "Table 5", "CA")
    assert [claim(halved, figure).verdict for figure in ("fuel_cost", "loss")] == ["undecidable"] * 2
    assert rows("bhattacharya", "Table 5", "FCGA")[0].verdict == "confirmed"

    (zoned,) = rows("bhattacharya", "Table 6", "CA")
    assert [(each.kind, each.unit, each.amount) for each in zoned.violations if not each.rests_on] == [
        ("zone", "G4", pytest.approx(120 - 117.6766))
    ]

    *rivals, proposed = rows("bhattacharya", "Table 7")
    assert {row.verdict for row in rivals} == {"undecidable"}
    (adverse,) = (each for each in proposed.claims if each.adverse)
    assert (adverse.figure, adverse.recomputed) == ("total_generation", pytest.approx(2571.0, abs=0.05))


def test_chandrasekaran():
    sound, too_cheap = rows("chandrasekaran", "Table I")
    assert (sound.verdict, too_cheap.verdict) == ("confirmed", "impossible")
    assert claim(too_cheap, "fuel_cost").bound == pytest.approx(1592.65, abs=0.01)
    assert rows("chandrasekaran", "Table II", "CMMPSO")[0].violations[0].amount == pytest.approx(
        8.56, abs=0.01
    )
    assert rows("chandrasekaran", "Table III")[2].violations[0].amount == pytest.approx(115.36)
    assert [row.verdict for row in rows("chandrasekaran", "Table V")[:2]] == ["confirmed"] * 2
    assert {row.verdict for row in rows("chandrasekaran", "Text below Table V")} == {"undecidable"}


def test_kaushal():
    (three_units,) = rows("kaushal", "Table VIII")
    assert claim(three_units, "fuel_cost").verdict == "miscalculated"
    assert claim(three_units, "objective").verdict == "undecidable"
    (six_units,) = rows("kaushal", "Tables X and XI")
    assert claim(six_units, "emission").recomputed == pytest.approx(20999, abs=1)
    assert {each.figure for each in six_units.claims if each.adverse} == {"emission"}
    assert [row.verdict for row in rows("kaushal", "Table XIII")] == ["not refuted", "impossible"]


def test_guvenc():
    audits = audited("guvenc")
    assert audits.counts() == {"infeasible": 5, "confirmed": 9, "not refuted": 84}
    assert not any(each.adverse for row in audits for each in row.claims)
    misses = sorted(each.amount for row in audits for each in row.violations)
    assert (misses[0], misses[-1]) == pytest.approx((0.0004, 0.0039))


def test_balamurugan():
    audits = reproduce("balamurugan", time_limit=1)  # no verdict here needs a tight bound
    assert audits.counts() == {"infeasible": 1, "confirmed": 3, "not refuted": 10}
    assert not any(each.adverse for row in audits for each in row.claims)
    (surplus,) = audits[3].violations
    assert (surplus.kind, surplus.period, surplus.amount) == ("balance", 23, pytest.approx(0.098, abs=0.001))


def test_a_users_file_with_its_own_case_and_tables(tmp_path):
    ceedkit.save_case(pair(), tmp_path / "fleet.json")
    (tmp_path / "table.csv").write_text("B,A\n40.00,60.00\n")
    (tmp_path / "draft.json").write_text(
        """[
        {"table": 1, "method": "ours", "case": "fleet.json", "dispatch": "table.csv",
         "claimed": {"fuel_cost": 1.93e3, "unit_emissions": [120, 45], "unit_costs": [960, null]}},
        {"case": "fleet.json", "dispatch": [60.10, 40.00]},
        {"case": "fleet.json", "args": "--demand=100,120 --weights 1 1 --penalty-factor nox=10",
         "dispatch": [[60, 40], [60, 60]], "digits": 4, "claimed_hourly": {"emission": [160, 185]}}
        ]"""
    )
    with pytest.warns(ceedkit.CeedkitWarning, match="--demand replaces"):
        first, second, third = audits = reproduce(tmp_path / "draft.json")
    assert (first.paper, first.table, first.method, second.table) == ("draft", "1", "ours", "Row 2")
    assert [(each.unit, each.verdict) for each in first.claims] == [
        (None, "confirmed"),  # 1.93e3 is uncertain by 10
        ("A", "confirmed"),
        ("B", "miscalculated"),
        ("A", "confirmed"),
    ]
    assert (second.allowances["digits"], second.feasible) == (2, False)
    assert [(each.period, each.verdict) for each in third.claims] == [(1, "confirmed"), (2, "miscalculated")]
    assert third.objective == pytest.approx(1920 + 2520 + 3400)
    listed = json.loads(json.dumps(audits.to_dict(), allow_nan=False))
    assert [row["verdict"] for row in listed] == ["miscalculated", "infeasible", "miscalculated"]


def test_rows_share_their_bounds(monkeypatch):
    solved = []
    solve = evidence.solve_problem
    monkeypatch.setattr(evidence, "solve_problem", lambda *given: solved.append(given) or solve(*given))
    claims = [{"fuel_cost": cost, "emission": 180} for cost in range(1870, 1890)]
    audits = reproduce([{"case": pair().to_dict(), "claimed": each} for each in claims])
    assert audits.counts() == {"impossible": 4, "not refuted": 16}
    assert len(solved) == 1


def test_a_verdict_gets_more_time_than_the_first_try(monkeypatch):
    solve, gaps = evidence.solve_problem, []

    def weak_at_first(problem, options):
        gaps.append(options.gap)
        result = solve(problem, options)
        return result if len(gaps) > 1 else replace(result, status="feasible", lower_bound=1000.0)

    monkeypatch.setattr(evidence, "solve_problem", weak_at_first)
    (row,) = reproduce([{"case": pair(), "claimed": {"fuel_cost": 1499}}])
    assert (row.verdict, row.claims[0].settled) == ("impossible", True)
    assert 0.1 < gaps[1] < (1875 - 1500) / 1875  # the bound was asked only to pass the claim


def test_ctrl_c_ends_the_bounds_but_not_the_arithmetic():
    pressed = []

    def press_once(_):
        if not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    given = [{"case": pair(), "claimed": {"fuel_cost": 1000}}, {"case": pair(), "dispatch": [60.5, 45]}]
    audits = reproduce(given, progress=press_once)
    assert (audits.stopped_by, [row.verdict for row in audits]) == (
        "interrupt",
        ["not refuted", "infeasible"],
    )
    assert "time allowed" in audits[0].message


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"case": "saadat3"}, "Did you mean 'saadat_3'"),
        ({"case": 3}, "case"),
        ({"claim": {}}, "Did you mean 'claimed'"),
        ({"claimed": {"cost": 1}}, "claimed: unknown field 'cost'"),
        ({"claimed": {"fuel_cost": "low"}}, "claimed.fuel_cost: expected a number"),
        ({"claimed": {"emission": 1}}, "no emission curves"),
        ({"claimed": {}}, "nothing to check"),
        ({"claimed_hourly": {"loss": [1, 2]}}, "expected a list of 1"),
        ({"args": ["--demnd", "1"]}, "Did you mean '--demand'"),
        ({"args": ["--weights", "1"]}, "--weights takes 2"),
        ({"args": ["--demand", "1", "--demand", "2"]}, "twice"),
        ({"dispatch": [1, 2]}, "the dispatch: has 1 x 2"),
        ({"assumed": ["everything"]}, "assumed: unknown value"),
    ],
)
def test_a_bad_row_is_named_before_any_work(change, message, tmp_path):
    good = {"case": "saadat_3", "claimed": {"fuel_cost": 1600}}
    (tmp_path / "rows.json").write_text(json.dumps([good, good | change]))
    with pytest.raises(CeedkitError, match=rf"rows\.json: row 2: .*{message}"):
        reproduce(tmp_path / "rows.json")


def test_an_unknown_paper_gets_a_hint():
    with pytest.raises(CeedkitError, match="Did you mean 'guvenc'"):
        reproduce("guvenk")
    with pytest.raises(CeedkitError, match="expected a list of rows"):
        reproduce([])
