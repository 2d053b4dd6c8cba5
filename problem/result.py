"""A checked result, and its JSON form."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from .arrays import Bools, Floats
from .errors import CeedkitError
from .flags import problem_from_dict
from .layout import as_schedule
from .outcome import Stage
from .problem import Problem
from .scheduled import Scheduled
from .validation import check_format_version, choice, plain, record

if TYPE_CHECKING:
    import pandas as pd

    from ..display.rows import Tables

RESULT_FORMAT_VERSION = 1
STATUSES = ("optimal", "feasible", "infeasible", "unknown")
# The files of release 0.1 lack these.
_LATER_KEYS = (
    "bound_source",
    "certificate",
    "costs",
    "period_cap_prices",
    "cost_cap_price",
    "constraint_prices",
    "reserve_prices",
    *("start_cost", "area_prices", "heat_price", "heat", "flows", "storage", "on"),
    "reported",
)

# By name: a list with one for each period, or one number for a total.
Prices = dict[str, list[float | None] | float | None]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Scheduled):
    """The answer to a problem. Every figure was recomputed from `dispatch` by the plain checker.

    `dispatch` is a read-only periods x units array in MW. Without a feasible point it is None, as
    are the totals and `gap`. No exactly feasible dispatch has an objective below `lower_bound`.
    `heat`, `flows`, `storage` and `on` are such arrays too, or None where the case has no use for them.
    `bound_source` is "own", or the solver on whose word that bound or an infeasibility rests.
    """

    status: str
    message: str
    objective: float | None = None
    lower_bound: float | None = None
    bound_source: str | None = None
    certificate: str | None = None
    gap: float | None = None
    fuel_cost: float | None = None
    costs: dict[str, float] | None = None
    start_cost: float | None = None
    emissions: dict[str, float] | None = None
    loss: float | None = None
    marginal_price: list[float | None] | None = None
    cap_prices: dict[str, float | None] | None = None
    period_cap_prices: Prices | None = None
    cost_cap_price: float | None = None
    constraint_prices: Prices | None = None
    reserve_prices: Prices | None = None
    area_prices: list[list[float | None]] | None = None
    heat_price: list[float | None] | None = None
    dispatch: Floats | None = None
    heat: Floats | None = None
    flows: Floats | None = None
    storage: Floats | None = None
    on: Bools | None = None
    by_period: list[dict[str, Any]] | None = None
    by_unit: list[dict[str, Any]] | None = None
    method: str
    parameters: dict[str, Any]
    options: dict[str, Any]
    seed: int | None
    evaluations: int
    stopped_by: str
    seconds: float
    stages: tuple[Stage, ...]
    history: tuple[tuple[int, float], ...]
    pace: tuple[tuple[int, int, float], ...] = ()  # for studies; it is not saved
    reported: dict[str, float] = field(default_factory=dict)
    versions: dict[str, str]
    problem: Problem

    def __post_init__(self) -> None:
        if self.dispatch is not None:
            for key, table in as_schedule(self.problem.case, vars(self))._asdict().items():
                if table is not None:
                    table.flags.writeable = False
                object.__setattr__(self, key, table)

    @property
    def units(self) -> list[str]:
        return list(self.problem.case.unit_names)

    @property
    def feasible(self) -> bool:
        return self.dispatch is not None

    def to_dict(self) -> dict[str, Any]:
        values = {each.name: plain(getattr(self, each.name)) for each in fields(self) if each.name != "pace"}
        return {"format_version": RESULT_FORMAT_VERSION, "units": self.units, **values}

    @classmethod
    def from_dict(cls, data: Any) -> "Result":
        """Read back what `to_dict` wrote, figures as stored."""
        check_format_version(record(data, "the result").get("format_version", 1), RESULT_FORMAT_VERSION)
        keys = [each.name for each in fields(cls) if each.name in data or each.name not in _LATER_KEYS]
        keys.remove("pace")
        record(data, "the result", required=keys)
        values = {key: data[key] for key in keys}
        choice(values["status"], "status", STATUSES)
        values["problem"] = problem_from_dict(values["problem"])
        try:
            values["stages"] = tuple(Stage(**stage) for stage in values["stages"])
            values["history"] = tuple((int(count), float(best)) for count, best in values["history"])
        except (TypeError, ValueError, OverflowError):
            raise CeedkitError("the result: its 'stages' or 'history' is not as ceedkit wrote it") from None
        return cls(**values)

    def to_frame(self, table: str = "dispatch") -> "pd.DataFrame":
        """The "dispatch" (periods x units, in MW), "units", "periods", "summary", "stages" or "history"."""
        from ..display.rows import frame_of

        return frame_of(self._tables(), table)

    def _tables(self) -> "Tables":
        from ..display.rows import result_tables

        return result_tables(self)

    def _repr_html_(self) -> str:
        from ..display.result import result_html

        return result_html(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status!r}, objective={self.objective}, "
            f"lower_bound={self.lower_bound}, gap={self.gap}, method={self.method!r})"
        )
