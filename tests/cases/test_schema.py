"""The JSON Schema agrees with the parser."""

import copy
import json
import re
from importlib.resources import files
from pathlib import Path

import pytest
from case_files import SAMPLES
from jsonschema import Draft202012Validator

from ceedkit import Case, CeedkitError
from ceedkit.cases import bundled_names
from ceedkit.cases.schema import case_schema
from ceedkit.problem.declaring import Record

FOLDER = files("ceedkit.cases")
SCHEMA = json.loads((FOLDER / "case.schema.json").read_text())
VALIDATOR = Draft202012Validator(SCHEMA)
EXAMPLES = [json.loads((SAMPLES / f"every_{part}.json").read_bytes()) for part in ("feature", "family")]
REMOVED = "(removed)"
# Rules that tie one field to another, which a schema cannot state.
CROSS_FIELD = (
    "is above",
    "they cover",
    "a gap",
    "an overlap",
    "needs one for each",
    "the demand has",
    "low below",
    "unknown unit",
    "limits nothing",
    "terms: is empty",
    "a total has",
    "the speeds must",
    "draws no power",
    "is negative, which",
)


def test_it_is_valid_and_follows_from_the_declarations():
    Draft202012Validator.check_schema(SCHEMA)
    assert case_schema() == SCHEMA, "run python -m ceedkit.cases.schema > cases/case.schema.json"


def every_field(kind):
    if hasattr(kind, "item"):
        yield from every_field(kind.item)
    for name, declaration in getattr(kind, "fields", {}).items():
        yield name, declaration.unit
        yield from every_field(declaration.kind)


def test_the_manual_lists_every_field_with_its_unit():
    page = (Path(__file__).parents[2] / "docs" / "case-format.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (`.*?) \|(.*?)\|", page, re.M)
    listed = {(name, unit.strip()) for names, unit in rows for name in re.findall("`(.*?)`", names)}
    assert listed == {*every_field(Record(Case)), ("format_version", ""), ("$schema", "")}


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_cases_are_valid(name):
    VALIDATOR.validate(json.loads((FOLDER / "systems" / f"{name}.json").read_bytes()))


def paths(value, path=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from paths(child, (*path, key))


def changed(sample, path, value):
    data = parent = copy.deepcopy(sample)
    for key in path[:-1]:
        parent = parent[key]
    if value is REMOVED:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return data


@pytest.mark.parametrize("value", [REMOVED, None, True, " ", -1, 1e16, [], {"unknown": 1}], ids=repr)
def test_it_judges_each_change_as_the_parser_does(value):
    for sample, path in ((each, path) for each in EXAMPLES for path in paths(each)):
        data = changed(sample, path, value)
        try:
            Case.from_dict(data)
        except CeedkitError as error:
            is_cross_field = str(error).startswith("emission_unit: ") or any(
                map(str(error).count, CROSS_FIELD)
            )
            assert is_cross_field or not VALIDATOR.is_valid(data), (path, error)
        else:
            assert VALIDATOR.is_valid(data), path
