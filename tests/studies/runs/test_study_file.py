import json
import re

import pytest
from study_tools import WALKER, small_study

import ceedkit
from ceedkit import CeedkitError
from ceedkit.studies.runs.study_file import read_plan

HEAD = "runs = 2\nevaluations = 100\n"
CASES, METHODS = 'cases = ["walters_3"]\n', 'methods = ["de"]\n'
MANY = str(list(range(10, 110)))


def with_case(entry):
    return f"{HEAD}{METHODS}cases = [{{ {entry} }}]"


def with_method(entry):
    return f"{HEAD}{CASES}methods = [{{ {entry} }}]"


def seeds(study):
    plan = read_plan(study)
    return {
        (series.instance.title, series.variant.label, run): series.seed(run) for series, run in plan.runs()
    }


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "'cases' is missing; add it"),
        ("runs = = 3", "not valid TOML.*line 1"),
        ("a" + ".a" * 100_000 + " = 1", "line 1: nests tables too deeply"),
        ("a = " + "[" * 5000, "nests lists too deeply"),
        ("#" * 1_000_001, "limit of 1,000,000 characters"),
        (HEAD + CASES + METHODS + "sead = 1", "unknown field 'sead'. Did you mean 'seed'"),
        (CASES + METHODS + "runs = 2", "no budget; add one"),
        (CASES + METHODS + "evaluations = 9", "'runs' is missing"),
        (CASES + METHODS + "evaluations = 9\nruns = 0", "runs: expected a whole number of at least 1"),
        (CASES + METHODS + "evaluations = 9\nruns = 1e12", "runs: asks for 1,000,000,000,000 runs"),
        (CASES + METHODS + "runs = 1\nevaluations = 1e300", "evaluations: asks for a huge number"),
        (HEAD + CASES + METHODS + "seed = -1", "seed: expected a whole number"),
        (HEAD + CASES + METHODS + "seed = " + "9" * 400, "seed: "),
        (HEAD + CASES + METHODS + "run_timeout = 0", "run_timeout: must be above 0"),
        (HEAD + CASES + METHODS + "bound_time_limit = nan", "bound_time_limit: expected a finite number"),
        (HEAD + CASES + METHODS + "target_gap = 5", "for 5% write 0.05"),
        (HEAD + CASES + METHODS + 'baseline = "ed"', "baseline: unknown value 'ed'"),
        (HEAD + METHODS + 'cases = "walters_3"', "cases: expected a list in square brackets"),
        (HEAD + METHODS + "cases = []", "cases: is empty"),
        (HEAD + METHODS + "cases = [3]", r"cases\[0\]: expected a case"),
        (HEAD + METHODS + 'cases = ["walters_3", "walter_3"]', r"cases\[1\]: .*Did you mean 'walters_3'"),
        (
            HEAD + METHODS + 'cases = ["walters_3", "walters_3"]',
            "cases: 'walters_3 at 850 MW' is listed 2 times",
        ),
        (CASES + '[[methods]]\nmethod = "de"\n' + HEAD, r"methods\[0\]: 'evaluations' .* move it above"),
        (with_case('case = "gone.json"'), r"cases\[0\]: .*gone.json: no such file"),
        (with_case('case = "walters_3", objective = "emission"'), r"cases\[0\]: .*no emission curves"),
        (with_case('case = "walters_3", ignore = ["loss"]'), r"cases\[0\]: ignore: .*'losses'"),
        (with_case('case = "walters_3", demand = 1, demands = [2]'), "not both"),
        (with_case('case = "walters_3", demands = [500, "a"]'), "demands: takes numbers"),
        (with_case('case = "walters_3", demands = [500, 600], target = 1'), "target: one objective"),
        (with_case('case = "walters_3", demands = { from = 0, to = 1e9, step = 1e-300 }'), "limit is 1,000"),
        (with_case('case = "walters_3", demands = { from = 2, to = 1, step = 1 }'), "at least `from`"),
        (HEAD + CASES + 'methods = ["de", "dee"]', r"methods\[1\]: method: unknown method 'dee'"),
        (HEAD + CASES + 'methods = ["de", "de"]', "methods: 'de' is listed 2 times"),
        (HEAD + CASES + 'methods = ["qp"]', r"methods\[0\]: qp on walters_3: .*valve"),
        (HEAD + CASES + 'methods = ["gone.py:Mine"]', "gone.py: cannot be read"),
        (with_method('label = "x"'), r"methods\[0\]: the field 'method' is missing"),
        (with_method('method = "de", label = " "'), "label: is empty"),
        (with_method('method = "de", parameters = { scal = 1 }'), "parameters: .*Did you mean 'scale'"),
        (
            with_method('method = "de", grid = { crossover = [0.5, 7] }'),
            "parameters.crossover: must be at most",
        ),
        (with_method('method = "de", grid = { scale = 0.5 }'), "grid.scale: expected a list"),
        (with_method('method = "de", polish = "final", grid = { polish = ["none"] }'), "keep one"),
        (with_method(f'method = "de", grid = {{ a = {MANY}, b = {MANY}, c = {MANY} }}'), "1,000,000 methods"),
        (with_method('method = "de", polish = true'), "polish: unknown value True"),
        (with_method('method = "de", start = "gone.csv"'), "on walters_3: start: .*gone.csv"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_bad_file_is_refused_by_name_before_anything_is_written(tmp_path, text, told):
    path = tmp_path / "bad.toml"
    path.write_text(text)
    with pytest.raises(CeedkitError, match=f"^{re.escape(str(path))}: .*{told}"):
        ceedkit.run_study(path)
    assert list(tmp_path.iterdir()) == [path]


def test_sweeps_and_grids_unfold_under_telling_labels():
    plan = read_plan(
        small_study(
            cases=[
                {"case": "guvenc_6", "demands": {"from": 500.1, "to": 500.3, "step": 0.1}},
                {"case": "guvenc_6", "objective": "combined", "evaluations": 50},
            ],
            methods=[
                "de",
                {"method": "de", "start": "exact"},
                {"method": "pso", "label": "P", "grid": {"population": [5, 9], "polish": ["final"]}},
            ],
        )
    )
    assert [(each.title, each.evaluations) for each in plan.instances] == [
        *((f"guvenc_6 at {demand} MW", 300) for demand in (500.1, 500.2, 500.3)),
        ("guvenc_6 (objective=combined)", 50),
    ]
    assert [(each.label, each.parameters, each.polish) for each in plan.variants] == [
        ("de", {}, None),
        ("de (start=exact)", {}, None),
        ("P (population=5, polish=final)", {"population": 5}, "final"),
        ("P (population=9, polish=final)", {"population": 9}, "final"),
    ]
    assert len(list(plan.runs())) == 4 * 4 * 3


def test_a_list_under_demand_is_one_profile_and_says_so():
    with pytest.warns(ceedkit.CeedkitWarning, match="a sweep goes under `demands`"):
        plan = read_plan(small_study(cases=[{"case": "walters_3", "demand": [600, 700]}]))
    assert [each.problem.case.demand for each in plan.instances] == [(600, 700)]


def test_paths_are_relative_to_the_study_file(tmp_path):
    ceedkit.save_case(ceedkit.load_case("walters_3"), tmp_path / "plant.json")
    (tmp_path / "mine.py").write_text(WALKER)
    (tmp_path / "first.json").write_text(json.dumps([[300, 150, 400]]))
    methods = 'methods = [{ method = "mine.py:Walker", start = "first.json" }]'
    (tmp_path / "study.toml").write_text(f'{HEAD}cases = ["plant.json"]\n{methods}')
    (series,) = read_plan(tmp_path / "study.toml").series
    assert (series.instance.title, series.variant.label) == ("plant", "Walker (start=first.json)")
    assert series.start == [[[300, 150, 400]]]


def test_a_seed_depends_on_its_own_run_and_on_nothing_else():
    alone = seeds(small_study())
    crowd = seeds(
        small_study(cases=["walters_3", "sinha_13"], methods=["pso", "de"], runs=50, evaluations=900)
    )
    assert alone.items() <= crowd.items()
    assert len(set(crowd.values())) == 200
    renamed = small_study(
        cases=[{"case": "sinha_13", "label": "A"}], methods=[{"method": "de", "label": "B"}]
    )
    assert list(seeds(renamed).values()) == list(alone.values())
    assert not set(seeds(small_study(seed=8)).values()) & set(alone.values())
