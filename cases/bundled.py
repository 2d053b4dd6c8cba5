"""The benchmark systems that ship with ceedkit."""

import json
from functools import cache
from importlib.resources import files

from ..problem import Case

_SYSTEMS = files("ceedkit.cases") / "systems"


@cache
def bundled_names() -> tuple[str, ...]:
    return tuple(sorted(entry.name.removesuffix(".json") for entry in _SYSTEMS.iterdir()))


@cache
def bundled_case(name: str) -> Case:
    return Case.from_dict(json.loads((_SYSTEMS / f"{name}.json").read_text(encoding="utf-8")))
