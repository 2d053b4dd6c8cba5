"""What `--set` can change in dp-search."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from ...problem import CeedkitError
from ...problem.validation import record, whole_number

# The kernels have room for 6 movers, and give each path one bit of a word.
_RANGES = {"movers": (2, 6), "rows": (10, 10_000), "paths": (4, 62), "patience": (1, 10**9)}


@dataclass(frozen=True, kw_only=True)
class DpParameters:
    """The settings of dp-search.

    A move re-plans up to `movers` units, lists about `rows` candidate rows in each period, and follows
    the best `paths` through them. The search ends after `patience` restarts that find nothing better.
    """

    movers: int = 5
    rows: int = 400
    paths: int = 48
    patience: int = 40

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = whole_number(getattr(self, name), f"--set {name}", least=least)
            if value > most:
                raise CeedkitError(f"--set {name}: must be from {least} to {most:,}")
            object.__setattr__(self, name, value)

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> "DpParameters":
        """The defaults, changed by `given`, whose values may be text from the command line."""
        values = dict(record(given, "--set for dp-search", [each.name for each in fields(cls)]))
        for name, value in values.items():
            if isinstance(value, str):
                with suppress(ValueError):
                    values[name] = float(value)
        return cls(**values)
