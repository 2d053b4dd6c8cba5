"""Real processes: wherever its runs are made, and whatever befalls them, a study gives the same runs."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from study_tools import WALKER, outcomes, run_here, small_study

import ceedkit
from ceedkit import Algorithm, CeedkitError
from ceedkit.problem import uncounted
from ceedkit.studies.runs.folder import claimed
from ceedkit.studies.runs.running import Resources, complete
from ceedkit.studies.runs.study_file import read_plan
from ceedkit.studies.runs.tasks import record_of_error

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

STUDY = """
cases = ["plant.json", { case = "sinha_13", demands = [1800, 2520] }]
methods = ["de", "mine.py:Trapped"]
runs = 4
evaluations = 300
bound_time_limit = 0
"""
# Once it is set, the fifth run to pass stays in it, so that a test can strike in the middle of a study.
TRAP = """
import os, pathlib, time
FOLDER = pathlib.Path(__file__).parent

def spring():
    for token in FOLDER.glob("pass-*"):
        return token.unlink(missing_ok=True)
    try:
        (FOLDER / "set").unlink()
    except FileNotFoundError:
        return
    (FOLDER / f"caught-{os.getpid()}").touch()
    time.sleep(600)
"""
TRAPPED = """
import study_trap

class Trapped(Walker):
    def begin(self, search):
        print("chatter must not upset the worker")
        study_trap.spring()
"""
COMMAND = (sys.executable, "-m", "ceedkit", "study")


def eventually(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def run(study, folder, **resources):
    """As `run_study`, without the cost of the report."""
    complete(read_plan(study), folder, Resources(**resources))
    return ceedkit.load_study(folder)


@pytest.fixture(scope="module")
def cluster():
    """Started before any study is read, so that its workers know nothing of the study's folder."""
    distributed = pytest.importorskip("distributed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [each for each in sys.path if not Path(each, "study_trap.py").exists()])
        with distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as started:
            yield started


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    ceedkit.save_case(ceedkit.load_case("gaing_6"), folder / "plant.json")
    for name, text in {"study.toml": STUDY, "mine.py": WALKER + TRAPPED, "study_trap.py": TRAP}.items():
        (folder / name).write_text(text)

    def set_trap():
        for name in ("pass-1", "pass-2", "pass-3", "pass-4", "set"):
            (folder / name).touch()

    def caught(study_has_ended):
        eventually(lambda: any(folder.glob("caught-*")) or study_has_ended())
        (note,) = folder.glob("caught-*")
        note.unlink()
        return psutil.Process(int(note.name.removeprefix("caught-")))

    expected = outcomes(run_here(folder / "study.toml", folder / "expected")[0])
    assert expected.count(",feasible,") == 24
    return SimpleNamespace(file=folder / "study.toml", expected=expected, set_trap=set_trap, caught=caught)


def test_two_processes_of_which_one_is_lost(lab, tmp_path):
    lab.set_trap()
    with ThreadPoolExecutor() as thread:
        study = thread.submit(run, lab.file, tmp_path, jobs=2)
        lab.caught(lambda: study.done() and study.result()).kill()
    assert outcomes(study.result()) == lab.expected


@pytest.mark.parametrize(("how", "code"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_command_that_is_stopped_frees_its_folder_and_resumes(lab, tmp_path, how, code):
    lab.set_trap()
    with subprocess.Popen([*COMMAND, lab.file, "--out", tmp_path], stderr=subprocess.PIPE) as command:
        try:
            worker = lab.caught(lambda: command.poll() is not None)
            assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
            with pytest.raises(CeedkitError, match="is in use by another study"):
                ceedkit.run_study(lab.file, out=tmp_path)
            eventually(lambda: len(ceedkit.load_study(tmp_path).runs) == 9)
            command.send_signal(getattr(signal, how))
            told = command.communicate(timeout=300)[1]
        finally:
            command.kill()
    assert command.returncode == code
    assert (b"run the same command again to resume" in told) == (how == "SIGINT")
    eventually(lambda: has_ended(worker))
    assert ceedkit.run_study(lab.file, out=tmp_path, dry_run=True).summary["pending"].sum() == 24 - 9
    with claimed(tmp_path):
        resumed, made = run_here(lab.file, tmp_path)
    assert (made, outcomes(resumed)) == (24 - 9, lab.expected)


def test_a_full_disk_stops_the_study_and_loses_no_saved_run(lab, tmp_path):
    script = """
import resource, sys
from ceedkit._cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))
sys.exit(main(["study", *sys.argv[1:]]))
"""
    command = [sys.executable, "-c", script, lab.file, "--out", tmp_path]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert ended.returncode == 2
    assert "study.sqlite" in ended.stderr and "free space" in ended.stderr and "Traceback" not in ended.stderr
    saved = len(ceedkit.load_study(tmp_path).runs)
    resumed, made = run_here(lab.file, tmp_path)
    assert 0 < saved == 24 - made < 24
    assert outcomes(resumed) == lab.expected


def test_a_full_disk_in_a_worker_is_not_held_against_the_run():
    try:
        raise CeedkitError("the algorithm failed") from OSError(28, "No space left on device")
    except CeedkitError as error:
        assert isinstance(record_of_error(error), CeedkitError)


def test_runs_that_hang_or_end_their_process_fail_alone(tmp_path):
    class Hangs(Algorithm):
        def iterate(self, search):
            sum(range(10**18))  # in C, where no other thread or signal handler gets a turn

    class Exits(Algorithm):
        def iterate(self, search):
            os._exit(7)

    class Compiles(Algorithm):
        def iterate(self, search):
            with uncounted():
                time.sleep(4)
            search.evaluate(search.sample(300))

    fields = small_study(methods=[Hangs, Exits, Compiles], runs=1, run_timeout=3)
    runs = run(fields, tmp_path, jobs=2).runs
    assert list(runs["status"]) == ["failed", "failed", "feasible"]
    assert list(runs["stopped_by"]) == ["run_timeout", "crash", "evaluations"]
    assert "exit code 7" in runs["message"][1]


def test_a_script_needs_no_main_guard_and_one_process_gives_the_same_runs(tmp_path):
    script = f"""{WALKER}
print("the script ran")
ceedkit.run_study({small_study()} | {{"methods": ["de", Walker]}}, out="out")
"""
    (tmp_path / "script.py").write_text(script)
    printed = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True, timeout=300)
    assert printed == "the script ran\n"
    (tmp_path / "mine.py").write_text(WALKER)
    expected, _ = run_here(small_study(methods=["de", f"{tmp_path}/mine.py"]), tmp_path / "expected")
    assert outcomes(ceedkit.load_study(tmp_path / "out")) == outcomes(expected)
    assert (tmp_path / "out" / "report.html").exists()


def test_a_dask_cluster_that_loses_a_worker(lab, cluster, tmp_path):
    lab.set_trap()
    with ThreadPoolExecutor() as thread:
        study = thread.submit(run, lab.file, tmp_path, scheduler=cluster.scheduler_address)
        ours = lab.caught(lambda: study.done() and study.result())
        assert ours.ppid() in [nanny.pid for nanny in cluster.workers.values()]
        ours.parent().kill()
    assert outcomes(study.result()) == lab.expected
    eventually(lambda: has_ended(ours))
    left = (child for child in psutil.Process().children(recursive=True) if not has_ended(child))
    assert not [child for child in left if "runs.worker" in " ".join(child.cmdline())]


def test_a_run_that_kills_dask_workers_fails_alone(cluster, tmp_path, monkeypatch):
    class Kills(Algorithm):
        def iterate(self, search):
            os.kill(os.getppid(), signal.SIGKILL)  # the test's own Dask worker, as lack of memory would
            time.sleep(600)

    monkeypatch.setattr(
        cluster.scheduler, "allowed_failures", 0
    )  # so the runs queued behind it are blamed too
    fields = small_study(methods=[{"method": Kills, "runs": 1}, "de"], runs=6)
    study = run(fields, tmp_path, scheduler=cluster.scheduler_address)
    assert list(study.runs["stopped_by"]) == ["crash", *["evaluations"] * 6]
    assert "Dask worker" in study.runs["message"][0]


def test_the_chosen_ipopt_serves_runs_and_bounds_but_names_no_run(cluster, tmp_path):
    fields = small_study(cases=["guvenc_6"], methods=["nlp", "de"], runs=1, bound_time_limit=5)
    missing = str(tmp_path / "no_ipopt")
    for place in ({}, {"scheduler": cluster.scheduler_address}):
        with pytest.raises(CeedkitError, match=r"--ipopt: .*no_ipopt' is not an executable"):
            run(fields, tmp_path, ipopt=missing, **place)
    assert ceedkit.load_study(tmp_path).runs.empty
    study = run(fields, tmp_path, ipopt="casadi")
    assert "casadi" in study.result(0).versions["ipopt"]
    assert study.repeat(0, ipopt="casadi").objective == pytest.approx(study.runs["objective"][0])
    assert run_here(fields, tmp_path)[1] == 0


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"jobs": 0}, "--jobs: expected a whole number of at least 1"),
        ({"jobs": 10**6}, "--jobs: 1000000 is far more than"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"scheduler": " "}, "--scheduler: is empty"),
        ({"out": None}, "needs a folder"),
    ],
)
def test_bad_options(tmp_path, options, told):
    with pytest.raises(CeedkitError, match=told):
        ceedkit.run_study(small_study(), **{"out": tmp_path} | options)


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("ceedkit.studies.runs.dask_pool._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(CeedkitError, match=r"no Dask scheduler answers at .* start one with"):
            run(small_study(), tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
