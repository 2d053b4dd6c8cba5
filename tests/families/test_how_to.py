"""Follows the manual's recipe for a new family, on a copy of the package."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import ceedkit

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"
FILES = dict(re.findall(r'^```python title="([^"]+)"\n(.*?)^```$', PAGE.read_text("utf-8"), re.M | re.S))
# Two equal units, of which the river holds one to 30 MW. The costs are convex, so that is the optimum.
SETUP = """
import ceedkit, pytest
from ceedkit.heuristics import ALGORITHMS
from ceedkit.hybrid.registry import describe_methods

twin = {"p_min": 10, "p_max": 100, "cost": {"linear": 10, "quadratic": 0.02}}
pairs = [twin | {"water_use": 2}, twin], [twin, twin | {"water_use": 2}]
cases = [ceedkit.Case(units=units, demand=110, water_max=60) for units in pairs]
least = 10 * 110 + 0.02 * (30**2 + 80**2)
methods = [each["name"] for each in describe_methods()]
"""
REFUSED = """
for method in methods:
    with pytest.raises(ceedkit.CeedkitError, match="cannot model water"):
        ceedkit.solve(cases[0], method=method)
for call in (ceedkit.polish, ceedkit.repair):
    with pytest.raises(ceedkit.CeedkitError, match="cannot model water"):
        call(cases[0], [55, 55])
for call in (ceedkit.as_function, ceedkit.models.build_model):
    with pytest.raises(ceedkit.CeedkitError, match="cannot model water"):
        call(cases[0])
"""
HONOURED = """
for thirsty, case in enumerate(cases):
    for method in set(methods) - {"lambda-iteration"}:
        is_search = method in (*ALGORITHMS, "dp-search")
        result = ceedkit.solve(case, method=method, evaluations=300 if is_search else None)
        assert result.dispatch[0, thirsty] <= 30 + 1e-6, method
        assert is_search or (result.status, result.objective) == ("optimal", pytest.approx(least)), method
with pytest.raises(ceedkit.CeedkitError, match="cannot model water; use --method qp"):
    ceedkit.solve(cases[0], method="lambda-iteration")
assert [each.kind for each in ceedkit.check(cases[0], [55, 55]).violations] == ["water"]
assert ceedkit.solve(cases[0], ignore="water").dispatch[0] == pytest.approx([55, 55])
"""


def test_a_family_is_refused_until_it_enters_the_form_and_honoured_from_then_on(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ceedkit.__path__[0], tmp_path / "ceedkit", ignore=ignored)
    *first_two, last = FILES
    for names, script in ((first_two, REFUSED), ([last], HONOURED)):
        for name in names:
            (package / name).write_text(FILES[name], encoding="utf-8")
        subprocess.run([sys.executable, "-c", SETUP + script], cwd=tmp_path, check=True)
