"""The JSON Schema of a case. `python -m ceedkit.cases.schema > cases/case.schema.json` renews the file."""

import json

from ..problem.case import CASE_FORMAT_VERSION, Case
from ..problem.declaring import Record, Schema


def case_schema() -> Schema:
    schema = Record(Case).schema()
    version = {"type": "integer", "minimum": 1, "maximum": CASE_FORMAT_VERSION}
    schema["properties"] |= {"$schema": {"type": "string"}, "format_version": version}
    has_cost = {"required": ["cost"], "properties": {"cost": {"type": "object"}}}
    unit = schema["properties"]["units"]["items"]
    unit["oneOf"] = [has_cost, {"required": ["fuels"]}]
    unit["anyOf"] = [{"required": keys} for keys in (unit.pop("required"), ["region"], ["h_max"])]
    schema["anyOf"] = [{"required": ["demand"]}, {"required": ["areas"]}]
    unit["properties"]["prohibited_zones"]["items"] |= {"minItems": 2, "maxItems": 2}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "ceedkit case",
        "description": "Only ceedkit checks the rules that tie fields together, such as p_min <= p_max.",
        **schema,
    }


if __name__ == "__main__":
    print(json.dumps(case_schema(), indent=1))  # noqa: T201
