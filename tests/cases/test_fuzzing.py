"""The first inputs of each fuzzer in benchmarks/fuzz.py."""

from itertools import islice

import pytest
from fuzz import attempt, trials
from fuzz_targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_files_are_read_or_refused_cleanly(tmp_path, name):
    for sample in TARGETS[name].samples():
        assert attempt(TARGETS[name], sample, tmp_path)[0].startswith("read "), sample
    for content, outcome, fault in islice(trials(name, 0, tmp_path), 40 if name == "workbook" else 200):
        assert fault is None or outcome == "slow", (content, fault)
