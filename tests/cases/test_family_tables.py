"""The families' columns and sheets, as a user would type them."""

import shutil
import subprocess
import sys

import pytest
from case_files import SAMPLES, read_quietly, saved

import ceedkit
from ceedkit import CeedkitError, load_case, save_case

FLEET = "name,p_min,p_max,constant,linear,quadratic{}\nA,10,100,0,2,0{}\nB,0,80,0,3,0{}\n"
PLAIN = FLEET.format("", "", "")
DEMAND = "[case]\nperiod_hours,1\n[demand]\ndemand{}\n50{}\n60{}\n"
HOURS = DEMAND.format("", "", "")


def test_a_typed_table_has_every_kind_of_field(tmp_path):
    text = (
        FLEET.format(",reserve_max (kW),Off,cost_scale", ",20000,1; 2,", ",,,0.5")
        + DEMAND.format(",cost_scale.A,constraints.max.line", ",1,40", ",2,45")
        + "[Constraints]\nname,min,terms.A,terms.B\nline,0,1,-0.5\n[Reserves]\namount,shares_ramp\n30,TRUE\n"
    )
    case = load_case(saved(tmp_path, text), columns="Off=outages")
    a, b = case.units
    assert (a.reserve_max, a.outages, a.cost_scale) == (20, (1, 2), (1, 2))
    assert (b.reserve_max, b.outages, b.cost_scale) == (None, (), 0.5)
    assert case.to_dict()["constraints"] == [
        {"name": "line", "min": 0, "max": [40, 45], "terms": {"A": 1, "B": -0.5}}
    ]
    assert case.to_dict()["reserve"] == [{"name": "R1", "amount": 30, "shares_ramp": True}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            FLEET.format(",wind.shap", ",2", ",") + HOURS,
            "unknown column 'wind.shap'. Did you mean 'wind.shape'?",
        ),
        (FLEET.format(",wind.shape", ",2", ",") + HOURS, "line 2 (A).wind: the field 'scale' is missing"),
        (FLEET.format(",outages", ",1.5", ",") + HOURS, "list them like 3; 4; 9"),
        (FLEET.format(",cost_scale (%)", ",90", ",") + HOURS, "column 'cost_scale (%)'"),
        (FLEET.format(",cost_scale", ",2", ",") + DEMAND.format(",cost_scale.A", ",1", ",2"), "given twice"),
        (PLAIN + DEMAND.format(",cost_scale.Z", ",1", ",2"), "write cost_scale.NAME"),
        (PLAIN + DEMAND.format(",reserve.amount.up", ",1", ",2"), "a name from the sheet 'reserve'"),
        (PLAIN + DEMAND.format(",reserve_max.A", ",1", ",2"), "does not change by period"),
        (PLAIN + HOURS + "[reserve]\nname,MW\nup,5\n", "unknown column 'MW'"),
        (PLAIN + HOURS + "[reserve]\namount,amount\n4,5\n", "amount is given twice"),
        (PLAIN + HOURS + "[constraints]\nmax,terms.Z\n5,1\n", "unknown unit 'Z'"),
        (
            PLAIN + "[case]\nformat_version,2\ndemand,5\n[storage]\nname,energy_max\nS,5\n",
            "storage[0] (S): the field 'charge_max' is missing",
        ),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(CeedkitError) as caught:
        read_quietly(saved(tmp_path, text))
    assert message in str(caught.value)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_what_is_written_reads_back_without_a_warning(tmp_path, suffix):
    save_case(SAMPLES / "every_family.json", tmp_path / f"case{suffix}")
    assert load_case(tmp_path / f"case{suffix}") == load_case(SAMPLES / "every_family.json")


FIELDS = """
from dataclasses import dataclass
from ..declaring import ByPeriod, ListOf, Number, declared

@dataclass(frozen=True, kw_only=True)
class CaseFields:
    water_max: float | None = declared(ByPeriod(least=0), unit="m3", default=None)

@dataclass(frozen=True, kw_only=True)
class UnitFields:
    water_use: float = declared(Number(), default=0.0)
    gauges: tuple = declared(ListOf(Number()), default=())
"""
CHECK = """
from .books import Row

def rows(books):
    terms = books.outputs * books.field("water_use", 0)
    yield Row(kind="water", label="the water", unit="m3", terms=terms, high=books.problem.case.water_max)
"""
USE = """
from ceedkit import Case, load_case, save_case
from ceedkit.cases.schema import case_schema
from ceedkit.problem import evaluate, make_problem

unit = {"p_min": 0, "p_max": 9, "cost": {}, "water_use": 2, "gauges": [1, 2.5]}
for limit in (7, [7, 20]):
    case = Case(units=[unit], demand=[4, 3], water_max=limit)
    for name in ("case.json", "case.csv", "case.xlsx"):
        save_case(case, name)
        assert load_case(name) == case
    (violation,) = evaluate(make_problem(case), [4, 3]).violations
    assert (violation.kind, violation.period, violation.amount) == ("water", 1, 1)
assert case.format_version == 2 and "water_max" in case_schema()["properties"]
assert evaluate(make_problem(case, ignore="water"), [4, 3]).feasible
"""


def test_a_new_family_needs_only_its_two_files_to_be_read_written_and_checked(tmp_path):
    package = shutil.copytree(
        ceedkit.__path__[0], tmp_path / "ceedkit", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "problem" / "families" / "water.py").write_text(FIELDS)
    (package / "problem" / "checker" / "water.py").write_text(CHECK)
    subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, check=True)
