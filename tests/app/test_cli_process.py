"""What only a real process shows: its imports, descriptors, pipes, terminal and signals."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from shown_results import awkward_case

from ceedkit import save_case

CEEDKIT = (sys.executable, "-m", "ceedkit")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, pipes or terminals")

# Runs the command line with `solve` replaced by a body that ends in a known result.
WITH_SOLVE = """
import ctypes, os, subprocess, sys
sys.path.insert(0, {support!r})
import ceedkit.hybrid, ceedkit._cli
from ceedkit.problem import Progress, warn
from shown_results import hour_result

def solve(case, progress):
    {body}
    return hour_result()

ceedkit.hybrid.solve = solve
sys.exit(ceedkit._cli.main())
"""


def with_solve(body, *words):
    support = str(Path(__file__).parents[1] / "support")
    return [sys.executable, "-c", WITH_SOLVE.format(support=support, body=body), "solve", "any", *words]


def run(command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False, **options)


@pytest.mark.parametrize("word", ["--help", "cases"])
def test_help_and_cases_load_nothing_heavy(word):
    done = run([sys.executable, "-X", "importtime", "-m", "ceedkit", word])
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    heavy = {"numba", "pyomo", "casadi", "highspy", "pyscipopt", "scipy", "pandas", "matplotlib", "openpyxl"}
    assert done.returncode == 0 and "ceedkit" in loaded
    assert not loaded & heavy


@posix_only
def test_json_stays_alone_whoever_else_prints():
    noise = (
        "print('python'); print('original', file=sys.__stdout__); os.write(1, b'descriptor\\n'); "
        "ctypes.CDLL(None).puts(b'library'); subprocess.run(['echo', 'child'])"
    )
    done = run(with_solve(noise, "--json"))
    assert json.loads(done.stdout)["objective"] == 650
    assert set(done.stderr.split()) == {"python", "original", "descriptor", "library", "child"}


@posix_only
@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_a_reader_that_left_is_no_failure_and_the_file_is_written(tmp_path, flags):
    reader, writer = os.pipe()
    os.close(reader)
    command = with_solve("pass", "--out", "r.json", *flags)
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"Wrote r.json\n")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_behind_standard_output_is_a_failure():
    done = run(["sh", "-c", '"$@" > /dev/full', "sh", *CEEDKIT, "cases", "--json"])
    assert done.returncode == 2 and "cannot be written" in done.stderr and "Traceback" not in done.stderr


def test_a_terminal_that_knows_only_ascii(tmp_path):
    save_case(awkward_case(), tmp_path / "odd.json")
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONIOENCODING": "ascii"}}
    assert "[red]S\\xfcd" in run([*CEEDKIT, "cases", "odd.json"], **options).stdout
    printed = json.loads(run([*CEEDKIT, "cases", "odd.json", "--json"], **options).stdout)
    assert printed["units"][-1]["name"] == "[red]Süd"


@posix_only
def test_progress_shows_on_a_terminal_and_is_wiped():
    screen, terminal = os.openpty()
    body = "progress(Progress('searching', 200.0, 150.0, 0.5)); sys.stdin.read(); warn('mind this')"
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal}
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100", "NO_COLOR": "1"}
    with subprocess.Popen(with_solve(body, "--json"), env=environment, **streams) as process:
        os.close(terminal)
        shown = b""
        while b"bound 150" not in shown:
            shown += os.read(screen, 4096)
        printed, _ = process.communicate()
    with suppress(OSError):  # how Linux reports the terminal's end
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    assert b"[########........]  50%  searching  best 200.0000  gap 25%" in shown
    assert b" \rwarning: mind this" in shown
    assert json.loads(printed)["objective"] == 650


ENDLESS_SEARCH = '''
import os
import signal

import ceedkit


class Interrupted(ceedkit.Algorithm):
    """Presses Ctrl-C once it has had a candidate scored."""

    told = False

    def ask(self, search):
        if self.told:
            print("a line of the algorithm's own")
            os.kill(os.getpid(), signal.SIGINT)
        return [[300.267, 400.0, 149.733]]

    def tell(self, search, scored):
        self.told = True
'''


@posix_only
def test_ctrl_c_prints_and_saves_the_best_so_far(tmp_path):
    (tmp_path / "mine.py").write_text(ENDLESS_SEARCH)
    flags = ("--method", "mine.py:Interrupted", "--evaluations", "1e9", "--out", "r.json", "--json")
    done = run(
        [*CEEDKIT, "solve", "walters_3", *flags],
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["stopped_by"], result["status"]) == (0, "interrupt", "feasible")
    assert result["objective"] < 8235  # the candidate above is within 1 of the optimum
    assert "algorithm's own" in done.stderr and (tmp_path / "r.json").exists()
