"""Result files: JSON that loads back whole, and tables for spreadsheets."""

import json
import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from ..display.rows import Tables
from ..problem import CeedkitError, Problem, Result, evaluate, relative_gap, shown
from ..problem.validation import float_or_infinity, listed, number, numbers, record, text, whole_number
from .files import PathLike, json_text, naming, read_json, write_atomically

RESULT_SUFFIXES = (".json", ".csv", ".xlsx")
# Another machine's sines and exponentials may differ in their last digits.
_SAME_FIGURE = 1e-9


@runtime_checkable
class Savable(Protocol):
    """A result, an audit or a front. The first of its tables is the one that goes in a CSV file."""

    def to_dict(self) -> Any: ...
    def _tables(self) -> Tables: ...


def save_result(result: Savable, path: PathLike) -> None:
    """Write what `solve`, `front`, `check` or `reproduce` returned, in the form that the suffix names.

    `.json` holds everything, `.csv` the table that `to_frame()` gives, and `.xlsx` a sheet for each
    table that it can give. An existing file is replaced in one step.
    """
    if not isinstance(result, Savable):
        raise CeedkitError(f"save_result: expected a result and then a file name, got {shown(result)} first")
    suffix = file_path(path).suffix.lower()
    if suffix not in RESULT_SUFFIXES:
        raise CeedkitError(f"{path}: the name must end in {' or '.join(RESULT_SUFFIXES)}")
    if suffix == ".json":
        write_atomically(path, json_text(result.to_dict()))
        return
    from .sheets import write_csv, write_workbook

    tables = result._tables()
    if suffix == ".csv":
        write_csv(path, next(iter(tables.values()))())
    else:
        write_workbook(path, {name: rows() for name, rows in tables.items()})


def load_result(path: PathLike) -> Result:
    """Read a result's JSON file. Its dispatch is checked again, and must give the stored figures."""
    data = read_saved(path)
    with naming(path):
        if "points" in data:
            raise CeedkitError("holds a front; read it with ceedkit.load_front")
        if "status" not in data:
            raise CeedkitError("is not a result; write one with `ceedkit solve CASE --out FILE.json`")
        return checked_result(data)


def file_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise CeedkitError(f"expected a file name, got {shown(path)}")
    return Path(path)


def read_saved(path: PathLike) -> dict[str, Any]:
    suffix = file_path(path).suffix.lower()
    with naming(path):
        if suffix in RESULT_SUFFIXES[1:]:
            raise CeedkitError("only a .json file loads back; `ceedkit check` reads a table of outputs")
        data = dict(record(read_json(path), "the file"))
        for key, value in data.items():
            try:
                json.dumps(value, allow_nan=False)
            except ValueError:
                raise CeedkitError(f"{key}: expected a finite number, got NaN or Infinity") from None
        return data


def checked_result(data: Any) -> Result:
    """The Result that stored JSON describes, refused if it was edited into something untrue."""
    result = Result.from_dict(data)
    _check_kinds(result)
    is_unproved = result.status == "optimal" and result.lower_bound is None
    if is_unproved or result.feasible != (result.status in ("optimal", "feasible")):
        raise _edited("status", "does not fit the dispatch and the bound")
    evaluation = None if result.dispatch is None else evaluate(_as_solved(result), result.schedule)
    if evaluation is not None and not evaluation.feasible:
        raise _edited("dispatch", "is not feasible")
    costs = [] if result.costs is None else ["costs"]
    for key in ("objective", "fuel_cost", *costs, "start_cost", "emissions", "loss", "by_period", "by_unit"):
        if not _agrees(getattr(result, key), getattr(evaluation, key, None)):
            raise _edited(key, "is not what the dispatch gives")
    if result.objective is not None and result.lower_bound is not None:
        expected = relative_gap(result.objective, result.lower_bound)
        if result.lower_bound > result.objective or not _agrees(result.gap, expected):
            raise _edited("lower_bound", "does not fit the objective and the gap")
    return result


def _as_solved(result: Result) -> Problem:
    """A file holds no function, so its extra cost is taken at its word."""
    problem = result.problem
    if problem.extra_cost is None:
        return problem
    amount = number(record(result.costs, "costs", required=("extra",))["extra"], "costs.extra")
    return replace(problem, extra_cost=replace(problem.extra_cost, function=lambda _: [amount]))


def _edited(key: str, fault: str) -> CeedkitError:
    return CeedkitError(f"{key}: {fault}, so the file was edited; audit it with `ceedkit check FILE`")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(float_or_infinity(value))


def check_figures(values: Iterable[Any], place: str) -> None:
    for value in values:
        if value is not None and not _is_number(value):
            raise CeedkitError(f"{place}: expected a finite number or null, got {shown(value)}")


def _check_kinds(result: Result) -> None:
    for key in ("message", "method", "stopped_by"):
        text(getattr(result, key), key)
    for key in ("parameters", "options", "versions"):
        record(getattr(result, key), key)
    for key in ("lower_bound", "gap", "seed"):
        check_figures([getattr(result, key)], key)
    whole_number(result.evaluations, "evaluations")
    number(result.seconds, "seconds")
    check_figures(record(result.cap_prices or {}, "cap_prices", result.problem.caps).values(), "cap_prices")
    check_figures((best for _, best in result.history), "history")
    _check_prices(result)
    for stage in result.stages:
        text(stage.name, "stages")
        check_figures((stage.objective, stage.lower_bound), "stages")
        numbers((stage.evaluations, stage.seconds), "stages")


def _check_prices(result: Result) -> None:
    case = result.problem.case
    by_period, totals = {"marginal_price": result.marginal_price}, {"cost_cap_price": result.cost_cap_price}
    by_period["heat_price"] = result.heat_price
    if result.area_prices is not None:
        lines = [listed(line, "area_prices") for line in listed(result.area_prices, "area_prices")]
        if [len(line) for line in lines] != [len(case.areas)] * case.periods:
            raise CeedkitError("area_prices: needs one entry for each period and area")
        check_figures((price for line in lines for price in line), "area_prices")
    is_total = {
        "constraint_prices": {each.name: each.over == "total" for each in case.constraints},
        "reserve_prices": {each.name: False for each in case.reserve},
        "period_cap_prices": dict.fromkeys(result.problem.period_caps, False),
    }
    for key, names in is_total.items():
        for name, price in record(getattr(result, key) or {}, key, names).items():
            (totals if names[name] else by_period)[f"{key}.{name}"] = price
    for place, total in totals.items():
        check_figures([total], place)
    for place, prices in by_period.items():
        if prices is not None:
            check_figures(listed(prices, place), place)
            if len(prices) != case.periods:
                raise CeedkitError(f"{place}: needs one entry for each period")


def _agrees(stored: Any, recomputed: Any) -> bool:
    if isinstance(recomputed, dict):
        return isinstance(stored, dict) and all(
            _agrees(stored.get(key), recomputed[key]) for key in recomputed
        )
    if isinstance(recomputed, list):
        same_length = isinstance(stored, list) and len(stored) == len(recomputed)
        return same_length and all(map(_agrees, stored, recomputed))
    if isinstance(recomputed, float):
        return _is_number(stored) and math.isclose(stored, recomputed, rel_tol=_SAME_FIGURE, abs_tol=1e-9)
    return bool(stored == recomputed)
