"""Writing a case and reading it back changes nothing, in every format."""

import json
from importlib.resources import files

import pytest
from case_files import SAMPLES, read_quietly
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from ceedkit import Case, CeedkitError, load_case, save_case
from ceedkit.cases import bundled_names
from ceedkit.cases.saving import CASE_SUFFIXES

SCHEMA = Draft202012Validator(json.loads((files("ceedkit.cases") / "case.schema.json").read_text()))
AWKWARD = (
    '1|2|0|007|1,5|1.234|1e3|=1+1|-x|\'a|"q"|Total|B|NA|-|# c|[units]|a|p_max|MW|nox|x.linear|y (kW)|a;b|a\tb'
    "| a|a\nb|a\rb|\0|_x000D_|Süd|发电|\ufeffa|#N/A|TRUE|per unit|10^-3"
)
texts = st.sampled_from(AWKWARD.split("|")) | st.text(max_size=6)
names = texts.filter(str.strip)
numbers = st.floats(-1e6, 1e6) | st.sampled_from([0.0, 1.234, 0.1 + 0.2, 5e-324, 1e15])
rates = st.floats(-0.1, 0.1)
POWERS = dict.fromkeys(("constant", "linear", "quadratic", "cubic"), numbers)
costs = st.fixed_dictionaries({}, optional=POWERS | {"valve_amplitude": numbers, "valve_frequency": rates})
emissions = st.fixed_dictionaries({}, optional=POWERS | {"exp_amplitude": numbers, "exp_rate": rates})


def exactly(count, values):
    return st.lists(values, min_size=count, max_size=count)


@st.composite
def units(draw, name, periods, pollutants):
    edges = sorted(draw(st.lists(st.floats(-100, 900), min_size=2, max_size=4)))
    below, above = st.floats(-200, edges[0]), st.floats(edges[-1], 1000)
    optional = {
        "emissions": st.fixed_dictionaries({}, optional=dict.fromkeys(pollutants, emissions)),
        "ramp_up": st.floats(0, 500),
        "ramp_down": st.floats(0, 500),
        "p_initial": numbers,
        "prohibited_zones": st.lists(exactly(2, numbers).map(sorted), max_size=3),
        "available_min": below | exactly(periods, below),
        "available_max": above | exactly(periods, above),
    }
    unit = {
        "name": name,
        "p_min": edges[0],
        "p_max": edges[-1],
        **draw(st.fixed_dictionaries({}, optional=optional)),
    }
    if draw(st.booleans()):
        return unit | {"cost": draw(costs)}
    ranges = zip(edges, edges[1:], strict=False)  # noqa: RUF007
    return unit | {
        "fuels": [{"name": draw(texts), "p_min": low, "p_max": high, **draw(costs)} for low, high in ranges]
    }


@st.composite
def cases(draw):
    periods, pollutants = draw(st.integers(1, 3)), draw(st.lists(names, max_size=2, unique=True))
    unit_names = draw(st.lists(names, min_size=1, max_size=3, unique=True))
    row = exactly(len(unit_names), numbers)
    optional = {
        **dict.fromkeys(("name", "description", "source", "currency", "emission_unit"), texts),
        **dict.fromkeys(("notes", "reconstructed"), st.lists(texts, max_size=2)),
        "period_hours": st.floats(0.01, 24),
        "losses": st.fixed_dictionaries(
            {}, optional={"B": exactly(len(unit_names), row), "B0": row, "B00": numbers}
        ),
    }
    case = Case(
        demand=draw(exactly(periods, numbers)),
        units=[draw(units(name, periods, pollutants)) for name in unit_names],
        **draw(st.fixed_dictionaries({}, optional=optional)),
    )
    if draw(st.booleans()):
        return case.replace(emission_unit={name: draw(texts) for name in case.pollutants})
    return case


@st.composite
def cases_with_families(draw):
    case, amounts = draw(cases()), st.floats(0.5, 1e6)
    by_period = amounts | exactly(case.periods, amounts)
    speeds = {
        "shape": st.just(2),
        "scale": by_period,
        "cut_in": st.just(0),
        "rated_speed": st.just(9),
        "cut_out": st.just(25),
    }
    added = {
        "cost_scale": by_period,
        "reserve_max": st.floats(0, 50),
        "outages": st.lists(st.integers(1, case.periods)),
    }
    wind = {"wind": st.fixed_dictionaries(speeds, optional={"surplus_cost": amounts})}
    terms = st.dictionaries(st.sampled_from(case.unit_names), numbers, min_size=1)
    constraints = st.fixed_dictionaries({"terms": terms, "max": by_period}, optional={"min": st.just(0)})
    constraints |= st.fixed_dictionaries({"terms": terms, "min": numbers, "over": st.just("total")})
    reserves = st.fixed_dictionaries(
        {"amount": by_period}, optional={"minutes": amounts, "shares_ramp": st.booleans()}
    )

    def named(entries):
        return [{"name": name, **draw(entries)} for name in draw(st.lists(names, max_size=2, unique=True))]

    units = [
        unit.to_dict() | draw(st.fixed_dictionaries({}, optional=added | (wind if unit.p_min >= 0 else {})))
        for unit in case.units
    ]
    return case.replace(units=units, constraints=named(constraints), reserve=named(reserves))


@settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(case=cases() | cases_with_families())
def test_any_case_reads_back_unchanged_in_each_format(tmp_path, case):
    for suffix in CASE_SUFFIXES:
        save_case(case, tmp_path / f"case{suffix}")
        read, _ = read_quietly(tmp_path / f"case{suffix}")
        assert (read, read.pollutants) == (case, case.pollutants)
    SCHEMA.validate(json.loads((tmp_path / "case.json").read_bytes()))


@pytest.mark.parametrize("name", bundled_names())
def test_each_bundled_case_is_a_template_that_reads_without_warnings(tmp_path, name):
    save_case(name, tmp_path / "template.xlsx")
    assert load_case(tmp_path / "template.xlsx") == load_case(name)


def test_an_edited_template_gives_the_edited_case(tmp_path):
    import openpyxl

    path = tmp_path / "template.xlsx"
    save_case("walters_3", path)
    book = openpyxl.load_workbook(path)
    book["units"].append(["New", 10, 90, 1, 2, 0.5, 0, 0])
    book["demand"].append([2, 900])
    book.save(path)
    case = load_case(path)
    assert case.demand == (850, 900)
    assert case.units[3].to_dict() == {
        "name": "New",
        "p_min": 10,
        "p_max": 90,
        "cost": {"constant": 1, "linear": 2, "quadratic": 0.5},
    }


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_the_stored_samples_still_open(suffix):
    case = load_case(SAMPLES / f"every_feature{suffix}")
    assert case.to_dict() == json.loads((SAMPLES / "every_feature.json").read_bytes())


def test_text_that_a_cell_cannot_hold_is_refused_and_the_old_file_kept(tmp_path):
    path = tmp_path / "case.xlsx"
    path.write_text("old")
    with pytest.raises(CeedkitError, match=r"case\.xlsx: .* write it as \.json"):
        save_case(load_case("walters_3").replace(notes=["x" * 40_000]), path)
    assert path.read_text() == "old"


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(CeedkitError, match=r"\.json, \.xlsx, \.csv or \.tsv"):
        save_case("walters_3", tmp_path / "case.m")


def test_a_unit_may_be_called_b0(tmp_path):
    case = load_case("saadat_3")
    renamed = [
        unit.to_dict() | {"name": name} for unit, name in zip(case.units, ("B1", "B00", "B0"), strict=True)
    ]
    case = case.replace(units=renamed)
    save_case(case, tmp_path / "case.csv")
    assert load_case(tmp_path / "case.csv") == case
