"""Caps on what a dispatch may emit. They are flags of the problem, never fields of the case."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..errors import CeedkitError, unknown_name
from ..validation import EMPTY, FrozenDict, number

if TYPE_CHECKING:
    from ..case import Case
    from ..problem import Problem


def by_pollutant(case: "Case", value: Any, place: str) -> dict[str, Any]:
    """A value or a dict of values, as a dict by pollutant. A bare value needs a case with just one."""
    pollutants = case.pollutants
    if value is None or (isinstance(value, Mapping) and not value):
        return {}
    if not pollutants:
        raise CeedkitError(f"{place}: the case has no emission curves")
    if isinstance(value, Mapping):
        for name in value:
            if name not in pollutants:
                raise CeedkitError(f"{place}: {unknown_name('pollutant', name, pollutants)}")
        return {name: value[name] for name in pollutants if name in value}
    if len(pollutants) > 1:
        raise CeedkitError(
            f"{place}: the case has several pollutants ({', '.join(pollutants)}); "
            f"name one, as in {pollutants[0]}={value}"
        )
    return {pollutants[0]: value}


def _emission_caps(case: "Case", given: Any) -> FrozenDict[float]:
    caps = by_pollutant(case, given, "--emission-cap")
    return FrozenDict({name: number(amount, "--emission-cap") for name, amount in caps.items()})


@dataclass(frozen=True, kw_only=True)
class ProblemFields:
    caps: FrozenDict[float] = field(
        default=EMPTY, metadata={"keyword": "emission_cap", "parse": _emission_caps}
    )


def describe(problem: "Problem") -> Iterator[str]:
    for name, cap in problem.caps.items():
        yield f"{name} at most {cap:,.10g} {problem.case.emission_unit_of(name)}".rstrip()
