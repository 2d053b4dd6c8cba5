import os
import subprocess
import sys

HEADER = "from ceedkit.kernels.compiler import kernel\n"
CALLER = HEADER + "from callee import inner\n@kernel\ndef outer():\n    return inner()\n"
PROGRAM = "from caller import outer; print(outer(), sum(outer.stats.cache_hits.values()))"


def run(folder, value, cache):
    """The value of a kernel that calls one in another file, and whether it came from the cache."""
    if not (folder / "caller.py").exists():
        (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(f"{HEADER}@kernel\ndef inner():\n    return {value}\n")
    environment = {**os.environ, "CEEDKIT_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True).stdout.split()


def test_the_cache_is_used_but_never_goes_stale_across_files(tmp_path):
    assert run(tmp_path, 1, tmp_path / "cache") == ["1", "0"]
    assert run(tmp_path, 1, tmp_path / "cache") == ["1", "1"]
    assert run(tmp_path, 2, tmp_path / "cache") == ["2", "0"]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path, 3, tmp_path / "file" / "cache") == ["3", "0"]
