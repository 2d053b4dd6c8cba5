import json
from typing import NamedTuple

import pytest
from shown_results import two_units

from ceedkit import save_case
from ceedkit._cli import main


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds `pair.json`."""
    monkeypatch.chdir(tmp_path)
    save_case(two_units(), "pair.json")

    def run(*words):
        code = main([str(word) for word in words])
        return Run(code, *capsys.readouterr())

    return run
