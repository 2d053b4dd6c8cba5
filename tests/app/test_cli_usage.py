"""Flags on their way to the Python calls, and what is refused before any work."""

from pathlib import Path

import pytest
from shown_results import hour_result

import ceedkit.hybrid
from ceedkit import load_result
from ceedkit._cli.parser import build_parsers, parse


@pytest.fixture
def calls(monkeypatch):
    """The keywords of each call to `solve`, which is replaced by a known result."""
    made = []

    def solve(case, *, progress, **keywords):
        made.append(keywords)
        return hour_result()

    monkeypatch.setattr(ceedkit.hybrid, "solve", solve)
    return made


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("", {}),
        ("--demand 150", {"demand": 150}),
        ("--demand -5,1e2,0.5", {"demand": [-5, 100, 0.5]}),
        ("--emission-cap -1e-3", {"emission_cap": -0.001}),
        ("--emission-cap nox=1 --emission-cap a=b=-2", {"emission_cap": {"nox": 1, "a=b": -2}}),
        ("--penalty-factor sorted", {"penalty_factor": "sorted"}),
        ("--penalty-factor a=2 --penalty-factor b=min-max", {"penalty_factor": {"a": 2, "b": "min-max"}}),
        ("--ignore ramps,zones --ignore valves", {"ignore": ["ramps", "zones", "valves"]}),
        ("--weights 0 1 --seed 0 --gap 0", {"weights": [0, 1], "seed": 0, "gap": 0}),
        ("--evaluations 1e5 --certify", {"evaluations": 100_000, "certify": True}),
        ("--set a=-1 --set b=x=y", {"parameters": {"a": "-1", "b": "x=y"}}),
        ("--losses b.csv --base-mva 100", {"losses": "b.csv", "base_mva": 100}),
    ],
)
def test_flags_become_the_keywords_of_the_same_name(cli, calls, words, keywords):
    assert cli("solve", *words.split(), "pair.json").code == 0
    assert calls == [keywords]


def test_claims_keep_their_digits_and_a_dispatch_may_follow_flags():
    words = "check c --claimed-cost 32854.00 -5,10.50 --claimed-emission nox=1.20 7"
    arguments = parse(words.split())
    assert (arguments.claimed_cost, arguments.claimed_emission) == ("32854.00", {"nox": "1.20"})
    assert arguments.dispatch == ["-5,10.50", "7"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give a command"),
        ("slove", "Did you mean 'solve'?"),
        ("solve", "CASE"),
        ("solve pair.json --time-limt 3", "Did you mean '--time-limit'?"),
        ("solve pair.json --demand 700 750", "unexpected argument '750'"),
        ("solve pair.json --demand many", "--demand: expected a number"),
        ("solve pair.json --demand 1,050", "thousands separators"),
        ("solve pair.json --seed 1.5", "--seed: expected a whole number"),
        ("solve pair.json --evaluations inf", "--evaluations: expected a whole number"),
        ("solve pair.json --set population", "KEY=VALUE"),
        ("solve pair.json --set a=1 --set a=2", "set twice"),
        ("solve pair.json --emission-cap 1 --emission-cap 2", "different pollutant"),
        ("solve pair.json --emission-cap a=1 --emission-cap a=2", "different pollutant"),
        ("solve pair.json --emission-cap a=1 --emission-cap 2", "different pollutant"),
        ("solve pair.json --emission-cap nox=", "--emission-cap: expected a number"),
        ("solve pair.json --out result.txt", "must end in .json or .csv or .xlsx"),
        ("solve pair.json --report page.pdf", "must end in .html"),
        ("solve pair.json --plot picture.jpg", "must end in .pdf or .svg or .png"),
        ("solve pair.json --plot curve=picture.png", "Did you mean 'curves'?"),
        ("solve pair.json --out missing/result.json", "does not exist"),
        ("solve pair.json --out folder.json", "is a folder"),
        ("solve pair.json --out ./pair.json", "overwrite an input"),
        ("solve pair.json --out link.json", "overwrite an input"),
        ("solve walters_3 --start pair.json --out pair.json", "overwrite an input"),
        ("check walters_3 pair.json --out pair.json", "overwrite an input"),
        ("front walters_3 --reference-front pair.json --out pair.json", "overwrite an input"),
        ("reproduce pair.json --out pair.json", "overwrite an input"),
        ("solve pair.json --plot a.png --plot curves=./a.png", "named twice"),
        (f"solve pair.json --out {'long' * 100}.json", "cannot be written"),
    ],
)
def test_bad_usage_is_refused_before_any_work(cli, calls, words, message):
    Path("folder.json").mkdir()
    Path("link.json").hardlink_to("pair.json")
    before = Path("pair.json").read_bytes()
    run = cli(*words.split())
    assert (run.code, run.out, calls) == (2, "", [])
    assert message in run.err and "Traceback" not in run.err
    assert Path("pair.json").read_bytes() == before


def test_a_refusal_is_one_json_value_too(cli):
    run = cli("solve", "--json")
    assert run.code == 2
    assert run.json["error"] in run.err


def test_a_file_that_fails_late_loses_neither_the_answer_nor_the_other_files(cli, monkeypatch):
    Path("gone").mkdir()
    monkeypatch.setattr(ceedkit.hybrid, "solve", lambda *_, **__: Path("gone").rmdir() or hour_result())
    run = cli("solve", "pair.json", "--out", "gone/a.json", "--out", "b.json", "--json")
    assert run.code == 2 and "gone/a.json: cannot be written" in run.err
    assert run.json["objective"] == load_result("b.json").objective == 650


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [(ZeroDivisionError(), 3, "bug in ceedkit"), (KeyboardInterrupt(), 130, "interrupted")],
)
def test_a_bug_and_an_interrupt_have_exit_codes_of_their_own(cli, monkeypatch, error, code, message):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(ceedkit.hybrid, "solve", fail)
    run = cli("solve", "pair.json")
    assert run.code == code and message in run.err


@pytest.mark.parametrize("command", build_parsers()[1])
def test_every_command_has_help_and_the_manual_lists_its_flags(cli, command):
    run = cli(command, "--help")
    assert run.code == 0 and run.out.startswith(f"usage: ceedkit {command}")
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    flags = [flag for flag in build_parsers()[1][command]._option_string_actions if flag.startswith("--")]
    assert [flag for flag in flags if f"`{flag}" not in manual] == []


def test_version(cli):
    assert cli("--version").out == f"ceedkit {ceedkit.__version__}\n"
