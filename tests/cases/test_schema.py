"""The JSON Schema agrees with the parser."""

import copy
import json
from importlib.resources import files

import pytest
from case_files import SAMPLES
from jsonschema import Draft202012Validator

from ceedkit import Case, CeedkitError
from ceedkit.cases import bundled_names
from ceedkit.problem import size_limits
from ceedkit.problem.case import CASE_FIELDS
from ceedkit.problem.unit_parser import COST_FIELDS, EMISSION_FIELDS, UNIT_FIELDS

FOLDER = files("ceedkit.cases")
SCHEMA = json.loads((FOLDER / "case.schema.json").read_text())
VALIDATOR = Draft202012Validator(SCHEMA)
SAMPLE = json.loads((SAMPLES / "every_feature.json").read_bytes())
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
)


def test_it_is_a_valid_schema_with_the_parsers_fields_and_limits():
    Draft202012Validator.check_schema(SCHEMA)
    parts = {name: set(part.get("properties", ())) for name, part in SCHEMA["$defs"].items()}
    assert set(SCHEMA["properties"]) == {*CASE_FIELDS, "format_version", "$schema"}
    assert parts["unit"] == set(UNIT_FIELDS)
    assert parts["polynomial"] | parts["cost"] == set(COST_FIELDS)
    assert parts["polynomial"] | parts["emission"] == set(EMISSION_FIELDS)
    assert SCHEMA["properties"]["units"]["maxItems"] == size_limits.MAX_UNITS
    assert SCHEMA["$defs"]["numbers"]["maxItems"] == size_limits.MAX_PERIODS
    assert SCHEMA["$defs"]["number"]["maximum"] == size_limits.MAX_MAGNITUDE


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


def changed(path, value):
    data = parent = copy.deepcopy(SAMPLE)
    for key in path[:-1]:
        parent = parent[key]
    if value is REMOVED:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return data


@pytest.mark.parametrize("value", [REMOVED, None, True, " ", -1, 1e16, [], {"unknown": 1}], ids=repr)
def test_it_judges_each_change_as_the_parser_does(value):
    for path in paths(SAMPLE):
        data = changed(path, value)
        try:
            Case.from_dict(data)
        except CeedkitError as error:
            is_cross_field = str(error).startswith("emission_unit: ") or any(
                map(str(error).count, CROSS_FIELD)
            )
            assert is_cross_field or not VALIDATOR.is_valid(data), (path, error)
        else:
            assert VALIDATOR.is_valid(data), path
