"""A validated study: its problems, its methods, and the identity and seed of every run."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from ...hybrid.options import Options
from ...problem import Case, Problem
from ...problem.flags import problem_from_dict
from ...problem.validation import plain
from ..fronts.tracing import Brief

# Odd, so that no two runs of one series share a seed.
_SEED_STRIDE = 2_654_435_761
_SEED_RANGE = 2**32
ELSEWHERE = "runs_from"  # the name of a method whose runs are read from a file
_PROSE = ("format_version", "name", "description", "source", "notes", "reconstructed", "currency")


def digest(*values: Any) -> str:
    """A name for JSON-like values that is the same in every process and on every machine."""
    text = json.dumps(plain(values), sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def case_digest(case: Case) -> str:
    """Follows a case's numbers, so that mending a note loses no run. The demand is a problem's flag."""
    return digest({key: value for key, value in case.to_dict().items() if key not in (*_PROSE, "demand")})


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance:
    """One problem of a study: a case entry at one point of its sweep. `key` follows all that defines it.

    `swept` holds the swept setting and its value. Only a problem of a study of fronts has `pollutants`.
    """

    case: str
    title: str
    key: str
    problem: Problem
    evaluations: int | None
    target: float | None
    entry: int = 0
    swept: dict[str, Any] = field(default_factory=dict)
    pollutants: tuple[str, ...] = ()
    points: int = 0
    bound_points: int = 0
    reference_point: tuple[float, ...] | None = None

    @property
    def bound_key(self) -> str:
        return digest(self.key, self.bound_points) if self.pollutants else self.key

    def brief(self, *, bounding: bool = False) -> Brief | None:
        """What front a run, or the bound, is to trace."""
        count = self.bound_points if bounding else self.points
        return Brief(self.pollutants, count, shares_budget=True) if self.pollutants else None


@dataclass(frozen=True, kw_only=True, eq=False)
class Variant:
    """One method at one point of its grid.

    `parameters` are those given, and `settings` all of them, defaults included. Only a user's
    algorithm has a `fingerprint`, which follows its code.
    """

    label: str
    name: str
    runs: int
    parameters: dict[str, Any]
    settings: dict[str, Any]
    polish: str | None
    gap: float
    time_limit: float | None
    fingerprint: str | None = None
    packed_algorithm: bytes | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """The runs of one variant on one problem. They are stored under `key`.

    Runs from elsewhere number `given_runs`. Their `entries` are there only in a plan that was just read.
    """

    instance: Instance
    variant: Variant
    key: str
    first_seed: int
    iterations: int | None
    start: Any
    given_runs: int | None = None
    entries: Sequence[Any] = field(default=(), repr=False)

    @property
    def runs(self) -> int:
        return self.variant.runs if self.given_runs is None else self.given_runs

    @classmethod
    def of(
        cls, instance: Instance, variant: Variant, *, seed: int, iterations: int | None, start: Any
    ) -> "Series":
        # Labels and positions are left out of both, so renaming and reordering change no run.
        identity = digest(seed, instance.key, variant.name, variant.parameters, start, variant.polish)
        budget = (instance.evaluations, iterations, variant.time_limit, variant.gap)
        return cls(
            instance=instance,
            variant=variant,
            key=digest(identity, variant.settings, variant.fingerprint, budget),
            first_seed=int(identity, 16) % _SEED_RANGE,
            iterations=iterations,
            start=start,
        )

    def seed(self, run: int) -> int:
        """The seed of a run, counted from 1."""
        return (self.first_seed + (run - 1) * _SEED_STRIDE) % _SEED_RANGE

    def options(self, run: int, algorithm: Any = None) -> Options:
        """How to solve a run. A user's `algorithm` cannot be found by the variant's name."""
        return Options(
            method=algorithm or self.variant.name,
            gap=self.variant.gap,
            seed=self.seed(run),
            evaluations=self.instance.evaluations,
            iterations=self.iterations,
            time_limit=self.variant.time_limit,
            parameters=self.variant.parameters,
            start=self.start,
            polish=self.variant.polish,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """All the work of a study. `series` holds every variant on the first problem, then on the next."""

    title: str
    seed: int
    run_timeout: float | None
    bound_time_limit: float
    target_gap: float
    baseline: str | None
    series: tuple[Series, ...]
    checkpoints: Sequence[int] = ()
    note: str = ""

    @property
    def is_of_fronts(self) -> bool:
        return bool(self.series[0].instance.pollutants)

    @cached_property
    def instances(self) -> tuple[Instance, ...]:
        return tuple(dict.fromkeys(series.instance for series in self.series))

    @cached_property
    def variants(self) -> tuple[Variant, ...]:
        return tuple(dict.fromkeys(series.variant for series in self.series))

    @cached_property
    def distinct_series(self) -> tuple[Series, ...]:
        """The same work under two labels is done once."""
        by_length = sorted(self.series, key=lambda series: series.runs)
        return tuple({series.key: series for series in by_length}.values())

    def runs(self) -> Iterator[tuple[Series, int]]:
        """Every first run, then every second: a partial study is balanced, and its pace is even."""
        unfinished, run = [each for each in self.distinct_series if each.given_runs is None], 1
        while unfinished:
            for series in unfinished:
                yield series, run
            run += 1
            unfinished = [series for series in unfinished if series.runs >= run]

    def to_dict(self) -> dict[str, Any]:
        """JSON for the store. It holds no code, and the case of a demand sweep only once."""
        originals = {id(each.problem.original): each.problem.original for each in self.instances}
        case_numbers = {identity: number for number, identity in enumerate(originals)}
        return {
            **_fields(self, without=("series",)),
            "cases": [case.to_dict() for case in originals.values()],
            "instances": [
                _fields(each, without=("problem",))
                | {"problem": {"case": case_numbers[id(each.problem.original)], **each.problem.flags()}}
                for each in self.instances
            ],
            "variants": [_fields(each, without=("packed_algorithm",)) for each in self.variants],
            "series": [_fields(each, without=("instance", "variant", "entries")) for each in self.series],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Plan":
        settings = dict(data)
        cases = settings.pop("cases")
        instances = [_instance(stored, cases) for stored in settings.pop("instances")]
        variants = [Variant(**stored) for stored in settings.pop("variants")]
        pairs = ((instance, variant) for instance in instances for variant in variants)
        series = tuple(
            Series(instance=instance, variant=variant, **stored)
            for (instance, variant), stored in zip(pairs, settings.pop("series"), strict=True)
        )
        return cls(series=series, **settings)


def _fields(value: Any, *, without: tuple[str, ...]) -> dict[str, Any]:
    return {each.name: plain(getattr(value, each.name)) for each in fields(value) if each.name not in without}


def _instance(stored: dict[str, Any], cases: list[dict[str, Any]]) -> Instance:
    values = dict(stored)
    flags, values["pollutants"] = values.pop("problem"), tuple(values.get("pollutants", ()))
    return Instance(problem=problem_from_dict(flags | {"case": cases[flags["case"]]}), **values)
