"""MATPOWER case files, versions 1 and 2, by the columns that MATPOWER's `caseformat` documents."""

import math
import re
from itertools import pairwise
from typing import Any

from ..problem import CeedkitError, shown
from ..problem.size_limits import MAX_UNITS
from .files import check_limit
from .matlab import MatrixRow, Statement, is_literal, matrix_rows
from .matlab_flow import ANYTHING, changes
from .notices import Notices, listing
from .numerals import plain_characters

# Columns, counted from 0.
_BUS_NUMBER, _BUS_TYPE, _BUS_DEMAND = 0, 1, 2
_GEN_BUS, _GEN_STATUS, _GEN_MAX, _GEN_MIN = 0, 7, 8, 9
_COST_MODEL, _COST_COUNT, _COST_DATA = 0, 3, 4
# Each ramp column, with what turns it into MW per hour. The first that is not 0 is used.
_RAMPS = {"RAMP_AGC": (16, 60), "RAMP_30": (18, 2), "RAMP_10": (17, 6)}
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_TERMS = ("constant", "linear", "quadratic", "cubic")

_TABLES = ("gen", "gencost", "bus", "gen_name")
_USER_COSTS = ("N", "Cw", "H", "fparm")
# The network, of which one warning speaks, and fields that only describe.
_PASSED_OVER = ("version", "baseMVA", "branch", "areas", "bus_name", "gentype", "genfuel")
_PADDING = re.compile(r"[-+]?[0.]+(?:[eE][-+]?[0-9]+)?|NaN|nan")
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|[iI]nf)")
_SAVE_AGAIN = "load the case in MATPOWER and write it out with savecase"


def looks_like_matpower(text: str) -> bool:
    return bool(re.search(r"^[ \t]*mpc\.(?:gen|bus)[ \t]*=", text, re.MULTILINE))


def read_matpower(text: str, notices: Notices, *, needs_demand: bool) -> tuple[dict[str, Any], list[str]]:
    """The fields of a case file, and the place of each unit."""
    matrices = _matrices(text, needs_demand, notices)
    for key in ("gen", "gencost"):
        if not matrices.get(key):
            raise CeedkitError(f"has no mpc.{key} matrix; a dispatch needs both mpc.gen and mpc.gencost")
    generators, costs = _checked(matrices["gen"], "gen", _GEN_MIN), matrices["gencost"]
    buses = _checked(matrices.get("bus", []), "bus", _BUS_DEMAND)
    check_limit(len(generators), MAX_UNITS, "units")
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise CeedkitError(
            f"line {costs[0].line}: mpc.gencost has {len(costs)} rows, but mpc.gen has {len(generators)}; "
            "give one for each generator, or two with reactive costs"
        )
    isolated = {_value(bus, _BUS_NUMBER) for bus in buses if _value(bus, _BUS_TYPE) == _ISOLATED}
    names = _names(matrices.get("gen_name", []), len(generators))
    online = [
        index
        for index, row in enumerate(generators)
        if _value(row, _GEN_STATUS) > 0 and _value(row, _GEN_BUS) not in isolated
    ]
    if not online:
        raise CeedkitError("no generator is in service; set the status, column 8 of mpc.gen, to 1")
    units = [_unit(names[index], generators[index], costs[index], notices) for index in online]
    fields: dict[str, Any] = {"currency": "$", "units": units}
    if buses:
        loads = (_finite(bus, _BUS_DEMAND) for bus in buses if _value(bus, _BUS_TYPE) != _ISOLATED)
        fields["demand"] = round(math.fsum(loads), 9)
    notices.warn("the network is ignored: no line limits, losses or shunts, and all load is at one bus")
    _report(units, names, [generators[index] for index in online], notices)
    if matrices.get("gen_name") and names[0] == "G1" and "G1" not in matrices["gen_name"][0].cells[0]:
        notices.remark("gen_name lacks a distinct name for each generator; they are called G1, G2, ...")
    if len(costs) > len(generators):
        notices.remark("the costs of reactive power are ignored")
    return fields, [f"line {generators[index].line}" for index in online]


def _matrices(text: str, needs_demand: bool, notices: Notices) -> dict[str, list[MatrixRow]]:
    """The matrices that are written out. One that code computes or changes cannot be known."""
    output, found = changes(text)
    owners = [each.variable[:-3].rstrip(".") for each in found if re.fullmatch(r"(\w+\.)?gen", each.variable)]
    structure = next((name for name in (output, "mpc") if name and name in owners), (*owners, "mpc")[0])
    literals: dict[str, Statement] = {}
    computed: dict[str, int] = {}
    others: dict[str, int] = {}
    for variable, statement, is_sure in found:
        # Version 1 has a variable for each matrix, and no structure.
        parts = re.match(r"(\w*)(?:\(\))?\.?(\w*)", variable if structure else f".{variable}")
        owner, key = parts.groups() if parts else ("", "")
        is_copy = (variable, statement.value) == (output, structure)
        if variable != ANYTHING and (is_copy or owner not in (structure, output)):
            continue
        if not key:
            computed = dict.fromkeys(_TABLES, statement.line) | computed
        elif key not in _TABLES:
            others.setdefault(key, statement.line)
        elif is_sure and statement.target == variable and variable.endswith(key) and is_literal(statement):
            literals[key] = statement
            computed.pop(key, None)
        else:
            computed.setdefault(key, statement.line)
    for key, line in computed.items():
        if (key in ("gen", "gencost") or (key == "bus" and needs_demand)) and owners:
            cure = f"give --demand, or {_SAVE_AGAIN}" if key == "bus" else _SAVE_AGAIN
            raise CeedkitError(f"line {line}: mpc.{key} is set by code, which ceedkit does not run; {cure}")
    if structure:
        _account_for(others, notices)
    return {key: matrix_rows(statement) for key, statement in literals.items() if key not in computed}


def _account_for(fields: dict[str, int], notices: Notices) -> None:
    for key in _USER_COSTS:
        if key in fields:
            raise CeedkitError(
                f"line {fields[key]}: mpc.{key} is part of a user-defined cost, which a case cannot hold; "
                f"work that cost into mpc.gencost, and delete the fields {listing(_USER_COSTS)}"
            )
    if ignored := [f"mpc.{key}" for key in fields if key not in _PASSED_OVER]:
        notices.warn(f"ignored fields: {listing(ignored)}")


def _checked(rows: list[MatrixRow], key: str, last_needed: int) -> list[MatrixRow]:
    for row in rows:
        needed = max(len(rows[0].cells), last_needed + 1)
        if len(row.cells) != needed:
            raise CeedkitError(
                f"line {row.line}: this row of mpc.{key} has {len(row.cells)} values, but needs {needed}; "
                "give every row all its columns"
            )
        _refuse_arithmetic(row)
    return rows


def _refuse_arithmetic(row: MatrixRow) -> None:
    if any(cell[0] in "*/^" or cell[-1] in "+-*/^" or ":" in cell for cell in row.cells):
        raise CeedkitError(f"line {row.line}: holds arithmetic, which ceedkit does not run; {_SAVE_AGAIN}")


def _value(row: MatrixRow, column: int) -> float:
    if column >= len(row.cells):
        raise CeedkitError(f"line {row.line}: has {len(row.cells)} values, but needs more; complete the row")
    cell = plain_characters(row.cells[column])
    if len(cell) > 400 or not _NUMBER.fullmatch(cell):
        raise CeedkitError(
            f"line {row.line}, column {column + 1}: expected a number, got {shown(cell)}; correct it"
        )
    return float(cell.lower().replace("d", "e"))


def _finite(row: MatrixRow, column: int) -> float:
    value = _value(row, column)
    if abs(value) > 1e15:
        raise CeedkitError(f"line {row.line}, column {column + 1}: is infinite or huge; give a real value")
    return value


def _names(rows: list[MatrixRow], count: int) -> list[str]:
    """The names in `gen_name` if they are all there and distinct; else G and the row's number."""
    cells = rows[0].cells if len(rows) == 1 and count > 1 else [row.cells[0] for row in rows]
    names = [cell[1:-1].replace("''", "'").strip() for cell in cells if cell[0] in "'\""]
    is_usable = len(set(names) - {""}) == len(cells) == count
    return names if is_usable else [f"G{number}" for number in range(1, count + 1)]


def _ramps(generator: MatrixRow) -> dict[str, float]:
    """The ramp in MW per hour by each column that sets one."""
    present = {key: spec for key, spec in _RAMPS.items() if spec[0] < len(generator.cells)}
    ramps = {key: round(_value(generator, column) * factor, 9) for key, (column, factor) in present.items()}
    return {key: ramp for key, ramp in ramps.items() if ramp and ramp != math.inf}


def _unit(name: str, generator: MatrixRow, cost: MatrixRow, notices: Notices) -> dict[str, Any]:
    p_min, p_max = _finite(generator, _GEN_MIN), _finite(generator, _GEN_MAX)
    ramp = next(iter(_ramps(generator).values()), None)
    unit = {"name": name, "p_min": p_min, "p_max": p_max, "ramp_up": ramp, "ramp_down": ramp}
    _refuse_arithmetic(cost)
    model, count = _value(cost, _COST_MODEL), _finite(cost, _COST_COUNT)
    if model not in (_PIECEWISE, _POLYNOMIAL) or count < 0 or not count.is_integer():
        raise CeedkitError(
            f"line {cost.line}: a cost starts with its model (1 or 2), two start and stop costs, "
            "and the count of its points or coefficients; correct the row"
        )
    end = _COST_DATA + int(count) * (2 if model == _PIECEWISE else 1)
    data = [_finite(cost, column) for column in range(_COST_DATA, end)]
    if any(not _PADDING.fullmatch(cell) for cell in cost.cells[end:]):
        notices.warn(f"line {cost.line}: ignored the values beyond this cost's count of {count:g}")
    if model == _PIECEWISE:
        return unit | _piecewise(list(zip(data[::2], data[1::2], strict=True)), p_min, p_max, cost.line)
    if any(data[: -len(_TERMS)]):
        raise CeedkitError(f"line {cost.line}: the cost is of a higher degree than cubic; fit a cubic to it")
    return unit | {"cost": dict(zip(_TERMS, reversed(data), strict=False))}


def _piecewise(points: list[tuple[float, float]], p_min: float, p_max: float, line: int) -> dict[str, Any]:
    """Linear fuels over the unit's range. As in MATPOWER, the first and last go on past their points."""
    points = list(dict.fromkeys(points))
    if len(points) == 1 and p_min == p_max == points[0][0]:
        return {"cost": {"constant": points[0][1]}}
    if len(points) < 2 or any(left[0] >= right[0] for left, right in pairwise(points)):
        raise CeedkitError(
            f"line {line}: a piecewise-linear cost needs two or more points of rising output; correct them"
        )
    edges = [-math.inf, *(output for output, _ in points[1:-1]), math.inf]
    fuels = []
    for (low, high), ((output, cost), (next_output, next_cost)) in zip(
        pairwise(edges), pairwise(points), strict=True
    ):
        slope = (next_cost - cost) / (next_output - output)
        curve = {"constant": cost - slope * output, "linear": slope}
        if low <= p_min and p_max <= high:
            return {"cost": curve}
        if max(low, p_min) < min(high, p_max):
            fuels.append({"p_min": max(low, p_min), "p_max": min(high, p_max), **curve})
    return {"fuels": fuels}


def _report(
    units: list[dict[str, Any]], names: list[str], generators: list[MatrixRow], notices: Notices
) -> None:
    kept = {unit["name"] for unit in units}
    if offline := [name for name in names if name not in kept]:
        notices.warn(f"left out {len(offline)} of {len(names)} generators as offline: {listing(offline, 5)}")
    if absorbing := [unit["name"] for unit in units if unit["p_min"] < 0]:
        notices.remark(
            f"{listing(absorbing, 5)} can take power: a negative p_min is kept, as for a dispatchable load"
        )
    if any(ramps := [_ramps(generator) for generator in generators]):
        differ = " (the columns disagree)" if any(len(set(each.values())) > 1 for each in ramps) else ""
        notices.remark(
            f"ramps are the first of RAMP_AGC x 60, RAMP_30 x 2 and RAMP_10 x 6 that is not 0{differ}"
        )
    notices.remark("start-up and shut-down costs are ignored, and PG is not taken as an initial output")
