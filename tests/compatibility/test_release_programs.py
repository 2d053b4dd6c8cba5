"""Programs written against the manual of release 0.1. They pass under it, and must stay as they are."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import ceedkit
from ceedkit._cli.parser import build_parsers

FILES = Path(__file__).with_name("release_0_1")
INTERFACE = json.loads((FILES / "interface.json").read_bytes())
OPTIMUM = 8234.07  # of walters_3, as published

# A program may give a flag that has no effect.
pytestmark = pytest.mark.filterwarnings("ignore::ceedkit.CeedkitWarning")


def assert_has(subject, names):
    assert not [name for name in names.split() if not hasattr(subject, name)]


def assert_keys(subject, names):
    assert_has(subject, names)
    assert set(names.split()) <= set(subject.to_dict())


def test_every_name_and_flag_remains():
    assert set(INTERFACE["names"]) <= set(ceedkit.__all__)
    commands = build_parsers()[1]
    for command, flags in INTERFACE["flags"].items():
        assert set(flags) <= set(commands[command]._option_string_actions)


@pytest.mark.parametrize("function", INTERFACE["parameters"])
def test_every_parameter_remains_with_its_place_and_default(function):
    now = inspect.signature(attrgetter(function)(ceedkit)).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in now.values())
    for place, (name, kind, default) in enumerate(INTERFACE["parameters"][function]):
        if kind == "POSITIONAL_OR_KEYWORD":
            assert list(now)[place] == name
        if name in now and "empty" not in default:
            assert repr(now[name].default) == default, name
        elif kind != "VAR_KEYWORD":
            assert name in now or (takes_any and default == "None"), name


@pytest.fixture
def flags(tmp_path):
    """Every problem flag, with a table to read. Losses aside, the optimum is 75 and 25 MW, at 550."""
    (tmp_path / "units.csv").write_text("Unit,Pmin,Pmax,x,y,z\nA,0,100,2,0.02,1\nB,0,100,4,0.02,1\n")
    return {
        "case": tmp_path / "units.csv",
        "columns": {"x": "cost.linear", "y": "cost.quadratic", "z": "emissions.nox.linear"},
        "losses": [[0.01, 0], [0, 0.01]],
        "base_mva": 100,
        "demand": 100,
        "weights": (1, 0.5),
        "objective": None,
        "penalty_factor": {"nox": 3.5},
        "emission_cap": {"nox": 500},
        "ignore": ["losses"],
    }


def test_every_call_takes_the_problem_flags(flags):
    case, best = flags.pop("case"), [75, 25]
    value = 2 * 75 + 4 * 25 + 0.02 * (75**2 + 25**2) + 0.5 * 3.5 * 100
    found = [
        ceedkit.solve(case, **flags).objective,
        ceedkit.check(case, best, **flags).objective,
        ceedkit.repair(case, best, **flags).objective,
        ceedkit.polish(case, [50, 50], time_limit=30, ipopt="casadi", **flags).objective,
        ceedkit.certify(case, best, gap=1e-7, time_limit=30, ipopt="casadi", **flags).lower_bound,
        ceedkit.as_function(case, constraints="penalty", penalty=50, **flags)(best),
        ceedkit.models.solve_model(ceedkit.models.build_model(case, **flags)).objective,
        ceedkit.front(case, points=2, **flags).costs[0] + 175,
    ]
    assert found == pytest.approx([value] * 8, rel=1e-6)
    reading = {key: flags[key] for key in ("demand", "losses", "base_mva", "columns")}
    assert ceedkit.load_case(case, **reading).to_dict()["losses"]["B"][0][0] == pytest.approx(1e-4)


def test_a_case_and_its_result(tmp_path):
    case = ceedkit.load_case("walters_3")
    wind = {"name": "Wind", "p_min": 0, "p_max": 150, "cost": {}, "available_max": [120, 40]}
    windy = case.replace(units=[*case.units, wind], demand=[970, 890])
    for suffix in ("json", "csv", "tsv", "xlsx"):
        ceedkit.save_case(windy, tmp_path / f"case.{suffix}")
        assert ceedkit.load_case(tmp_path / f"case.{suffix}") == windy
    reports = []
    result = ceedkit.solve(windy, objective="cost", progress=reports.append)
    assert isinstance(windy, ceedkit.Case) and isinstance(result, ceedkit.Result)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * OPTIMUM, abs=0.01))
    assert_has(reports[0], "stage objective lower_bound done")
    assert_keys(
        result,
        "status message objective lower_bound gap dispatch units fuel_cost emissions loss by_period by_unit "
        "marginal_price cap_prices problem method parameters options seed versions stopped_by evaluations "
        "seconds stages history",
    )
    assert_has(result.stages[0], "name objective lower_bound evaluations seconds")
    for table in ("dispatch", "units", "periods", "summary", "stages", "history"):
        assert len(result.to_frame(table).columns)
    for suffix in ("csv", "xlsx", "json"):
        ceedkit.save_result(result, tmp_path / f"result.{suffix}")
    assert ceedkit.load_result(tmp_path / "result.json") == result
    assert ceedkit.plot(result, "curves", units=["G1"], out=tmp_path / "curves.svg").axes
    assert ceedkit.solve(case, demand=1300).status == "infeasible"
    with pytest.raises(ceedkit.CeedkitError):
        ceedkit.solve(case, objective="joy")


class Thorough(ceedkit.Algorithm):
    """Uses all that an algorithm is offered."""

    name, description, default_iterations = "thorough", "Uses everything", 3
    population, step = 8, 1.0

    def begin(self, search):
        assert_has(search, "lower upper shape caps random progress iteration best")
        assert_has(self.members, "candidates fitness objective violation cap_excess fuel_cost emissions")

    def ask(self, search):
        return self.members.candidates + search.random.normal(0, self.step, self.members.candidates.shape)

    def tell(self, search, scored):
        self.members.improve(scored)

    def iterate(self, search):
        super().iterate(search)
        self.members = self.members.copy().join(search.evaluate(search.sample(2))).fittest(self.population)
        self.members[0] = search.polish(self.members.candidates[0])


def test_a_hybrid_of_ones_own():
    result = ceedkit.solve(
        "walters_3",
        method=Thorough,
        parameters={"step": 5, "constraints": "repair", "caps": "rank", "penalty": 10},
        **{"gap": 1e-5, "seed": 1, "evaluations": 2000, "iterations": 2, "time_limit": 60},
        **{"start": np.array([[300, 400, 150]]), "polish": "final", "certify": True, "ipopt": "casadi"},
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM, abs=0.005))
    assert [stage.name for stage in result.stages] == ["start", "search", "local search", "polish", "certify"]
    function = ceedkit.as_function("walters_3")
    assert function.dispatch(function.upper).sum() == pytest.approx(850)
    assert function(np.array([function.lower, function.upper])).shape == (2,)
    assert (function.evaluations, function.bounds[0]) == (2, (100, 600))


def test_audits():
    audit = ceedkit.check(
        "three_unit_ceed",
        "105.88, 212.73, 193.31",
        demand=500,
        **{"claimed_cost": "25465.5", "claimed_objective": 25465.5, "claimed_loss": 11.91},
        **{"claimed_emission": {"nox": 1}, "digits": 2, "tolerance": 0.001, "assumed": ["limits"]},
        **{"units_in": "columns", "time_limit": 30, "gap": 1e-5, "ipopt": "casadi", "progress": print},
    )
    assert [claim.verdict for claim in audit.claims].count("confirmed") == 3 and not audit.passed
    assert_keys(
        audit,
        "verdict message passed feasible objective fuel_cost emissions loss total_generation by_period "
        "by_unit dispatch units lower_bound gap best_objective best violations claims repaired allowances "
        "assumed notes problem seconds",
    )
    assert_has(audit.violations[0], "kind amount period unit pollutant rests_on message")
    assert_has(audit.claims[0], "figure claimed printed recomputed allowance bound settled rests_on label")
    row = {"table": "1", "method": "GA", "case": "walters_3", "claimed": {"fuel_cost": 8200.5}}
    rows = ceedkit.reproduce([row], time_limit=30, gap=1e-5, ipopt="casadi", progress=print)
    assert [each.verdict for each in rows] == ["impossible"] and len(rows.to_frame("rows")) == 1
    assert_has(rows[0], "paper table method case args note")


def test_a_front(tmp_path):
    traced = ceedkit.front(
        "guvenc_6",
        **{"points": 3, "pollutant": "nox", "sweep": "weights", "penalty_factor": "max-max"},
        **{"reference_front": [(1e6, 1e6)], "reference_point": (1e6, 1e6), "method": "nlp"},
    )
    assert (traced.status, len(traced.points), traced.igd_plus) == ("optimal", 3, 0)
    assert_keys(
        traced,
        "points costs emissions cost_bounds memberships compromise hypervolume reference_point igd_plus "
        "reference_front status message pollutant sweep method seconds stopped_by problem",
    )
    ceedkit.save_result(traced, tmp_path / "front.json")
    assert list(ceedkit.load_front(tmp_path / "front.json").costs) == list(traced.costs)


def test_a_study(tmp_path):
    walker = f"{FILES}/mine.py:Walker"
    fields = {"cases": ["walters_3"], "methods": ["de", walker], "runs": 2, "evaluations": 100}
    keywords = {"out": tmp_path, "jobs": 1, "scheduler": None, "retry_failed": True, "progress": print}
    assert ceedkit.run_study(fields, dry_run=True, **keywords).summary["pending"].sum() == 4
    ceedkit.run_study(fields, **keywords)
    study = ceedkit.load_study(tmp_path)
    assert_has(study, "runs summary tests problems ranks title folder versions")
    assert study.repeat(3, method=walker).objective == pytest.approx(study.result(3).objective)
    assert len(study.convergence("walters_3")) and ceedkit.plot(study, "gaps", problem="walters_3").axes


def test_an_extended_model():
    import pyomo.environ as pyo

    whole = ceedkit.models.build_model(FILES / "every_feature.csv", emission_cap={"co2": 170})
    assert_has(
        whole,
        "output loss balance ramp_up ramp_down total_emission emission_cap total_cost objective fuel_cost "
        "valve valve_above valve_below emission piece_choice piece on_piece piece_output fuel_output "
        "fuel_link",
    )
    model = ceedkit.models.build_model("guvenc_6", objective="combined")
    model.line = pyo.Constraint(expr=model.output[1, "G3"] + model.output[1, "G4"] <= 300)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = ceedkit.models.solve_model(model, gap=1e-6, time_limit=30, ipopt="casadi", progress=print)
    assert (result.status, result.dispatch[0, 2:4].sum()) == ("optimal", pytest.approx(300))
    assert model.dual[model.line] < 0
