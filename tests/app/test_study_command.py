"""`ceedkit study` and the files that it writes."""

import csv
import json
import shutil
import subprocess
from html import escape

import pytest
from study_tools import ThisProcess, Unlucky, run_here, small_study

import ceedkit
from ceedkit._cli import main
from ceedkit._study.latex import summary_tex
from ceedkit._study.typesetting import document, escaped
from ceedkit.display.blocks import Table
from ceedkit.studies.runs.running import Resources

LABELS = ["my_de & 50%", "=1+1", "[x] <script>$a^{~}$ \\input{b} # α é 中\x1b"]
STUDY = f"""
title = "<i>Trial</i>"
cases = ["walters_3", {{ case = "kaushal_3_day", label = "*day" }}]
runs = 4
evaluations = 300
seed = 1
methods = [
    {{ method = "de", label = {json.dumps(LABELS[0])} }},
    {{ method = "pso", label = {json.dumps(LABELS[1])} }},
    {{ method = "tlbo", label = {json.dumps(LABELS[2])} }},
]
"""
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture(scope="module", autouse=True)
def no_processes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Resources, "perform", lambda _, tasks: ThisProcess().perform(tasks))
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    file = tmp_path_factory.mktemp("study") / "trial.toml"
    file.write_text(STUDY, encoding="utf-8")
    assert main(["study", str(file)]) == 0
    return file.with_name("trial-results")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def compile_tex(source, folder):
    (folder / "paper.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def test_the_csv_files_hold_every_digit_and_no_formula(folder):
    runs, study = rows_of(folder / "runs.csv"), ceedkit.load_study(folder)
    promised = "case demand method parameters run seed status objective evaluations seconds"
    assert set(promised.split()) <= set(runs[0])
    assert [float(row["objective"]) for row in runs] == list(study.runs["objective"])
    assert (runs[0]["demand"], runs[0]["run"], runs[0]["evaluations"]) == ("850", "1", "300")
    assert json.loads(runs[0]["parameters"])["scale"] > 0
    for name in ("runs.csv", "summary.csv", "tests.csv"):
        cells = {cell for row in rows_of(folder / name) for cell in row.values()}
        assert "'=1+1" in cells and "=1+1" not in cells


def test_the_report_keeps_text_as_text_and_draws_each_problem(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<i>" not in page and "\x1b" not in page
    assert escape("my_de & 50%") in page
    assert page.count("<svg") == 2 + 2 * 3
    assert "Proved optimum 8,234.07" in page and "Friedman" in page and "Rank-sum tests" in page


def test_the_printed_best_dispatch_is_the_best_run(folder):
    study, tables = ceedkit.load_study(folder), (folder / "summary.tex").read_text(encoding="utf-8")
    runs = study.runs.query("problem == 'walters_3'")
    best = [study.result(index) for index in runs.groupby("method", sort=False)["objective"].idxmin()]
    assert "G2 & " + " & ".join(f"{result.dispatch[0, 1]:.4f}" for result in best) in tables
    assert r"Unit & my\_de \& 50\% & =1+1 &" in tables


@needs_latex
def test_summary_tex_compiles_alone_and_inside_a_paper(folder, tmp_path):
    compile_tex((folder / "summary.tex").read_text(encoding="utf-8"), tmp_path)
    shutil.copy(folder / "summary.tex", tmp_path)
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{summary}\typeout{AFTER}"
    assert "AFTER" in compile_tex(paper + r"\end{document}", tmp_path)


@needs_latex
def test_any_character_and_any_size_of_table_compiles(tmp_path):
    characters = [chr(code) for code in (*range(0x500), *range(0x2000, 0x2300), 0x1F600)]
    rows = [[*characters[start : start + 14]] for start in range(0, len(characters) - 14, 14)]
    log = compile_tex(document([Table("All", characters[35:49], rows)] * 2), tmp_path)
    assert "Float too large" not in log and "Overfull" not in log
    assert escaped("a--b α 中") == r"a-{}-b $\alpha$ {[}U+4E2D{]}"


def test_json_is_one_value_with_the_statistics(folder, capfd, monkeypatch):
    monkeypatch.setattr("ceedkit._study._write_outputs", lambda *_: None)
    assert main(["study", str(folder.with_name("trial.toml")), "--json"]) == 0
    answer = json.loads(capfd.readouterr().out)
    assert (answer["runs"], answer["failed"], len(answer["tests"])) == (24, 0, 6)
    assert [row["method"] for row in answer["summary"]] == LABELS * 2
    assert answer["problems"][0]["lower_bound"] == pytest.approx(8234.07173, rel=1e-6)


def test_a_dry_run_lists_the_work_and_writes_nothing(folder, tmp_path, capfd):
    assert (
        main(["study", str(folder.with_name("trial.toml")), "--dry-run", "--out", str(tmp_path / "new")]) == 0
    )
    printed = capfd.readouterr().out
    assert ["Total", "24", "0", "24"] in map(str.split, printed.splitlines())
    assert "\x1b" not in printed and not list(tmp_path.iterdir())


def test_exit_codes_for_a_bad_file_and_for_a_study_with_nothing_feasible(tmp_path, capfd):
    file = tmp_path / "short.toml"
    assert main(["study", str(file)]) == 2
    file.write_text(
        'cases = [{case = "walters_3", demand = 1e4}]\nmethods = ["de"]\nruns = 1\nevaluations = 9'
    )
    assert main(["study", str(file)]) == 1
    assert "can supply at most 1,200 MW" in (tmp_path / "short-results" / "report.html").read_text("utf-8")


def test_failures_show_in_every_view_of_a_study_without_bounds(tmp_path):
    study, _ = run_here(small_study(methods=[Unlucky], runs=8), tmp_path)
    failed = int(study.summary["failed"][0])
    assert f"{8 - failed}/8, {failed} failed" in summary_tex(study)
    assert "bad &lt;luck&gt;" in study._repr_html_()
    axes = ceedkit.plot(study, "gaps").axes[0]
    assert axes.get_yticklabels()[0].get_text() == f"Unlucky\n({failed} not feasible)"
    assert axes.get_xlabel() == "Objective ($/h)"


def test_figures_for_a_paper_are_a_column_wide_and_differ_in_greyscale(folder, tmp_path):
    assert main(["study", str(folder.with_name("trial.toml")), "--figures"]) == 0
    assert len(list((folder / "figures").iterdir())) == 8
    study = ceedkit.load_study(folder)
    figure = ceedkit.plot(study, "convergence", measure="objective", against="iterations", width=3.5)
    (axes,) = figure.axes
    assert (figure.get_figwidth(), axes.get_xlabel(), axes.get_ylabel()) == (
        3.5,
        "Iterations",
        "Objective ($/h)",
    )
    assert len({(line.get_marker(), line.get_linestyle()) for line in axes.lines[:3]}) == 3
    assert [text.get_text() for text in figure.legends[0].get_texts()][:2] == LABELS[:2]
    if shutil.which("pdflatex"):
        shutil.copytree(folder / "figures", tmp_path / "figures")
        assert "Overfull" not in compile_tex((folder / "figures.tex").read_text(encoding="utf-8"), tmp_path)
