import os
import subprocess
import sys
import threading

import pytest
from study_tools import WALKER

from ceedkit import Algorithm, CeedkitError
from ceedkit.heuristics.parameters import resolve_parameters
from ceedkit.hybrid.user_algorithms import load_algorithm
from ceedkit.studies.runs.shipping import pack, unpack
from ceedkit.studies.runs.survey import fingerprint, own_modules

RICH = """
from __future__ import annotations
import dataclasses, enum, functools, logging
from typing import Literal
import numpy as np
import ceedkit
import rich_helper

LOG, WEIGHTS, KINDS = logging.getLogger("mine"), np.array([1.0, 2.0]), {"a", "b", "c", "d"}

class Mood(enum.Enum):
    CALM = 1

@dataclasses.dataclass(frozen=True)
class Memory:
    depth: int = 3

@functools.cache
def cached(count):
    return count + 10

def scaled(factor):
    return lambda value: factor * value

class Rich(ceedkit.Algorithm):
    rate: float = 1
    kind: Literal["a", "b"] = "a"
    _grow = staticmethod(scaled(20))

    @functools.cached_property
    def _size(self):
        return 30

    @property
    def size(self):
        return self._size

    def total(self, extra=40):
        import late_helper
        LOG.debug("%s", Mood.CALM)
        parts = [WEIGHTS[1], len(KINDS), Memory().depth, cached(0), self._grow(1), self.size, extra]
        return sum(parts) + rich_helper.bonus()
"""
FILES = {"rich.py": RICH, "rich_helper.py": "def bonus():\n    return 50\n", "late_helper.py": "VALUE = 60\n"}


@pytest.fixture
def load(tmp_path_factory, monkeypatch):
    """Loads the class from a new folder each time, with a piece of its text replaced."""
    path = list(sys.path)

    def forget():
        monkeypatch.setattr(sys, "path", list(path))
        sys.modules.pop("rich_helper", None)

    def load(old="", new=""):
        forget()
        load.folder = tmp_path_factory.mktemp("code")
        for name, text in FILES.items():
            (load.folder / name.replace("rich.py", "mine.py")).write_text(text.replace(old, new))
        return load_algorithm(f"{load.folder}/mine.py:Rich")

    yield load
    forget()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((str(number), str(number + 1)) for number in (10, 20, 30, 40, 50, 60)),
        *(("2.0]", "2.5]"), ('"d"}', '"e"}'), ("int = 3", "int = 4"), ("CALM = 1", "CALM = 2")),
        *(("+ rich_helper", "- rich_helper"), ("float = 1", "float = 2")),
    ],
)
def test_the_fingerprint_follows_all_that_the_class_uses(load, old, new):
    assert fingerprint(load()) != fingerprint(load(old, new))


def test_the_fingerprint_ignores_comments_the_folder_and_being_packed(load):
    algorithm = load()
    before = fingerprint(algorithm)
    pack(algorithm)
    assert fingerprint(algorithm) == before == fingerprint(load("class Rich", "# A remark\n\nclass Rich"))


def test_another_process_gets_the_same_fingerprint_and_needs_none_of_the_files(load):
    algorithm = load("        import late_helper\n", "")
    script = """
import sys
from ceedkit.heuristics.parameters import resolve_parameters
from ceedkit.hybrid.user_algorithms import load_algorithm
from ceedkit.studies.runs.shipping import unpack
from ceedkit.studies.runs.survey import fingerprint, own_modules
copy = unpack(sys.stdin.buffer.read())
print(copy().total(), resolve_parameters(copy, {"rate": 0.5})["rate"])
print(fingerprint(load_algorithm(sys.argv[1])))
"""
    command = [sys.executable, "-c", script, f"{load.folder}/mine.py:Rich"]
    other_order = os.environ | {"PYTHONHASHSEED": "5"}
    printed = subprocess.check_output(command, input=pack(algorithm), env=other_order, timeout=300)
    assert printed.decode().split() == ["159.0", "0.5", fingerprint(algorithm)]


@pytest.mark.parametrize("namespace", [{}, {"__name__": "__main__"}, {"__name__": "gone"}])
def test_a_class_without_a_file_is_followed_too(namespace):
    def defined(text):
        scope = dict(namespace)
        exec(text, scope)
        return fingerprint(scope["Walker"])

    assert defined(WALKER) == defined(WALKER) != defined(WALKER.replace("+ search", "- search"))


def test_each_run_gets_the_class_as_it_was_packed():
    namespace = {"__name__": "__main__"}
    exec(WALKER, namespace)
    packed = pack(namespace["Walker"])
    unpack(packed).step = 0.0
    assert resolve_parameters(unpack(packed), {})["step"] == 20


def test_a_class_that_cannot_travel_is_refused_with_the_cure():
    class Locked(Algorithm):
        _lock = threading.Lock()

    with pytest.raises(CeedkitError, match=r"Locked cannot be sent to a worker .* inside its methods"):
        pack(Locked)


def test_a_library_that_pip_put_beside_the_users_files_is_not_taken_for_theirs(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "beside_library.py").touch()
    (tmp_path / "beside_own.py").touch()
    (tmp_path / "beside_library-1.dist-info").mkdir()
    (tmp_path / "beside_library-1.dist-info" / "RECORD").write_text("beside_library.py,sha256=0,0\n")
    uses = "    _uses = (__import__('beside_library'), __import__('beside_own'))\n"
    (tmp_path / "mine.py").write_text(WALKER + uses)
    shipped = {module.__name__ for module in own_modules(load_algorithm(f"{tmp_path}/mine.py:Walker"))}
    assert shipped & {"beside_library", "beside_own"} == {"beside_own"}
