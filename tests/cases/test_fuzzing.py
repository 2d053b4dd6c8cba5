"""The first inputs of each fuzzer in benchmarks/fuzz.py."""

from itertools import islice

import pytest
from fuzz import attempt, trials
from fuzz_targets import TARGETS

from ceedkit import CeedkitError, load_case
from ceedkit.cases import read_dispatch


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_files_are_read_or_refused_cleanly(tmp_path, name):
    for sample in TARGETS[name].samples():
        assert attempt(TARGETS[name], sample, tmp_path)[0].startswith("read "), sample
    for content, outcome, fault in islice(
        trials(name, 0, tmp_path), 40 if name in ("workbook", "pypsa") else 120
    ):
        assert fault is None or outcome == "slow", (content, fault)


def test_one_very_long_row_in_a_dispatch_is_refused_before_the_others_are_padded():
    with pytest.raises(CeedkitError, match="line 601: has 600 cells"):
        read_dispatch(load_case("walters_3"), "1,100,60\n" * 600 + ",".join(["80"] * 600))
